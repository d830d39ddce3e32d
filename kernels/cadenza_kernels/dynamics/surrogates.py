"""Four kinds of surrogate for a series with a rhythm. Each returns (count, length) values.

A surrogate keeps what its null hypothesis can explain and destroys the rest.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from cadenza_kernels.dynamics.embedding import unusable
from cadenza_kernels.dynamics.series import (
    Indices,
    as_series,
    autocorrelation,
    dithered,
    embed,
    spread_over,
)
from cadenza_kernels.jit import Array, kernel

_CANDIDATES = 32  # neighbours to which a pseudo-periodic surrogate may jump


def _checked(series: ArrayLike) -> Array:
    values = as_series(series)
    if reason := unusable(values):
        raise ValueError(f"cannot make surrogates: {reason}")
    return values


def small_shuffle(series: ArrayLike, count: int, rng: Generator, amplitude: float = 1.0) -> Array:
    """Null: a slow trend or rhythm plus white noise (Nakamura and Small 2005).

    Each sample moves by about `amplitude` places. The values and the slow course are kept.
    """
    values = _checked(series)
    places = np.arange(len(values)) + amplitude * rng.normal(size=(count, len(values)))
    return values[np.argsort(places, axis=1)]


def truncated_fourier(
    series: ArrayLike, count: int, rng: Generator, cutoff: float | None = None
) -> Array:
    """Null: a slow trend or rhythm plus linearly filtered noise (Nakamura et al. 2006).

    The power spectrum is kept, and so are the phases up to `cutoff`, in cycles per sample; by
    default that is where 90 % of the power is reached. The series is mirrored first, so that a
    mismatch between its ends adds no false high frequencies.
    """
    values = _checked(series)
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]))
    frequencies = np.fft.rfftfreq(2 * len(values))
    if cutoff is None:
        power = np.cumsum(np.abs(spectrum[1:]) ** 2)
        cutoff = float(frequencies[1 + np.searchsorted(power, 0.9 * power[-1])])
    turns = rng.uniform(size=(count, len(spectrum))) * (frequencies > max(cutoff, 0))
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * turns))[:, : len(values)]


def temporal_shift(series: ArrayLike, count: int, rng: Generator) -> Array:
    """Null: a linear or strictly periodic system plus noise (Luo et al. 2005).

    Each is α x[n] + β x[n + shift] with α² + β² = 1. Shifts are drawn from the zero crossings of
    the autocorrelation, so that the variance is kept. They wrap round the end, so that the
    length, on which most statistics depend, is kept too.
    """
    values = _checked(series)
    correlation = autocorrelation(values)
    crossings = np.flatnonzero(correlation[:-1] * correlation[1:] <= 0)
    crossings += np.abs(correlation[crossings + 1]) < np.abs(correlation[crossings])
    shifts = rng.choice(crossings if len(crossings) else [len(values) // 2], (count, 1))
    angles = rng.uniform(0, 2 * np.pi, (count, 1))
    centred = values - values.mean()
    shifted = centred[(np.arange(len(values)) + shifts) % len(values)]
    return values.mean() + np.cos(angles) * centred + np.sin(angles) * shifted


def pseudo_periodic(
    series: ArrayLike,
    count: int,
    rng: Generator,
    dimension: int = 3,
    delay: int = 1,
    radius: float | None = None,
) -> Array:
    """Null: a periodic orbit driven by noise, with no memory of earlier cycles (Small et al. 2001).

    Each is a walk over the embedded series that jumps to one of the 32 nearest states with weight
    exp(-distance / radius) and then takes one step. A small `radius` (in standard deviations)
    follows the data and a large one jumps about; by default half of the steps are jumps.
    """
    if radius is not None and not radius > 0:
        raise ValueError(f"radius is {radius}; it must be above 0")
    values = _checked(series)
    points = embed(dithered(values), dimension, delay)
    if len(points) < 2 * _CANDIDATES:
        raise ValueError("cannot make surrogates: the embedding is nearly as long as the series")
    # The last point has no successor, so the walk may reach it but never jump to it.
    gaps, nearest = KDTree(points[:-1]).query(points, _CANDIDATES)
    gaps -= gaps[:, :1]
    weights = np.exp(-gaps / (radius or _radius_for_even_odds(gaps)))
    odds = np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)
    starts = rng.integers(len(points), size=count)
    draws = rng.uniform(size=(count, len(values)))
    return _walk(values, nearest.astype(np.int64), odds, starts, draws)


def _radius_for_even_odds(gaps: Array) -> float:
    sample = gaps[spread_over(len(gaps), 500)]
    radii = sample[:, 1].mean() * np.geomspace(0.02, 5, 40)
    jumps = [1 - np.mean(1 / np.exp(-sample / radius).sum(axis=1)) for radius in radii]
    return float(np.interp(0.5, jumps, radii))


@kernel
def _walk(values: Array, nearest: Indices, odds: Array, starts: Indices, draws: Array) -> Array:
    """Overwrites `draws` with the walks."""
    for row in range(draws.shape[0]):
        here = starts[row]
        for step in range(draws.shape[1]):
            choice = 0
            while choice < odds.shape[1] - 1 and odds[here, choice] < draws[row, step]:
                choice += 1
            draws[row, step] = values[here]
            here = nearest[here, choice] + 1
    return draws
