"""Checking a series, and turning it into points of a state space."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadenza_kernels.jit import Array

Indices = NDArray[np.int64]

# Differences below this share of the standard deviation are rounding error.
_FINEST = 1e-9


def as_series(series: ArrayLike) -> Array:
    """A contiguous float64 copy. Raises ValueError unless it is one row of finite values."""
    values = np.array(series, dtype=np.float64, ndmin=1)
    if values.size != max(values.shape) and values.size:
        raise ValueError(f"the series has shape {values.shape}; pass one channel at a time")
    if not np.isfinite(values).all():
        raise ValueError("the series holds NaN or infinity; pass a stretch without gaps")
    return values.ravel()


def check_embedding(dimension: int, delay: int) -> None:
    for name, value in (("dimension", dimension), ("delay", delay)):
        if not isinstance(value, int | np.integer) or value < 1:
            raise ValueError(f"{name} is {value!r}; it must be a whole number of at least 1")


def varies(series: Array) -> bool:
    return len(series) > 1 and series.max() > series.min()


def standardised(series: Array) -> Array:
    """Zero mean and unit variance. A constant series becomes zeros."""
    if not varies(series):
        return np.zeros_like(series)
    scaled = series / np.abs(series).max()  # so that squares neither overflow nor vanish
    return (scaled - scaled.mean()) / scaled.std()


def dithered(series: Array) -> Array:
    """Standardised, with each value spread over its rounding step.

    Rounded data holds exact ties, which would pass for infinitely close neighbours.
    """
    values = standardised(series)
    gaps = np.diff(np.unique(values))
    step = max(gaps.min() if len(gaps) else 0.0, _FINEST)
    return values + step * np.random.default_rng(0).uniform(-0.5, 0.5, len(values))


def embed(series: Array, dimension: int, delay: int) -> Array:
    """Delay vectors: row n is x[n], x[n + delay], ..., x[n + (dimension - 1) delay]."""
    check_embedding(dimension, delay)
    count = max(len(series) - (dimension - 1) * delay, 0)
    return np.column_stack([series[k * delay : k * delay + count] for k in range(dimension)])


def autocorrelation(series: Array) -> Array:
    """At lags from 0 to half the length."""
    spectrum = np.fft.rfft(standardised(series), 2 * len(series))
    return np.fft.irfft(np.abs(spectrum) ** 2)[: len(series) // 2 + 1] / len(series)


def memory(series: Array) -> int:
    """The first lag at which the autocorrelation is under 1/e: a fifth of a sine's period."""
    below = np.flatnonzero(autocorrelation(series) < 1 / np.e)
    return max(int(below[0]), 1) if len(below) else len(series) // 2


def spread_over(count: int, most: int) -> Indices:
    """At most `most` of `count` indices, in order.

    They are drawn at random, the same each time, because an even stride can lock onto the period.
    """
    if count <= most:
        return np.arange(count, dtype=np.int64)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
