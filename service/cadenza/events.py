"""The frozen events that every pipeline emits, and their form as JSON messages.

Times are seconds from the stream's first sample. Events that only one activity or analysis emits
are defined beside it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, StrEnum
from typing import Any, ClassVar

import numpy as np

from cadenza.settings.base import Activity
from cadenza_drivers.samples import Array

# A plot needs no more, and a browser watching a gym gets a hundred curves a second.
MESSAGE_POINTS = 128
_MESSAGE_DECIMALS = 4


class Delivery(Enum):
    DISPLAY = "display"  # soon outdated: a slow viewer may miss it, and it is not recorded
    STATE = "state"  # the latest per stream and type is kept for viewers who join late
    RESULT = "result"  # every one counts: recorded, and kept for trends


@dataclass(frozen=True, slots=True, eq=False)
class Event:
    type: ClassVar[str]
    delivery: ClassVar[Delivery]

    stream: str

    def message(self) -> dict[str, Any]:
        """The event as JSON values. The encoder turns NaN into null."""
        body = {f.name: _plain(getattr(self, f.name)) for f in fields(self)}
        return {"type": self.type, **body}

    def compact_message(self) -> dict[str, Any]:
        """The same, but large curves may stay arrays, which cost the garbage collector nothing."""
        return self.message()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return (
            value.round(_MESSAGE_DECIMALS).tolist() if value.dtype.kind == "f" else value.tolist()
        )
    return value.item() if isinstance(value, np.generic) else value


def curve_for_message(curve: Array) -> list[Any]:
    """A curve over one cycle, thinned to about MESSAGE_POINTS."""
    return _plain(_thinned(curve))


def _thinned(curve: Array) -> Array:
    return curve[:: max(1, len(curve) // MESSAGE_POINTS)]


@dataclass(frozen=True, slots=True, eq=False)
class Phase(Event):
    """One tick of the live display, 50 a second, from samples up to `time_s` only."""

    type = "phase"
    delivery = Delivery.DISPLAY

    time_s: float
    phase_pct: float | None  # None while not locked
    confidence: float  # 0 to 1
    cycles_per_s: float | None
    value: float | None  # the displayed signal, in `Tracking.unit`

    def message(self) -> dict[str, Any]:
        if self.phase_pct is None:
            return {
                "type": "trace",
                "stream": self.stream,
                "time_s": self.time_s,
                "value": self.value,
            }
        return {
            "type": "phase",
            "stream": self.stream,
            "time_s": self.time_s,
            "phase_pct": self.phase_pct,
            "confidence": self.confidence,
            "cycles_per_s": self.cycles_per_s,
            "value": self.value,
        }


class State(StrEnum):
    IDLE = "idle"
    LEARNING = "learning"
    LOCKED = "locked"
    LOST = "lost"


@dataclass(frozen=True, slots=True, eq=False)
class Tracking(Event):
    """How well the pipeline follows the movement. Sent when any field but the time changes."""

    type = "tracking"
    delivery = Delivery.STATE

    time_s: float
    state: State
    activity: Activity
    signal: str  # what the displayed curves show, such as "Foot pitch rate"
    unit: str
    warnings: tuple[str, ...] = ()  # each names a doubt and what to do about it


@dataclass(frozen=True, slots=True, eq=False)
class Measured(Event):
    """Numbers about one cycle. Their keys carry the unit, and become columns of cycles.csv."""

    delivery = Delivery.RESULT

    index: int  # counts the stream's cycles from 0
    start_s: float
    end_s: float
    measures: Mapping[str, float | None] = field(default_factory=dict)
    withheld: Mapping[str, str] = field(default_factory=dict)  # key -> why it has no value
    flag: str | None = None  # why the cycle is kept out of averages, such as "turn"

    def __post_init__(self) -> None:
        if not (math.isfinite(self.start_s) and self.start_s < self.end_s < math.inf):
            raise ValueError(f"a cycle cannot run from {self.start_s} to {self.end_s} s")

    def message(self) -> dict[str, Any]:
        return {
            "type": self.type,
            "stream": self.stream,
            "index": self.index,
            "start_s": self.start_s,
            "end_s": self.end_s,
            **self.measures,
            "withheld": self.withheld,
            "flag": self.flag,
        }


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Cycle(Measured):
    """A stride or a revolution, as soon as it has closed."""

    type = "cycle"

    activity: Activity
    samples: Array  # (N, d): the `Reference.channels`, smoothed, evenly spaced in time
    registered: Array  # (N, d): the same, warped onto the reference's phase
    display: Array  # (N,): the displayed signal, evenly spaced in time
    generation: int = 0  # of the reference that it was registered to

    def message(self) -> dict[str, Any]:
        extra = {"activity": self.activity, "display": curve_for_message(self.display)}
        return Measured.message(self) | extra


@dataclass(frozen=True, slots=True, eq=False)
class Measures(Measured):
    """More about an earlier cycle: what needs the stance after it, or the other foot."""

    type = "measures"


@dataclass(frozen=True, slots=True, eq=False)
class Reference(Event):
    """The eDBA average of the recent steady cycles."""

    type = "reference"
    delivery = Delivery.STATE

    time_s: float
    generation: int  # rises when a lasting change starts a new reference
    cycles: int
    duration_s: float
    channels: tuple[str, ...]
    average: Array  # (N, d) in SI units; an IMU's are in the sensor's own axes
    spread: Array  # (N, d): standard deviation of the registered cycles
    variance: Array  # (N,): over all scaled channels, as a share of the reference's power
    display: Array  # (N,): the displayed signal, in `Tracking.unit`
    display_spread: Array  # (N,)

    def message(self) -> dict[str, Any]:
        return {key: _plain(value) for key, value in self.compact_message().items()}

    def compact_message(self) -> dict[str, Any]:
        curves = ("average", "variance", "display", "display_spread")
        return {
            "type": self.type,
            "stream": self.stream,
            "time_s": self.time_s,
            "generation": self.generation,
            "cycles": self.cycles,
            "duration_s": self.duration_s,
            "channels": self.channels,
            **{name: _thinned(getattr(self, name)).round(_MESSAGE_DECIMALS) for name in curves},
        }


@dataclass(frozen=True, slots=True, eq=False)
class Torque(Event):
    """A run of crank samples, 100 a second or more: the rows of torque.csv."""

    type = "torque"
    delivery = Delivery.DISPLAY

    time_s: Array
    crank_deg: Array
    cadence_rpm: Array
    torque_nm: Array  # NaN where it is not known, or without inertia and brake
    uncertainty_nm: Array  # one standard deviation
    acceleration_rad_s2: Array  # the curve's shape, which needs no ergometer
