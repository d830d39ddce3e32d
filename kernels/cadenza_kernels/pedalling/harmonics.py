"""The crank's acceleration, as a trend plus harmonics of its angle whose sizes drift.

The state is angle, rate, mean acceleration, then a cosine and a sine for each harmonic.
Unlike a low-pass filter, this keeps the whole ripple at any cadence.
"""

import math
from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.pedalling.kalman import (
    RESTARTED,
    YIELDED,
    Filtered,
    Model,
    run_filter,
    run_smoother,
    surprise,
)

# For the trend and each harmonic: its likely size, and its drift in a second at agility 1, as
# shares of the main ripple. Those from the third on are the sizes in a real rider's force curves.
_SIZE = np.array([7.0, 0.7, 2.0, 0.065, 0.09, 0.025, 0.02])
_DRIFT = np.array([0.08, 0.027, 0.027, 0.006, 0.006, 0.002, 0.002])
_MAIN_RIPPLE = slice(5, 7)
_PER_STATE = np.repeat(np.arange(len(_SIZE)), 2)[1:]
_GATE = 5.0
# How far a rider can change them from one stroke to the next.
_LEEWAY = np.array([0.3, 0.2, 0.2, 0.02, 0.02, 0.0, 0.0])
_REPEATED_S = 0.7  # one surprise is a change of technique; two this close are not pedalling
_SETTLING_STEPS = 12


class Angles(NamedTuple):
    """What a sensor saw of the crank. 0 is top dead centre, and forwards is positive."""

    time_s: Array
    angle_rad: Array  # unwrapped
    rate_rad_s: Array | None = None  # from a gyroscope: then this is the measurement


class Tuning(NamedTuple):
    noise: float  # deviation of one measurement
    agility: float = 1.0  # how fast the rider's pattern changes
    ripple_rad_s2: float = 1.5  # the size of the second harmonic


class CrankMotion(NamedTuple):
    angle_rad: Array
    rate_rad_s: Array
    acceleration_rad_s2: Array
    deviation_rad_s2: Array


@kernel
def transitions(time_s: Array, angle_rad: Array, harmonics: int) -> Array:
    """Each step's exact integrals of the acceleration, for an even turn between two samples."""
    size = 3 + 2 * harmonics
    matrices = np.zeros((len(time_s), size, size))
    for n in range(len(time_s)):
        before = max(n - 1, 0)
        step, turn = time_s[n] - time_s[before], angle_rad[n] - angle_rad[before]
        for i in range(size):
            matrices[n, i, i] = 1.0
        matrices[n, 0, 1] = matrices[n, 1, 2] = step
        matrices[n, 0, 2] = step * step / 2
        for k in range(1, harmonics + 1):
            start = complex(math.cos(k * angle_rad[before]), math.sin(k * angle_rad[before]))
            z = complex(0.0, k * turn)
            if abs(z) < 1e-3:
                once, twice = 1 + z / 2, 0.5 + z / 6
            else:
                once = (complex(math.cos(k * turn), math.sin(k * turn)) - 1) / z
                twice = (once - 1) / z
            once, twice = once * start * step, twice * start * step * step
            matrices[n, 1, 2 * k + 1], matrices[n, 1, 2 * k + 2] = once.real, once.imag
            matrices[n, 0, 2 * k + 1], matrices[n, 0, 2 * k + 2] = twice.real, twice.imag
    return matrices


def acceleration_basis(angle_rad: Array) -> Array:
    """Rows whose product with a state is the acceleration at that angle."""
    turns = np.exp(1j * angle_rad[:, None] * np.arange(1, len(_SIZE)))
    return np.hstack([np.broadcast_to([0.0, 0.0, 1.0], (len(angle_rad), 3)), turns.view(float)])


class HarmonicFit:
    """One window of samples, filtered. `retune` moves the tuning towards the likeliest."""

    def __init__(self, angles: Angles, tuning: Tuning) -> None:
        self._time_s, self._angle_rad = angles.time_s, angles.angle_rad
        self._measured = 0 if angles.rate_rad_s is None else 1
        self._series = (
            angles.angle_rad - angles.angle_rad[0]
            if angles.rate_rad_s is None
            else angles.rate_rad_s
        )
        self._transition = transitions(self._time_s, self._angle_rad, len(_SIZE) - 1)
        self.tuning = tuning
        self._model, self._filtered = self._filter(tuning)

    def _filter(self, tuning: Tuning) -> tuple[Model, Filtered]:
        steps = np.diff(self._time_s, prepend=self._time_s[0])
        drift = np.r_[0.0, 0.002, _DRIFT[_PER_STATE]] * tuning.agility * tuning.ripple_rad_s2
        observation = np.zeros(self._transition.shape[:2])
        observation[:, self._measured] = 1.0
        model = Model(
            self._transition,
            steps[:, None] * drift**2,
            observation,
            np.full(len(steps), tuning.noise**2),
            np.r_[1.0, 10.0, _SIZE[_PER_STATE] * tuning.ripple_rad_s2] ** 2,
        )
        leeway = np.r_[0.003, 0.03, _LEEWAY[_PER_STATE]] * tuning.ripple_rad_s2
        return model, run_filter(model, self._series, _GATE, leeway**2)

    def retune(self, factor: float, least_noise: float) -> Tuning:
        """Keep an agility `factor` times as high if it is likelier, and rescale the rest."""
        agility = min(max(self.tuning.agility * factor, 0.3), 30.0)
        trial = self._filter(self.tuning._replace(agility=agility))
        if _misfit(trial[1]) < _misfit(self._filtered):
            self.tuning = self.tuning._replace(agility=agility)
            self._model, self._filtered = trial
        # 0.455 is the median of a squared normal variable.
        scale = (float(np.median(surprise(self._filtered, _GATE**2))) / 0.455) ** 0.25
        noise = max(least_noise, self.tuning.noise * max(scale, 0.5))
        latest = self._filtered.state[len(self._time_s) // 2 :, _MAIN_RIPPLE]
        ripple = min(max(float(np.median(np.hypot(*latest.T))), 0.5), 30.0)
        return Tuning(noise, self.tuning.agility, math.sqrt(ripple * self.tuning.ripple_rad_s2))

    @property
    def jolts_s(self) -> Array:
        """When the crank did something that pedalling does not, such as stop."""
        upset = self._filtered.upset
        yields_s = self._time_s[upset == YIELDED]
        again = np.diff(yields_s) < _REPEATED_S
        return np.r_[self._time_s[upset == RESTARTED], yields_s[1:][again], yields_s[:-1][again]]

    @property
    def latest_state(self) -> Array:
        return self._filtered.state[-1]

    def at(self, time_s: Array) -> CrankMotion:
        """The smoothed motion at increasing times within the window."""
        first = int(np.clip(np.searchsorted(self._time_s, time_s[0]) - 1, 0, len(self._time_s) - 2))
        states, variance = run_smoother(
            self._model, self._filtered, acceleration_basis(self._angle_rad), first
        )
        known_s = self._time_s[first:]
        if self._measured == 0:
            states[:, 0] += self._angle_rad[0]
        else:
            states[:, 0] = self._angle_rad[first:]
        index = np.clip(np.searchsorted(known_s, time_s) - 1, 0, len(known_s) - 2)
        share = (time_s - known_s[index]) / (known_s[index + 1] - known_s[index])
        between = states[index] + share[:, None] * (states[index + 1] - states[index])
        acceleration = (acceleration_basis(between[:, 0]) * between).sum(axis=1)
        deviation = np.sqrt(np.interp(time_s, known_s, variance))
        return CrankMotion(between[:, 0], between[:, 1], acceleration, deviation)


def _misfit(filtered: Filtered) -> float:
    """Twice the negative log-likelihood, with the tails of a t distribution."""
    used = np.isfinite(filtered.variance)
    used[:_SETTLING_STEPS] = False
    if not used.any():
        return math.inf
    tails = 9 * np.log1p(surprise(filtered, _GATE**2)[_SETTLING_STEPS:] / 8)
    return float(np.log(filtered.variance[used]).mean() + tails.mean())


@kernel
def crank_torque(acceleration_rad_s2: Array, inertia_kg_m2: float, brake_nm: float) -> Array:
    """Both legs' torque: what speeds the flywheel up, plus what the brake takes."""
    torque = np.empty(len(acceleration_rad_s2))
    for n in range(len(torque)):
        torque[n] = inertia_kg_m2 * acceleration_rad_s2[n] + brake_nm
    return torque
