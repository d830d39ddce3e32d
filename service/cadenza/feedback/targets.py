"""Each cycle scored against the athlete's targets, and the choice of when to sound a cue."""

import math
from dataclasses import dataclass
from typing import Literal

from cadenza.events import Delivery, Event, Measured
from cadenza.settings.feedback import Target
from cadenza.stages import StationContext

Direction = Literal["low", "high"]

# Anyone's odd cycle falls outside a band; two in a row on the same side are worth a correction.
_LASTING_MISSES = 2
# Fading feedback skips one more cycle for each such time spent in target.
_FADING_STEP_S = 60.0
_MOST_SKIPPED = 7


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

    def add(self, direction: Direction | None, duration_s: float) -> None:
        self.scored_s += duration_s
        self.in_target_s += 0.0 if direction else duration_s
        self.run = self.run + 1 if direction == self.direction else 1
        self.direction = direction

    def sounds(self, mode: str) -> bool:
        skipped = min(_MOST_SKIPPED, self.in_target_s // _FADING_STEP_S)
        due = (
            mode == "every_cycle"
            or (self.direction is not None and self.run >= _LASTING_MISSES)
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
        if not isinstance(event, Measured) or event.flag:
            return []
        scores: list[Event] = []
        for position, target in enumerate(targets):
            value = event.measures.get(target.measure)
            if value is not None and math.isfinite(value) and target.stream in (None, event.stream):
                scores.append(self._score(event, position, value))
        return scores

    def _score(self, cycle: Measured, position: int, value: float) -> Score:
        target = self._targets[position]
        direction = _direction(target, value)
        tally = self._tallies[position].setdefault(cycle.stream, _Tally())
        tally.add(direction, cycle.end_s - cycle.start_s)
        sounds = tally.sounds(self._context.settings.feedback.mode)
        return Score(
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


def _direction(target: Target, value: float) -> Direction | None:
    if target.low is not None and value < target.low:
        return "low"
    if target.high is not None and value > target.high:
        return "high"
    return None
