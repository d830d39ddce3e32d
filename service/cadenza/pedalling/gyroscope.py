"""The crank as an IMU on its arm feels it."""

import math
from typing import Any

import numpy as np

from cadenza.events import Event
from cadenza.pedalling.sensing import LEAST_SAMPLES, TURNING_RAD_S, WINDOW_S, History, Reading
from cadenza_drivers.samples import IMU_CHANNELS, STANDARD_GRAVITY, Array, StreamInfo
from cadenza_kernels.pedalling.gravity import read_gravity, zero_from_ripple
from cadenza_kernels.pedalling.harmonics import Angles

_BIN_S = 0.02
_HIGHEST_RATE_HZ = 1000
_FASTEST_RAD_S = 100.0
_STEADY_S = 5.0
_FOUND_TURNS = 1.5
_SETTLED_TURNS = 3.0
_LEAST_PULL_M_S2 = 0.8  # below this, the accelerometer's bias would decide where the axle is
_LONGEST_STEP_S = 0.45
_DIRECTION_MEMORY_RAD = 30 * math.tau
_TIME, _ACCEL, _GYRO = 0, slice(1, 4), slice(4, 7)

NO_ZERO = (
    "Top dead centre is guessed from the torque curve, so peak angles are withheld. "
    "Fix the sensor halfway along the crank arm, with its accelerometer on."
)
CLIPPED = "The gyroscope is at the end of its range. Set it to 1000 °/s or more."


class GyroscopeSensor:
    def __init__(self, info: StreamInfo) -> None:
        self._columns = [info.channels.index(name) for name in IMU_CHANNELS]
        self._samples = History(round(WINDOW_S * _HIGHEST_RATE_HZ), 7)
        self._axis: Array | None = None  # forwards is positive about it
        self._scale = 1.0
        self._latest = (0.0, 0.0, 0.0)  # time, angle, rate
        self._zero_known = self._clipped = self._settled = False
        self._forwards_rad = 0.0
        self._epoch = 0

    def add(self, time_s: Array, values: Array) -> Array:
        rows = np.column_stack([time_s, values[:, self._columns]])
        rows = rows[(np.abs(rows[:, _GYRO]) < _FASTEST_RAD_S).all(axis=1)]
        self._samples.extend(rows)
        if self._axis is None or not len(rows):
            return np.empty((0, 3))
        time_s = np.r_[self._latest[0], rows[:, _TIME]]
        rate = np.r_[self._latest[2], (rows[:, _GYRO] * self._axis).sum(axis=1) * self._scale]
        live = np.column_stack([time_s, _integrate(time_s, rate, self._latest[1]), rate])[1:]
        turned = live[-1, 1] - self._latest[1]
        self._forwards_rad = min(self._forwards_rad + turned, _DIRECTION_MEMORY_RAD)
        self._latest = live[-1, 0], live[-1, 1], live[-1, 2]
        return live

    def read(self, now_s: float) -> Reading | None:
        rows = self._samples.window()
        holes = np.flatnonzero(np.diff(rows[:, _TIME]) > _LONGEST_STEP_S)
        if len(holes):  # a gyroscope cannot know how far the crank turned meanwhile
            rows = rows[holes[-1] + 1 :]
        if len(rows) < LEAST_SAMPLES:
            return None
        steady = _steady_turning(rows)
        self._follow_axis(steady)
        if self._axis is None:
            return None
        time_s, rate = rows[:, _TIME], (rows[:, _GYRO] @ self._axis) * self._scale
        angle = _integrate(time_s, rate, 0.0)
        angle += self._latest[1] % math.tau - angle[-1]
        turns = _turns(steady)
        if turns >= _FOUND_TURNS:
            count = len(steady)
            angle -= self._find_zero(angle[-count:], rate[-count:], steady[:, _ACCEL])
            self._clipped = _is_clipped(steady[:, _GYRO])
        if turns >= _SETTLED_TURNS or len(holes):
            self._settled = turns >= _FOUND_TURNS
        self._latest = time_s[-1], angle[-1], rate[-1]
        starts = np.flatnonzero(np.diff(np.floor(time_s / _BIN_S + 1e-6), prepend=-1))
        counts = np.diff(starts, append=len(time_s))
        if len(starts) < LEAST_SAMPLES:
            return None
        angles = Angles(*(np.add.reduceat(x, starts) / counts for x in (time_s, angle, rate)))
        doubt = 1.0 if self._clipped else 0.0
        return Reading(angles, self._epoch, self._settled, None, doubt, self._zero_known)

    def _follow_axis(self, steady: Array) -> None:
        if _turns(steady) < _FOUND_TURNS:
            return
        axis = steady[:, _GYRO].mean(axis=0)
        axis /= np.linalg.norm(axis)
        agreement = 0.0 if self._axis is None else float(axis @ self._axis)
        # Most pedalling is forwards. Another axis is a sensor strapped on anew.
        if agreement < -0.9 and self._forwards_rad > 0:
            axis = -axis
        elif agreement < 0.9:
            self._epoch += 1
            self._settled, self._forwards_rad, self._scale = False, 0.0, 1.0
        self._axis = axis

    def _find_zero(self, angle: Array, rate: Array, accel: Array) -> float:
        assert self._axis is not None
        sound = np.abs(accel).max(axis=1) < 100 * STANDARD_GRAVITY
        sound[-1] = sound[-1] and sound.mean() > 0.5
        if sound[-1]:
            turning = read_gravity(angle[sound], rate[sound], accel[sound], self._axis)
            circling = abs(turning.gravity_m_s2 / STANDARD_GRAVITY - 1) < 0.4
            if circling:
                self._scale = min(max(self._scale * (1 + (turning.stretch - 1) / 3), 0.9), 1.1)
            least_pull = _LEAST_PULL_M_S2 * (0.5 if self._zero_known else 1.0)
            self._zero_known = bool(circling and turning.pull_m_s2 > least_pull)
            if self._zero_known:
                return turning.zero_rad
        elif sound.any():
            return 0.0
        self._zero_known = False
        return zero_from_ripple(angle, rate)

    def advice(self) -> list[str]:
        if self._clipped:
            return [CLIPPED]
        return [NO_ZERO] if self._settled and not self._zero_known else []

    def events(self, now_s: float) -> list[Event]:
        return []

    def summary(self) -> dict[str, Any]:
        calibration = {
            "scale": round(float(self._scale), 4),
            "top_dead_centre_found": self._zero_known,
        }
        return {"crank_sensor": "gyroscope", "calibration": calibration}


def _integrate(time_s: Array, rate: Array, start: float) -> Array:
    return np.cumsum(np.r_[start, np.diff(time_s) * (rate[1:] + rate[:-1]) / 2])


def _steady_turning(rows: Array) -> Array:
    """The latest rows in which the sensor has kept turning the way that it does now."""
    rows = rows[np.searchsorted(rows[:, _TIME], rows[-1, _TIME] - _STEADY_S) :]
    gyro = rows[:, _GYRO]
    along = gyro @ gyro[-1] / max(float(np.linalg.norm(gyro[-1])), 1e-9)
    other = np.flatnonzero((along < TURNING_RAD_S) | (along**2 < 0.8 * (gyro**2).sum(axis=1)))
    return rows[other[-1] + 1 :] if len(other) else rows


def _turns(steady: Array) -> float:
    if len(steady) < LEAST_SAMPLES:
        return 0.0
    return float(
        np.linalg.norm(steady[:, _GYRO].mean(axis=0)) * np.ptp(steady[:, _TIME]) / math.tau
    )


def _is_clipped(gyro: Array) -> bool:
    """A channel that sits at its greatest size while the others ripple, or all of the time."""
    size = np.abs(gyro[:, np.abs(gyro).max(axis=0).argmax()])
    return bool((size == size.max()).mean() > 0.25)
