"""What video, markers and a gyroscope have in common: each yields the crank's angle."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from cadenza.events import Event
from cadenza.settings.base import Side
from cadenza_drivers.samples import Array
from cadenza_kernels.pedalling.harmonics import Angles

WINDOW_S = 12.0  # the torque is fitted to this much of the past
WINDOW_SAMPLES = 720  # but to no more than this, which bounds the work
LONGEST_HOLE_S = 3.0  # what came before a longer one is no help
LEAST_SAMPLES = 15
TURNING_RAD_S = 1.5


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """The latest window, all of it seen through the latest calibration."""

    angles: Angles
    epoch: int  # rises when angles stop being comparable with earlier ones
    settled: bool  # False during the first turns of a calibration
    side: Side | None  # None where the data cannot tell
    doubt: float = 0.0  # error of the acceleration from the calibration, per (rad/s)² of rate
    zero_known: bool = True
    bounce_rad: float = 0.0  # a possible error of the angle that would pass for an imbalance
    pairs: Array | None = None  # the two points on the pedal, uncorrected: x, y, x, y
    clockwise: bool = True


class CrankSensor(Protocol):
    """Times are seconds from the stream's start, and increase."""

    def add(self, time_s: Array, values: Array) -> Array:
        """Take samples. Return rows of time, angle and rate for those that show the crank."""
        ...

    def read(self, now_s: float) -> Reading | None:
        """Calibrate a little further. None until the crank has been found."""
        ...

    def advice(self) -> list[str]: ...

    def events(self, now_s: float) -> list[Event]: ...

    def summary(self) -> dict[str, Any]: ...


class History:
    """The latest rows of a table whose first column is time."""

    def __init__(self, capacity: int, columns: int) -> None:
        self._capacity = capacity
        self._table = np.empty((2 * capacity, columns))
        self._end = 0

    def extend(self, rows: Array) -> None:
        rows = rows[-self._capacity :]
        if self._end + len(rows) > len(self._table):
            self._table[: self._capacity] = self.rows
            self._end = self._capacity
        self._table[self._end : self._end + len(rows)] = rows
        self._end += len(rows)

    @property
    def rows(self) -> Array:
        return self._table[max(0, self._end - self._capacity) : self._end]

    def since(self, time_s: float) -> Array:
        rows = self.rows
        return rows[np.searchsorted(rows[:, 0], time_s, "right") :]

    def window(self) -> Array:
        """The last WINDOW_S, or less after a long hole."""
        if not self._end:
            return self.rows
        rows = self.since(self.rows[-1, 0] - WINDOW_S)
        holes = np.flatnonzero(np.diff(rows[:, 0]) > LONGEST_HOLE_S)
        return rows[holes[-1] + 1 :] if len(holes) else rows
