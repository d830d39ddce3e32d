"""Series whose invariants are known from the literature."""

from functools import cache

import numpy as np
from scipy.integrate import odeint
from scipy.signal import lfilter

_SETTLING = 500


def logistic(count, start=0.3, growth=4.0):
    values = [start]
    for _ in range(count + _SETTLING):
        values.append(growth * values[-1] * (1 - values[-1]))
    return np.array(values[-count:])


def henon(count, start=0.1):
    values = [0.0, start]
    for _ in range(count + _SETTLING):
        values.append(1 - 1.4 * values[-1] ** 2 + 0.3 * values[-2])
    return np.array(values[-count:])


def _flow(derivative, count, step, start, settling):
    times = np.concatenate([[0], settling + step * np.arange(count)])
    return odeint(derivative, [start, 1.0, 1.0], times, rtol=1e-8, atol=1e-8, mxstep=10**6)[1:]


@cache
def lorenz(count, step=0.01, start=1.0):
    """Columns x, y and z."""

    def derivative(state, _):
        x, y, z = state.tolist()
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return _flow(derivative, count, step, start, settling=30)


@cache
def rossler(count, step=0.1, start=1.0):
    def derivative(state, _):
        x, y, z = state.tolist()
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    return _flow(derivative, count, step, start, settling=200)


def coloured_noise(count, rng, pole=0.9):
    """First-order autoregressive, with unit variance."""
    shocks = rng.normal(size=count + _SETTLING) * np.sqrt(1 - pole**2)
    return lfilter([1], [1, -pole], shocks)[-count:]


def noisy_cycle(count, rng, period=41.3, noise=0.05, wander=0.0, pole=0.0):
    """Two harmonics, with sensor noise and a rate that wanders by the share `wander`."""
    phase = 2 * np.pi / period * np.cumsum(1 + wander * coloured_noise(count, rng, pole))
    return np.sin(phase) + 0.4 * np.sin(2 * phase + 1) + noise * rng.normal(size=count)


def random_rhythm(rng):
    """A `noisy_cycle` of 30 to 150 cycles, from clean to very noisy, steady or wandering."""
    period = rng.uniform(8, 120)
    return noisy_cycle(
        round(period * rng.uniform(30, 150)),
        rng,
        period,
        noise=rng.choice([0, 0.001, 0.01, 0.05, 0.2]),
        wander=rng.choice([0, 0.003, 0.01, 0.03, 0.1]),
        pole=rng.choice([0, 0.9, 0.99, 0.999]),
    )


_SLOW_WAVE = np.sin(np.arange(1000) / 80)

# For each surrogate, series of which its null hypothesis is true.
TRUE_NULLS = {
    "small_shuffle": ("slow wave, white noise", lambda rng: _SLOW_WAVE + rng.normal(size=1000)),
    "truncated_fourier": (
        "slow wave, coloured noise",
        lambda rng: _SLOW_WAVE + coloured_noise(1000, rng, 0.7),
    ),
    "temporal_shift": ("coloured noise", lambda rng: coloured_noise(1000, rng, 0.7)),
    "pseudo_periodic": (
        "rhythm with phase and sensor noise",
        lambda rng: noisy_cycle(1000, rng, period=20.3, noise=0.1, wander=0.1),
    ),
}
