"""A linear Kalman filter and smoother for one measurement a step, with outliers gated."""

from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array, fast_kernel

# After this many outliers in a row.
YIELDED = 2
RESTARTED = 3


class Model(NamedTuple):
    """n steps of a state of size d, which starts at zero."""

    transition: Array  # (n, d, d), into each step from the one before
    process: Array  # (n, d): variance added to each state before that transition
    observation: Array  # (n, d)
    noise: Array  # (n,): variance of each measurement; infinite to ignore it
    prior: Array  # (d,): variance of each state at the start


class Filtered(NamedTuple):
    innovation: Array  # (n, series)
    variance: Array  # (n,) of the innovation; infinite where the measurement was not used
    gain: Array  # (n, d)
    state: Array  # (n, d) of the first series, before each measurement
    covariance: Array  # (n, d, d) before each measurement
    upset: Array  # (n,): YIELDED or RESTARTED where a run of outliers changed the filter's mind


def run_filter(
    model: Model, series: Array, gate: float = np.inf, leeway: Array | None = None
) -> Filtered:
    """Filter the columns of `series` with the same gains.

    A measurement is ignored when the first series is `gate` deviations off. With a `leeway`,
    a run of those means that the motion has changed: first that much variance is added to the
    state, and if the run goes on, the whole prior.
    """
    columns = np.ascontiguousarray(series).reshape(len(series), -1)
    return Filtered(
        *_forward(*model, columns, float(gate), np.empty(0) if leeway is None else leeway)
    )


def run_smoother(
    model: Model, filtered: Filtered, output: Array, first: int
) -> tuple[Array, Array]:
    """From step `first` on: the states given all data, and the variance of `output` · state."""
    return _backward(model.transition, model.observation, *filtered[:5], output, first)


def surprise(filtered: Filtered, cap: float) -> Array:
    """Each step's squared innovation in deviations. Ignored measurements count as `cap`."""
    squared = filtered.innovation[:, 0] ** 2 / filtered.variance
    return np.where(np.isfinite(filtered.variance), np.minimum(squared, cap), cap)


@fast_kernel
def _apply(matrix: Array, rows: Array, out: Array) -> None:
    """out = matrix @ rows. Transitions are mostly zeros."""
    for i in range(len(matrix)):
        for j in range(rows.shape[1]):
            out[i, j] = 0.0
        for k in range(len(matrix)):
            factor = matrix[i, k]
            if factor != 0.0:
                for j in range(rows.shape[1]):
                    out[i, j] += factor * rows[k, j]


@fast_kernel
def _transpose(matrix: Array, out: Array) -> None:
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            out[i, j] = matrix[j, i]


@fast_kernel
def _sandwich(matrix: Array, symmetric: Array, work: Array) -> None:
    """symmetric = matrix @ symmetric @ matrix.T, in place."""
    _apply(matrix, symmetric, work)
    _transpose(work, symmetric)
    _apply(matrix, symmetric, work)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            symmetric[i, j] = 0.5 * (work[i, j] + work[j, i])


@fast_kernel
def _quadratic(symmetric: Array, vector: Array, product: Array) -> float:
    """Return vector · symmetric · vector, and leave symmetric · vector in `product`."""
    total = 0.0
    for i in range(len(vector)):
        entry = 0.0
        for j in range(len(vector)):
            entry += symmetric[i, j] * vector[j]
        product[i] = entry
        total += entry * vector[i]
    return total


@fast_kernel
def _forward(
    transition: Array,
    process: Array,
    observation: Array,
    noise: Array,
    prior: Array,
    series: Array,
    gate: float,
    leeway: Array,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    steps, size = observation.shape
    count = series.shape[1]
    innovation, variance = np.zeros((steps, count)), np.zeros(steps)
    gain, states = np.zeros((steps, size)), np.zeros((steps, size))
    covariances, upset = np.zeros((steps, size, size)), np.zeros(steps)
    state, moved = np.zeros((size, count)), np.zeros((size, count))
    covariance, work, cross = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    misses = 0
    for n in range(steps):
        restart = n == 0 or (len(leeway) > 0 and misses >= RESTARTED)
        upset[n] = min(misses, RESTARTED) if misses >= YIELDED else 0
        for i in range(size):
            covariance[i, i] += process[n, i] + (prior[i] if restart else 0.0)
            if len(leeway) > 0 and misses == YIELDED:
                covariance[i, i] += leeway[i]
        _sandwich(transition[n], covariance, work)
        _apply(transition[n], state, moved)
        state, moved = moved, state
        for c in range(count):
            innovation[n, c] = series[n, c]
        for i in range(size):
            states[n, i] = state[i, 0]
            for j in range(size):
                covariances[n, i, j] = covariance[i, j]
            for c in range(count):
                innovation[n, c] -= observation[n, i] * state[i, c]
        spread = _quadratic(covariance, observation[n], cross) + noise[n]
        if not (spread < np.inf and innovation[n, 0] ** 2 <= gate**2 * spread):
            variance[n] = np.inf
            misses += spread < np.inf
            continue
        variance[n], misses = spread, 0
        for i in range(size):
            gain[n, i] = cross[i] / spread
            for c in range(count):
                state[i, c] += gain[n, i] * innovation[n, c]
            for j in range(size):
                covariance[i, j] -= gain[n, i] * cross[j]
    return innovation, variance, gain, states, covariances, upset


@fast_kernel
def _backward(
    transition: Array,
    observation: Array,
    innovation: Array,
    variance: Array,
    gain: Array,
    states: Array,
    covariances: Array,
    output: Array,
    first: int,
) -> tuple[Array, Array]:
    """The modified Bryson–Frazier smoother, which inverts no matrix."""
    steps, size = observation.shape
    smoothed, spread = np.zeros((steps - first, size)), np.zeros(steps - first)
    pull, moved = np.zeros((size, 1)), np.zeros((size, 1))
    information, work, back = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, size))
    cross, spare = np.zeros(size), np.zeros(size)
    for n in range(steps - 1, first - 1, -1):
        seen = observation[n]
        if variance[n] < np.inf:
            weight = _quadratic(information, gain[n], cross) + 1 / variance[n]
            push = innovation[n, 0] / variance[n]
            for i in range(size):
                push -= gain[n, i] * pull[i, 0]
            for i in range(size):
                pull[i, 0] += seen[i] * push
                for j in range(size):
                    information[i, j] += (
                        seen[i] * (weight * seen[j] - cross[j]) - cross[i] * seen[j]
                    )
        _apply(covariances[n], pull, moved)
        for i in range(size):
            smoothed[n - first, i] = states[n, i] + moved[i, 0]
        before = _quadratic(covariances[n], output[n], cross)
        spread[n - first] = max(0.0, before - _quadratic(information, cross, spare))
        _transpose(transition[n], back)
        _apply(back, pull, moved)
        pull, moved = moved, pull
        _sandwich(back, information, work)
    return smoothed, spread
