"""Each cycle scored against the athlete's targets, and the choice of when to sound a cue."""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from cadenza.events import Delivery, Event, Measured
from cadenza.settings.feedback import Target
from cadenza.stages import StationContext

Direction = Literal["low", "high"]

# Anyone's odd cycle falls just outside a band. A miss is worth a correction when it repeats, or
# when it lies further out than the athlete's recent scatter explains.
_LASTING_MISSES = 2
_CLEAR_MISS_SPREADS = 2.0
_SCATTER_CYCLES, _LEAST_SCATTER_CYCLES = 20, 8
# Fading feedback skips one more cycle for each such time spent in target.
_FADING_STEP_S = 60.0
_MOST_SKIPPED = 7
_IRREGULAR = "irregular"


@dataclass(frozen=True, slots=True, eq=False)
class Score(Event):
    """One cycle against one target. The value is as measured, never smoothed."""

    type = "score"
    delivery = Delivery.RESULT

    index: int
    start_s: float
    end_s: float
    target: int  # its position in the settings
    measure: str
    value: float
    low: float | None
    high: float | None
    in_target: bool
    direction: Direction | None  # where the value lies
    in_target_pct: float
    time_in_target_s: float
    scored_s: float  # of this stream, since the target was set
    cue: Literal["good"] | Direction | None  # the sound to play


@dataclass(slots=True)
class _Tally:
    """One stream's record against one target."""

    scored_s: float = 0.0
    in_target_s: float = 0.0
    direction: Direction | None = None
    run: int = 0  # cycles in a row with that direction
    silent: int = 0  # cycles since the last cue
    flag: str | None = None  # of the last cycle
    values: deque[float] = field(default_factory=lambda: deque(maxlen=_SCATTER_CYCLES))

    def note(self, direction: Direction | None) -> None:
        self.run = self.run + 1 if direction == self.direction else 1
        self.direction = direction

    def needs_correction(self, miss: float) -> bool:
        if self.direction is None:
            return False
        if self.run >= _LASTING_MISSES:
            return True
        known = len(self.values) >= _LEAST_SCATTER_CYCLES
        return known and miss > _CLEAR_MISS_SPREADS * statistics.stdev(self.values)

    def sounds(self, mode: str, miss: float) -> bool:
        skipped = min(_MOST_SKIPPED, self.in_target_s // _FADING_STEP_S)
        due = (
            mode == "every_cycle"
            or self.needs_correction(miss)
            or (mode == "fading" and self.silent >= skipped)
        )
        self.silent = 0 if due else self.silent + 1
        return due


class TargetObserver:
    """A target keeps its tally while it stays in the settings, whatever else changes there."""

    def __init__(self, context: StationContext) -> None:
        self._context = context
        self._targets: tuple[Target, ...] = ()
        self._tallies: list[dict[str, _Tally]] = []  # for each target, by stream

    def observe(self, event: Event) -> list[Event]:
        targets = self._context.settings.feedback.targets
        if targets is not self._targets:
            earlier = dict(zip(self._targets, self._tallies, strict=True))
            self._targets, self._tallies = targets, [earlier.pop(each, {}) for each in targets]
        if not isinstance(event, Measured):
            return []
        scores: list[Event] = []
        for position, target in enumerate(targets):
            value = event.measures.get(target.measure)
            if value is not None and math.isfinite(value) and target.stream in (None, event.stream):
                scores += self._score(event, position, value)
        return scores

    def _score(self, cycle: Measured, position: int, value: float) -> list[Score]:
        target = self._targets[position]
        direction, miss = _miss(target, value)
        tally = self._tallies[position].setdefault(cycle.stream, _Tally())
        # One irregular stride is a stumble. A second is how the athlete moves now, such as with a
        # sudden heavy limp, and that must not wait for a new reference.
        lasting = cycle.flag == tally.flag == _IRREGULAR
        tally.flag = cycle.flag
        if cycle.flag in (None, _IRREGULAR):
            tally.note(direction)
        if cycle.flag and not lasting:
            return []
        sounds = tally.sounds(self._context.settings.feedback.mode, miss)
        tally.values.append(value)
        tally.scored_s += cycle.end_s - cycle.start_s
        tally.in_target_s += 0.0 if direction else cycle.end_s - cycle.start_s
        score = Score(
            stream=cycle.stream,
            index=cycle.index,
            start_s=cycle.start_s,
            end_s=cycle.end_s,
            target=position,
            measure=target.measure,
            value=value,
            low=target.low,
            high=target.high,
            in_target=direction is None,
            direction=direction,
            in_target_pct=100 * tally.in_target_s / tally.scored_s,
            time_in_target_s=tally.in_target_s,
            scored_s=tally.scored_s,
            cue=(direction or "good") if sounds else None,
        )
        return [score]


def _miss(target: Target, value: float) -> tuple[Direction | None, float]:
    """On which side of the band a value lies, and how far."""
    if target.low is not None and value < target.low:
        return "low", target.low - value
    if target.high is not None and value > target.high:
        return "high", value - target.high
    return None, 0.0
