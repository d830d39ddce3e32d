"""The six-term model of cyclic movement: attractor, morphing, fluctuation, control, transient
and sensor noise."""

import math
from dataclasses import dataclass

import numpy as np

from cadenza_kernels.attractor.fits import morphing
from cadenza_kernels.attractor.method import at_phases
from cadenza_kernels.jit import Array, kernel

_PAPER_RATE_HZ = 500.0
_RESPONSE_S = 0.08  # a correction is strongest this long after it starts
_CORRECTION_S = 4 * _RESPONSE_S


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    """One person's constants. Curves are (N, d) over one cycle, in the signal's unit."""

    attractor: Array  # A
    spread: Array  # σ: its shape along the cycle shapes the borders
    cycle_s: float  # t_A
    morph: Array  # a0 (A(start) - A(end))
    modulation: float  # a1
    waves: float  # a2
    end_s: float  # t_E: morphing stops here
    transient: Array  # the sum of the harmonics T_h at time 0
    transient_s: float  # t_T
    walk_strength: float = 100.0  # φ
    border: float = 5.0  # b
    control_error: float = 0.1  # σ_M
    sensor_noise: float = 0.05

    def __post_init__(self) -> None:
        curves = (self.attractor, self.spread, self.morph, self.transient)
        if any(curve.ndim != 2 or curve.shape != self.attractor.shape for curve in curves):
            raise ValueError("attractor, spread, morph and transient must share one shape (N, d)")
        if not min(self.cycle_s, self.end_s, self.transient_s, self.border) > 0:
            raise ValueError("cycle_s, end_s, transient_s and border must be above 0")


def walk_variance_per_s(walk_strength: float) -> float:
    """Over all axes. It is the paper's at 500 Hz, and unlike the paper's the same at any rate."""
    return _PAPER_RATE_HZ * (_PAPER_RATE_HZ * walk_strength / 1e6) ** 2


class Motion:
    """The model, sample by sample. What it gives does not depend on how it is asked for."""

    def __init__(self, model: Model, rate_hz: float, seed: int = 0) -> None:
        if not rate_hz >= 1 / _RESPONSE_S:
            raise ValueError(f"rate_hz is {rate_hz}; the model needs {1 / _RESPONSE_S} or more")
        self._model = model
        self._rate_hz = rate_hz
        self._walk, self._control, self._noise = np.random.default_rng(seed).spawn(3)
        self._done = 0
        self._state = np.zeros((model.attractor.shape[1], 3))
        spread = model.spread + 1e-12
        self._borders = model.border * spread / spread.mean(axis=0)
        ages = (np.arange(round(_CORRECTION_S * rate_hz)) + 0.5) / rate_hz / _RESPONSE_S
        self._pulse = ages * np.exp(-ages) / (ages @ np.exp(-ages))

    def take(self, count: int) -> tuple[Array, Array]:
        """The next `count` times and values."""
        model = self._model
        time_s = (self._done + np.arange(count)) / self._rate_hz
        self._done += count
        phases = time_s / model.cycle_s
        course = morphing(time_s, model.end_s, model.modulation, model.waves)
        values = at_phases(model.attractor, phases)
        values += at_phases(model.morph, phases) * course[:, None]
        values += at_phases(model.transient, phases) * np.exp(-time_s / model.transient_s)[:, None]
        step = math.sqrt(walk_variance_per_s(model.walk_strength) / self._rate_hz)
        values += controlled_walk(
            _isotropic(self._walk, step, values.shape),
            at_phases(self._borders, phases),
            self._control.normal(1, model.control_error, values.shape),
            self._pulse,
            self._state,
        )
        return time_s, values + _isotropic(self._noise, model.sensor_noise, values.shape)


def _isotropic(rng: np.random.Generator, size: float, shape: tuple[int, ...]) -> Array:
    """Vectors of normally distributed length, in directions that are uniform on the sphere."""
    draws = rng.normal(size=(shape[0], shape[1] + 1))
    directions = draws[:, 1:] / np.linalg.norm(draws[:, 1:], axis=1, keepdims=True)
    return size * draws[:, :1] * directions


@kernel
def controlled_walk(
    steps: Array, borders: Array, gains: Array, pulse: Array, state: Array
) -> Array:
    """Fluctuation plus control: a random walk that is pulled back when it passes the border.

    `state` holds each axis's offset, the size of its running correction, and that one's age.
    """
    offsets = np.empty_like(steps)
    for axis in range(steps.shape[1]):
        offset, correction, age = state[axis, 0], state[axis, 1], int(state[axis, 2])
        for i in range(len(steps)):
            offset += steps[i, axis]
            if correction == 0 and abs(offset) > borders[i, axis]:
                correction, age = math.copysign(borders[i, axis], offset), 0
            if correction != 0:
                offset -= correction * pulse[age] * gains[i, axis]
                age += 1
                if age == len(pulse):
                    correction = 0.0
            offsets[i, axis] = offset
        state[axis, 0], state[axis, 1], state[axis, 2] = offset, correction, age
    return offsets
