"""Each stream compared with a baseline: an earlier reference of the athlete's, or a coach's."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from cadenza.events import Cycle, Delivery, Event, Reference, curve_for_message
from cadenza.feedback.differences import Comparison, Difference, Mask, stretches
from cadenza.measures.values import measures_for
from cadenza.stages import StationContext
from cadenza_drivers.samples import STANDARD_GRAVITY, Array, Kind

BaselineState = Literal["none", "unmatched", "waiting", "compared"]

_LEAST_CYCLES = 6
_UPDATE_EVERY = 4  # cycles
_UNRELATED_PCT = 90.0  # a flat line would be at 100
_NOTABLE_DURATION_PCT = 5.0

_NONE = "No baseline is set."
_WAITING = f"The comparison with the baseline starts after {_LEAST_CYCLES} steady cycles."
_OTHER_SIDE = "The baseline has nothing for this side. Check the sides, or choose another baseline."
_AMBIGUOUS = "Several of the baseline's streams would fit. Say which side this sensor is on."
_OTHER_SIGNAL = (
    "The baseline holds other signals: another activity, kind of sensor or ergometer setting. "
    "Choose one that was recorded like this."
)
_UNKNOWN_CURVE = "This cycle's curve is not known."


@dataclass(frozen=True, slots=True, eq=False)
class Baseline(Event):
    """Where in the cycle the recent movement differs from the baseline."""

    type = "baseline"
    delivery = Delivery.STATE

    time_s: float
    state: BaselineState
    text: str
    difference: Difference | None = None

    def message(self) -> dict[str, Any]:
        body: dict[str, Any] = {"time_s": self.time_s, "state": self.state, "message": self.text}
        for field in fields(Difference):
            value = getattr(self.difference, field.name, None)
            body[field.name] = curve_for_message(value) if isinstance(value, np.ndarray) else value
        return {"type": self.type, "stream": self.stream, **body}


@dataclass(slots=True)
class _Stream:
    channels: tuple[str, ...] | None = None  # of its reference
    time_s: float = 0.0
    said: str = _NONE
    comparison: Comparison | None = None


class BaselineObserver:
    def __init__(self, context: StationContext) -> None:
        self._context = context
        self._baselines: dict[str, Reference] = {}
        self._streams: dict[str, _Stream] = {}

    def set_baselines(self, baselines: Mapping[str, Reference]) -> list[Event]:
        """Keys are "left" and "right" where the side is known, else stream names. Empty clears."""
        self._baselines = dict(baselines)
        events: list[Event] = []
        for name, info in self._context.streams.items():
            if info.kind is not Kind.TRAINER:
                self._streams.setdefault(name, _Stream()).comparison = None
                events += self._rematch(name)
        return events

    def observe(self, event: Event) -> list[Event]:
        if not isinstance(event, Cycle | Reference):
            return []
        stream = self._streams.setdefault(event.stream, _Stream())
        if isinstance(event, Reference):
            stream.channels = event.channels
            return []
        stream.time_s = event.end_s
        if not self._baselines:
            return []
        info = self._context.streams.get(event.stream)
        if info and info.kind is Kind.IMU and event.samples.shape[1] == len(info.channels):
            stream.channels = info.channels
        elif stream.channels and len(stream.channels) != event.samples.shape[1]:
            stream.channels = None
        events = self._rematch(event.stream)
        return events + _compare(stream, event)

    def _rematch(self, name: str) -> list[Event]:
        """Sides and signals can change at any time, and with them the baseline that fits."""
        stream = self._streams[name]
        match = self._match(name, stream.channels)
        if isinstance(match, str):
            stream.comparison, text = None, match
        elif stream.comparison and stream.comparison.baseline is match:
            return []
        else:
            stream.comparison, text = Comparison(match), _WAITING
        if text == stream.said:
            return []
        stream.said = text
        states: dict[str, BaselineState] = {_NONE: "none", _WAITING: "waiting"}
        return [Baseline(name, stream.time_s, states.get(text, "unmatched"), text)]

    def _match(self, name: str, channels: tuple[str, ...] | None) -> Reference | str:
        if not self._baselines:
            return _NONE
        if channels is None:
            return _WAITING
        info = self._context.streams.get(name)
        fitting = {
            key: baseline
            for key, baseline in self._baselines.items()
            if _fits(baseline, channels, info is None or info.has_gravity)
        }
        if not fitting:
            return _OTHER_SIGNAL
        side = self._context.settings.side_of(name)
        # A stream called "left" that was moved to the right foot must not take the left's baseline.
        opposite = {"left": "right", "right": "left", None: None}[side]
        keys = [key for key in fitting if key != opposite]
        for key in (side, name):
            if key in keys:
                return fitting[key]
        # A baseline that another stream owns by name is not this one's.
        keys = [key for key in keys if key not in self._context.streams]
        if len(keys) == 1:
            return fitting[keys[0]]
        return _AMBIGUOUS if keys else _OTHER_SIDE


def _fits(baseline: Reference, channels: tuple[str, ...], has_gravity: bool) -> bool:
    if tuple(baseline.channels) != channels or not np.isfinite(baseline.average).all():
        return False
    if not np.ptp(baseline.display) > 0:
        return False
    if channels[0] != "acc_x":
        return True
    mean = baseline.average[:, :3].sum(axis=0) / len(baseline.average)
    return has_gravity == (mean @ mean > (STANDARD_GRAVITY / 2) ** 2)


def _compare(stream: _Stream, cycle: Cycle) -> list[Event]:
    comparison = stream.comparison
    if comparison is None:
        return [measures_for(cycle, {"baseline_distance_pct": stream.said})]
    if not np.isfinite(cycle.samples.sum() + cycle.display.sum()):
        return [measures_for(cycle, {"baseline_distance_pct": _UNKNOWN_CURVE})]
    events: list[Event] = [measures_for(cycle, {"baseline_distance_pct": comparison.add(cycle)})]
    beyond = comparison.steady_cycles - _LEAST_CYCLES
    if not cycle.flag and beyond >= 0 and beyond % _UPDATE_EVERY == 0:
        difference = comparison.difference()
        stream.said = _describe(difference)
        events.append(Baseline(cycle.stream, cycle.end_s, "compared", stream.said, difference))
    return events


def _describe(difference: Difference) -> str:
    if difference.differs and difference.distance_pct > _UNRELATED_PCT:
        return (
            "This is very far from the baseline. If that is unexpected, check that both are the "
            "same activity, with the sensor in the same place."
        )
    found = []
    if difference.timing_differs.any():
        where, peak = _largest(difference.timing_pct, difference.timing_differs)
        amount = difference.timing_pct[peak]
        found.append(f"up to {abs(amount):.0f} % {'later' if amount > 0 else 'earlier'} {where}")
    if difference.intensity_differs.any():
        where, peak = _largest(difference.intensity, difference.intensity_differs)
        stronger = abs(difference.current[peak]) > abs(difference.baseline[peak])
        found.append(f"{'stronger' if stronger else 'weaker'} {where}")
    if found:
        text = f"Compared with the baseline, the movement is {', and '.join(found)}."
    elif difference.differs:
        text = "The movement differs from the baseline, though not at one place in this curve."
    else:
        text = "The movement's shape matches the baseline within its ordinary spread."
    change = difference.duration_change_pct
    if abs(change) >= _NOTABLE_DURATION_PCT:
        text += f" Cycles are {abs(change):.0f} % {'longer' if change > 0 else 'shorter'}."
    return text


def _largest(difference: Array, differs: Mask) -> tuple[str, int]:
    """The stretch that holds the largest difference, in words, and that difference's index."""
    peak = int(np.abs(difference * differs).argmax())
    start, stop = next(each for each in stretches(differs) if each[0] <= peak < each[1])
    points = len(differs)
    return f"from {100 * start / points:.0f} to {100 * stop / points:.0f} % of the cycle", peak
