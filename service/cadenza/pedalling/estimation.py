"""From a window of crank angles to the crank's motion at the wanted times, by either method."""

import numpy as np

from cadenza.pedalling.sensing import Reading
from cadenza_drivers.samples import Array
from cadenza_kernels.jit import Mask
from cadenza_kernels.pedalling import thesis
from cadenza_kernels.pedalling.harmonics import CrankMotion, HarmonicFit, Tuning, acceleration_basis

_AGILITY_STEP = 1.5
_LEAST_NOISE = 3e-5
_JOLT_MARGIN_S = 0.5
# Savitzky–Golay window, prescribed eccentricity and relaxation factor: the thesis's best for video.
_THESIS_SETTINGS = {
    "thesis": (81, None, 0.0),
    "thesis-eccentricity": (121, 0.25, 0.0),
    "thesis-relaxation": (81, None, 1e6 / 176**2),  # its λ, for distances in mm on its crank
}


class Estimator:
    def __init__(self) -> None:
        self._tuning: Tuning | None = None
        self._factor = _AGILITY_STEP
        self._state: Array | None = None

    def motion(self, reading: Reading, time_s: Array, method: str) -> tuple[CrankMotion, Mask]:
        """The motion, and for each time whether the crank was just then jolted."""
        angles = reading.angles
        tuning = self._tuning or Tuning(1e-3 if angles.rate_rad_s is None else 5e-3)
        fit = HarmonicFit(angles, tuning)
        self._tuning = fit.retune(self._factor, _LEAST_NOISE)
        if self._tuning.agility == tuning.agility:
            self._factor = 1 / self._factor
        self._state = fit.latest_state
        jolted = np.abs(time_s[:, None] - fit.jolts_s).min(axis=1, initial=np.inf) < _JOLT_MARGIN_S
        if method in _THESIS_SETTINGS and reading.pairs is not None:
            return _by_thesis(reading, reading.pairs, time_s, method), jolted
        motion = fit.at(time_s)
        deviation = np.hypot(motion.deviation_rad_s2, reading.doubt * motion.rate_rad_s**2)
        return motion._replace(deviation_rad_s2=deviation), jolted

    def foresee(self, angle_rad: Array) -> Array:
        """The acceleration at these angles, if the latest pattern goes on."""
        if self._state is None:
            return np.full(len(angle_rad), np.nan)
        return (acceleration_basis(angle_rad) * self._state).sum(axis=1)


def _by_thesis(reading: Reading, pairs: Array, time_s: Array, method: str) -> CrankMotion:
    window, eccentricity, stiffness = _THESIS_SETTINGS[method]
    a, b = np.ascontiguousarray(pairs).view(complex).T
    points = thesis.correct_markers((a + b) / 2, (b - a) / np.abs(b - a), eccentricity)
    known_s = reading.angles.time_s
    start_s = max(known_s[0], time_s[0] - 2)
    count = max(window, int((known_s[-1] - start_s) * thesis.RATE_HZ))
    grid_s = start_s + np.arange(count) / thesis.RATE_HZ
    curves = thesis.differentiate(
        thesis.resample_points(known_s, points, grid_s), window, stiffness
    )
    valid = slice(window // 2, count - window // 2)
    angle, rate, acceleration = (
        np.interp(time_s, grid_s[valid], curve[valid], np.nan, np.nan)
        * (1 if reading.clockwise else -1)
        for curve in curves
    )
    return CrankMotion(angle, rate, acceleration, np.full(len(time_s), np.nan))
