"""Xsens exports that hold only the orientation and the free acceleration, in the earth's axes.

Together they give back what the sensor felt: its acceleration with gravity, and its rate of turn.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cadenza_drivers.files.tracks import Track
from cadenza_drivers.samples import IMU_CHANNELS, STANDARD_GRAVITY, Array

_LONGEST_STEP_S = 0.1
_FASTEST_USUAL_RAD_S = 15.0


def _quaternions(columns: Array) -> Array:
    """From w, x, y, z, or from roll, pitch and yaw in degrees. NaN where they are no rotation."""
    if columns.shape[1] == 4:
        length = np.linalg.norm(columns, axis=1, keepdims=True)
        return columns / np.where(np.abs(length - 1) < 0.02, length, np.nan)
    half = np.radians(columns) / 2
    about = np.zeros((3, len(half), 4))
    for axis in range(3):
        about[axis, :, 0], about[axis, :, axis + 1] = np.cos(half[:, axis]), np.sin(half[:, axis])
    return _product(about[2], _product(about[1], about[0]))


def _product(a: Array, b: Array) -> Array:
    scalar = a[:, :1] * b[:, :1] - np.sum(a[:, 1:] * b[:, 1:], axis=1, keepdims=True)
    vector = a[:, :1] * b[:, 1:] + b[:, :1] * a[:, 1:] + np.cross(a[:, 1:], b[:, 1:])
    return np.hstack([scalar, vector])


def _inverse(q: Array) -> Array:
    return q * [1, -1, -1, -1]


def _turn_rates(time_s: Array, q: Array) -> Array:
    """In the sensor's axes, over the step before each sample but the first."""
    change = _product(_inverse(q[:-1]), q[1:])
    change *= np.where(change[:, :1] < 0, -1, 1)
    half_angle = np.arctan2(np.linalg.norm(change[:, 1:], axis=1), change[:, 0])
    step_s = np.diff(time_s)
    step_s = np.where((step_s > 1e-6) & (step_s < _LONGEST_STEP_S), step_s, np.nan)
    return change[:, 1:] * (2 / np.sinc(half_angle / np.pi) / step_s)[:, None]


class RestoredTrack(Track):
    """`raw` holds free acceleration, then the gyroscope if `has_gyro`, then the orientation."""

    def __init__(self, raw: Track, has_gyro: bool) -> None:
        self._raw, self._has_gyro = raw, has_gyro
        self._orientation = slice(6 if has_gyro else 3, None)
        info = replace(raw.info, channels=IMU_CHANNELS, has_gravity=True)
        super().__init__(raw.label, info, raw.start_s)
        restored = "Gravity was" if has_gyro else "Gravity and the rate of turn were"
        self.note(f"{restored} restored from the sensor's own estimate of its orientation.")

    def is_plausible(self) -> bool:
        """Whether the orientation is there, moves at all, and moves like a limb."""
        time_s, values = next(self._raw.chunks())
        rates = np.linalg.norm(
            _turn_rates(time_s, _quaternions(values[:, self._orientation])), axis=1
        )
        known = rates[np.isfinite(rates)]
        return (
            len(known) > len(rates) / 2
            and known.max() > 0
            and bool(np.median(known) < _FASTEST_USUAL_RAD_S)
        )

    def chunks(self) -> Iterator[tuple[Array, Array]]:
        self._raw.skipped = self.skipped
        last_s, last = np.full(1, np.nan), np.full((1, 4), np.nan)
        for time_s, values in self._raw.chunks():
            q = _quaternions(values[:, self._orientation])
            felt = np.hstack([np.zeros((len(q), 1)), values[:, :3] + [0, 0, STANDARD_GRAVITY]])
            acc = _product(_inverse(q), _product(felt, q))[:, 1:]
            if self._has_gyro:
                gyr = values[:, 3:6]
            else:
                gyr = _turn_rates(np.concatenate([last_s, time_s]), np.vstack([last, q]))
            last_s, last, self.progress = time_s[-1:], q[-1:], self._raw.progress
            yield time_s, np.hstack([acc, gyr])
