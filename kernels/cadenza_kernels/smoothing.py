"""Savitzky–Golay filters, chosen by their cut-off in hertz."""

import math
from functools import lru_cache

import numpy as np

from cadenza_kernels.jit import Array

_HALF_POWER = math.sqrt(0.5)


def savitzky_golay(
    window: int, order: int = 2, derivative: int = 0, position: float | None = None
) -> Array:
    """Weights for `window` samples, oldest first, that evaluate their fitted polynomial.

    `position` is the index at which it is evaluated, by default the centre. A derivative is per
    sample.
    """
    if not 0 <= derivative <= order < window:
        raise ValueError(f"need derivative <= order < window, got {derivative}, {order}, {window}")
    centre = (window - 1) / 2 if position is None else position
    powers = np.vander((np.arange(window) - centre) / window, order + 1, increasing=True)
    return np.linalg.pinv(powers)[derivative] * math.factorial(derivative) / window**derivative


def gain(weights: Array, frequency_hz: float, rate_hz: float) -> float:
    """The factor by which a filter scales a sine."""
    turns = np.arange(len(weights)) * frequency_hz / rate_hz
    return float(abs(weights @ np.exp(2j * np.pi * turns)))


@lru_cache(maxsize=256)
def window_for_cutoff(cutoff_hz: float, rate_hz: float, order: int = 2) -> int:
    """The odd window whose gain at `cutoff_hz` is nearest to 3 dB down."""
    if not 0 < cutoff_hz < math.inf or not 0 < rate_hz < math.inf:
        raise ValueError(f"cut-off and rate must be positive, got {cutoff_hz} and {rate_hz} Hz")
    shortest = order + 1 + order % 2
    if cutoff_hz >= rate_hz / 2:
        return shortest

    def excess(half: int) -> float:
        return gain(savitzky_golay(2 * half + 1, order), cutoff_hz, rate_hz) - _HALF_POWER

    # Side lobes stay far below half power, so the gain crosses it once as the window grows.
    low, high = shortest // 2, math.ceil((order + 1) * rate_hz / cutoff_hz)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return 2 * min(low, high, key=lambda half: abs(excess(half))) + 1


def smooth(
    values: Array, cutoff_hz: float, rate_hz: float, order: int = 2, derivative: int = 0
) -> Array:
    """Smooth along the first axis with no delay. A derivative is per second.

    The ends are read off the first and last window's polynomial.
    """
    count = len(values)
    window = min(window_for_cutoff(cutoff_hz, rate_hz, order), count - 1 + count % 2)
    if window <= order:
        raise ValueError(f"{count} samples are too few for a polynomial of order {order}")
    half = window // 2
    weights = savitzky_golay(window, order, derivative)
    columns = np.asarray(values, dtype=np.float64).reshape(count, -1)
    result = np.empty_like(columns)
    for index, column in enumerate(columns.T):
        result[half : count - half, index] = np.correlate(column, weights)
    offsets = (np.arange(window) - half) / window
    fit = np.linalg.pinv(np.vander(offsets, order + 1, increasing=True))
    slopes = np.polynomial.polynomial.polyder(fit, derivative, scl=1 / window)
    evaluate = np.vander(offsets, len(slopes), increasing=True)
    result[:half] = evaluate[:half] @ (slopes @ columns[:window])
    result[count - half :] = evaluate[half + 1 :] @ (slopes @ columns[-window:])
    return result.reshape(np.shape(values)) * rate_hz**derivative
