"""A foot's way from footprint to footprint, and the checks that decide whether to believe it."""

import math
from dataclasses import dataclass

import numpy as np
from vqf import VQF

from cadenza_drivers.samples import Array
from cadenza_kernels.spatial import rests, strapdown

# Of the time before a move, this much is enough for the level and the gyroscope's bias to settle.
SETTLING_S = 10.0
_LONGEST_STEP_S = 0.15
_LONGEST_MOVING_STEP_S = 0.023  # one lost sample at 100 Hz, or none at 50
_MOST_CLIPPED_S = 0.012  # a brief impact beyond the range is corrected at the next rest
_MOST_LEVEL_ERROR = math.radians(15)
_MOST_VELOCITY_ERROR_M_S = 0.7
_MOST_VELOCITY_ERROR_SHARE = 0.6  # of the foot's mean speed, on top of that

GAP = "Samples were lost during this stride. Bring the sensor closer to the receiver."
_GYROSCOPE_CLIPPED = "The gyroscope reached the end of its range. Set it to 2000 °/s."
_ACCELEROMETER_CLIPPED = "The accelerometer reached the end of its range. Set it to 16 g."
_INCONSISTENT = (
    "The sensor's readings do not add up to a step. "
    "Strap it on firmly, and check its rate, units and range."
)


class UnsupportedError(Exception):
    """The samples cannot give the measure. The message tells the user why."""


@dataclass(frozen=True, slots=True, eq=False)
class FootPath:
    """Samples from one rest to the next, with the sensor's pose in level axes."""

    time_s: Array
    values: Array
    half: int  # each rest is twice this and one samples
    orientations: Array
    positions: Array

    @property
    def travel(self) -> Array:
        return self.positions[-1, :2]

    def pitch_at(self, time_s: float, flat: int) -> float:
        angles = strapdown.pitch(self.values, self.orientations, flat, self.travel)
        return float(np.interp(time_s, self.time_s, angles))


class FootTracker:
    """Carries heading and gyroscope bias from move to move, with VQF. Moves come in order."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._filter = VQF(period_s)
        self._next_tick = 0

    def follow(self, time_s: Array, values: Array, first: int, last: int, half: int) -> FootPath:
        """The path between the rests around two samples, or UnsupportedError."""
        self.advance(time_s, values, first)
        span = slice(first - half, last + half + 1)
        time_s, values = time_s[span], values[span]
        _check_samples(time_s, values)
        bias, _ = self._filter.getBiasEstimate()
        orientations = strapdown.orient(time_s, values, half, self._filter.getQuat6D(), bias)
        positions, velocity_error, level_error = strapdown.integrate(
            time_s, values, orientations, half
        )
        path = FootPath(time_s, values, half, orientations, positions)
        speed = math.hypot(*path.travel) / (time_s[-1] - time_s[0])
        allowed = _MOST_VELOCITY_ERROR_M_S + _MOST_VELOCITY_ERROR_SHARE * speed
        if not (velocity_error <= allowed and level_error <= _MOST_LEVEL_ERROR):
            raise UnsupportedError(_INCONSISTENT)
        return path

    def advance(self, time_s: Array, values: Array, until: int) -> None:
        """Run the filter up to a sample. It needs an even rate, so it gets interpolated ones."""
        earliest_s = max(time_s[0], time_s[until] - SETTLING_S)
        first_tick = max(self._next_tick, math.ceil(earliest_s / self._period_s))
        stop_tick = math.floor(time_s[until] / self._period_s) + 1
        if stop_tick > first_tick:
            ticks_s = np.arange(first_tick, stop_tick) * self._period_s
            accelerometer, gyroscope = rests.interpolate(time_s, values, ticks_s)
            self._filter.updateBatch(gyroscope, accelerometer)
            self._next_tick = stop_tick


def _check_samples(time_s: Array, values: Array) -> None:
    longest_s, longest_moving_s = rests.longest_steps(time_s, values)
    if longest_s > _LONGEST_STEP_S or longest_moving_s > _LONGEST_MOVING_STEP_S:
        raise UnsupportedError(GAP)
    most = max(1.0, _MOST_CLIPPED_S * len(time_s) / (time_s[-1] - time_s[0]))
    if rests.clipped_samples(values, 3) > most:
        raise UnsupportedError(_GYROSCOPE_CLIPPED)
    if rests.clipped_samples(values, 0) > most:
        raise UnsupportedError(_ACCELEROMETER_CLIPPED)
