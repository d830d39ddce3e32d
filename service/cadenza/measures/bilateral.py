"""Measures across strides: between the two feet, and from one stride to the next."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from cadenza.events import Cycle, Event, Measured
from cadenza.measures.values import Outcomes, measures_for
from cadenza.stages import StationContext
from cadenza_drivers.samples import Kind

_SYMMETRIES = ("symmetry_pct", "step_symmetry_pct")
_KEYS = ("step_time_s", "double_support_pct", "flight_time_s", *_SYMMETRIES)
_SKEW_S = 10.0  # how far one foot's samples may run ahead of the other's
_PATIENCE_S = 2 * _SKEW_S  # and the other foot's first strides come late
_KEPT_STRIDES = 128  # more than fit in twice that patience
_VARIABILITY_STRIDES = 30
_LEAST_VARIABILITY_STRIDES = 10
_MOST_DURATION_RATIO = 1.5
_LEAST_STEP_SHARE = 0.2  # of a stride
_EVENT_ERROR_SHARE = 0.04  # of a stride: how far contact and toe-off can be off together
_JUDGED_PAIRS = 20
_MOST_IMPOSSIBLE_PAIRS = 2

_NO_SIDE = "This compares the two feet. Say which foot this sensor is on."
_ONE_FOOT = "This needs a sensor on each foot."
_NO_EVENTS = "This needs contact and toe-off of both feet, from a gyroscope on each shoe."
_NO_PARTNER = "No stride of the other foot goes with this one. Check the other sensor."
_CLOCKS = (
    "The feet do not alternate as they must, so their clocks seem to disagree. "
    "Record both sensors together, one on each foot."
)
_PARTNER_FLAGGED = "The other foot's stride was not a steady one."
_WALKING = "One foot was always on the ground, so there was no flight."
_RUNNING = "The feet were never on the ground together."
_TOO_FEW = f"This needs {_LEAST_VARIABILITY_STRIDES} steady strides."
_UNSTEADY = "This stride was not a steady one."


class _Stride(NamedTuple):
    """On the station's clock."""

    start_s: float
    toe_off_s: float  # NaN where contact and toe-off are not known
    end_s: float
    cycle: Measured


@dataclass(slots=True)
class _Foot:
    strides: deque[_Stride] = field(default_factory=lambda: deque(maxlen=_KEPT_STRIDES))
    waiting: deque[_Stride] = field(default_factory=deque)
    durations_s: deque[float] = field(default_factory=lambda: deque(maxlen=_VARIABILITY_STRIDES))
    impossible: deque[bool] = field(default_factory=lambda: deque(maxlen=_JUDGED_PAIRS))
    generation: int = 0


class BilateralObserver:
    """Pairs each stride with the other foot's stride that ends within it, whichever comes first."""

    def __init__(self, context: StationContext) -> None:
        self._context = context
        self._feet: dict[str, _Foot] = {}

    def observe(self, event: Event) -> list[Event]:
        if not isinstance(event, Cycle) or event.activity != "gait":
            return []
        if event.stream not in self._feet:
            self._feet[event.stream] = _Foot()
        foot = self._feet[event.stream]
        origin_s = self._context.origins_s.get(event.stream, 0.0)
        toe_off_s = event.measures.get("toe_off_s")
        stride = _Stride(
            origin_s + event.start_s,
            math.nan if toe_off_s is None else origin_s + toe_off_s,
            origin_s + event.end_s,
            # Without its curves, which would be most of what is kept.
            Measured(event.stream, event.index, event.start_s, event.end_s, flag=event.flag),
        )
        foot.strides.append(stride)
        foot.waiting.append(stride)
        variability = measures_for(event, {"stride_time_cv_pct": _variability(foot, event)})
        return [variability, *self._settle(ended=False)]

    def finish(self) -> list[Event]:
        return self._settle(ended=True)

    def _settle(self, ended: bool) -> list[Event]:
        events: list[Event] = []
        for foot in self._feet.values():
            while foot.waiting:
                outcome = self._outcome(foot, foot.waiting[0], ended)
                if outcome is None:
                    break
                outcomes = dict.fromkeys(_KEYS, outcome) if isinstance(outcome, str) else outcome
                events.append(measures_for(foot.waiting.popleft().cycle, outcomes))
        return events

    def _outcome(self, foot: _Foot, stride: _Stride, ended: bool) -> Outcomes | str | None:
        """The measures, or the reason for having none, or None while the other foot may come."""
        side_of = self._context.settings.side_of
        side = side_of(stride.cycle.stream)
        if side is None:
            return _NO_SIDE
        if math.isnan(stride.toe_off_s):
            return _NO_EVENTS
        others = sorted(
            name
            for name, info in self._context.streams.items()
            if info.kind is Kind.IMU and side_of(name) not in (None, side)
        )
        newest = foot.strides[-1]
        if not others:
            return _ONE_FOOT if ended or newest.cycle.end_s > _SKEW_S else None
        found = [self._first_ending_after(name, stride.start_s) for name in others]
        for other in found:
            if other and not math.isnan(other.toe_off_s):
                return _compare(foot, stride, other)
        if all(found):
            return _NO_EVENTS
        return _NO_PARTNER if ended or newest.end_s > stride.end_s + _PATIENCE_S else None

    def _first_ending_after(self, stream: str, time_s: float) -> _Stride | None:
        first = None
        for stride in reversed(self._feet[stream].strides if stream in self._feet else ()):
            if stride.end_s <= time_s:
                break
            first = stride
        return first


def _variability(foot: _Foot, cycle: Cycle) -> float | str:
    if cycle.flag:
        return _UNSTEADY
    if cycle.generation != foot.generation:
        foot.generation = cycle.generation
        foot.durations_s.clear()
    foot.durations_s.append(cycle.end_s - cycle.start_s)
    count = len(foot.durations_s)
    if count < _LEAST_VARIABILITY_STRIDES:
        return _TOO_FEW
    mean_s = sum(foot.durations_s) / count
    return 100 * math.dist(foot.durations_s, [mean_s] * count) / math.sqrt(count - 1) / mean_s


def _compare(foot: _Foot, stride: _Stride, other: _Stride) -> Outcomes | str:
    duration_s = stride.end_s - stride.start_s
    alike = _evenness_pct(duration_s, other.end_s - other.start_s) > 100 / _MOST_DURATION_RATIO
    if other.start_s > stride.start_s or not alike:
        return _NO_PARTNER
    steps_s = (other.end_s - stride.start_s, stride.end_s - other.end_s)
    # Both feet are down after each contact for this long. Below zero it is flight before it.
    overlaps_s = (other.toe_off_s - stride.start_s, stride.toe_off_s - other.end_s)
    impossible = _impossible(steps_s, overlaps_s)
    steady = not (stride.cycle.flag or other.cycle.flag)
    if steady:
        foot.impossible.append(impossible)
    if sum(foot.impossible) > _MOST_IMPOSSIBLE_PAIRS or (impossible and steady):
        return _CLOCKS
    if impossible:
        return _NO_PARTNER

    support_s = sum(max(0.0, overlap_s) for overlap_s in overlaps_s)
    swings_s = (stride.end_s - stride.toe_off_s, other.end_s - other.toe_off_s)
    outcomes: dict[str, float | str] = {
        "step_time_s": steps_s[1],
        "double_support_pct": 100 * support_s / duration_s if support_s else _RUNNING,
        "flight_time_s": -overlaps_s[1] if overlaps_s[1] < 0 else _WALKING,
        "symmetry_pct": _evenness_pct(*swings_s),
        "step_symmetry_pct": _evenness_pct(*steps_s),
    }
    if other.cycle.flag and not stride.cycle.flag:
        outcomes |= dict.fromkeys(_SYMMETRIES, _PARTNER_FLAGGED)
    return outcomes


def _impossible(steps_s: tuple[float, float], overlaps_s: tuple[float, float]) -> bool:
    """The feet land almost together, or one step is clearly walked and the other clearly run."""
    duration_s = sum(steps_s)
    error_s = _EVENT_ERROR_SHARE * duration_s
    together = min(steps_s) < _LEAST_STEP_SHARE * duration_s
    return together or (min(overlaps_s) < -error_s and max(overlaps_s) > error_s)


def _evenness_pct(a: float, b: float) -> float:
    return 100 * min(a, b) / max(a, b)
