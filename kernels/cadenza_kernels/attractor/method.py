"""Attractors, the distance δM between them, super attractors and the similarity rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.jit import Array

FEWEST_CYCLES = 4
_SIMILARITY_POINTS = 500


@dataclass(frozen=True, slots=True, eq=False)
class Attractor:
    """The mean of cycles that were stretched evenly to one length, and their spread."""

    mean: Array  # (N, d)
    spread: Array  # (N, d): standard deviation
    cycles: int


def shape_of(cycles: Array, harmonics: int = 10, points: int = 64) -> Array:
    """The first three channels of (..., N, d) cycles, as `points` values of their low harmonics.

    For an IMU that is the acceleration, without the offset of gravity and bias and without the
    ringing of impacts. Ten harmonics are about the 10 Hz that the paper keeps.
    """
    return _band_pass(cycles.shape[-2], harmonics, points) @ cycles[..., :3]


@lru_cache(maxsize=16)
def _band_pass(length: int, harmonics: int, points: int) -> Array:
    turns = np.arange(points)[:, None] / points - np.arange(length) / length
    orders = np.arange(1, min(harmonics, (min(length, points) - 1) // 2) + 1)
    return 2 / length * np.cos(2 * np.pi * turns[..., None] * orders).sum(axis=-1)


def in_phase(means: Array) -> Array:
    """(W, N, d) mean cycles, each shifted a little in phase to match their common mean.

    Where an IMU's cycles are cut can wander by a hundredth of a cycle, which would outweigh real
    changes of shape. A crank's one channel is tied to its angle, and is left as it is.
    """
    if means.shape[2] < 3 or not len(means):
        return means
    spectra = np.fft.rfft(means, axis=1)
    orders = np.arange(spectra.shape[1])
    cross = (spectra * spectra.mean(axis=0).conj()).sum(axis=2)
    curvature = np.maximum(np.abs(cross) @ orders**2, 1e-300)
    turns = np.ones_like(cross)
    for _ in range(3):  # Newton's method on the cross-correlation
        shifts = ((cross * turns).imag @ orders) / curvature
        turns *= np.exp(-1j * np.outer(shifts, orders))
    return np.fft.irfft(spectra * turns[..., None], means.shape[1], axis=1)


def attractor(cycles: ArrayLike) -> Attractor:
    """The attractor of (K, N, d) cycles."""
    values = np.asarray(cycles, dtype=np.float64)
    if values.ndim != 3 or len(values) < 2 or not np.isfinite(values).all():
        raise ValueError("an attractor needs two or more finite cycles, with shape (K, N, d)")
    return Attractor(values.mean(axis=0), values.std(axis=0, ddof=1), len(values))


def window_attractors(
    cycles: Array, times_s: Array, window_s: float = 60.0
) -> tuple[Array, list[Attractor]]:
    """One attractor for each window from the first cycle on, and its cycles' mean time.

    `times_s` must rise. A window with under half the usual number of cycles is left out.
    """
    if not window_s > 0 or len(cycles) != len(times_s):
        raise ValueError("window_s must be above 0, and each cycle needs one time")
    if not len(times_s):
        return np.empty(0), []
    windows = (times_s - times_s[0]) // window_s
    _, starts, counts = np.unique(windows, return_index=True, return_counts=True)
    full = counts >= max(FEWEST_CYCLES, np.quantile(counts, 0.75) / 2)
    parts = [slice(a, a + count) for a, count in zip(starts[full], counts[full], strict=True)]
    return np.array([times_s[p].mean() for p in parts]), [attractor(cycles[p]) for p in parts]


def super_attractor(attractors: Sequence[Attractor]) -> Attractor:
    """The mean of one person's attractors, with the spread of all their cycles about it.

    Leave out the warm-up, and any attractor that will be compared with the result.
    """
    if not attractors:
        raise ValueError("a super attractor needs at least one attractor")
    means = np.array([one.mean for one in attractors])
    within = np.mean([one.spread**2 for one in attractors], axis=0)
    cycles = sum(one.cycles for one in attractors)
    return Attractor(means.mean(axis=0), np.sqrt(within + means.var(axis=0)), cycles)


def delta_m(first: Array, second: Array, speed: float = 1.0) -> float:
    """δM: the RMS distance between two (N, d) mean cycles, divided by `speed`.

    The paper divides by the running speed, or by a tenth of the cadence, to compare sessions.
    """
    return float(np.sqrt(np.mean(np.sum((first - second) ** 2, axis=-1)))) / speed


def amplitude(cycle: Array) -> float:
    """The RMS distance of an (N, d) cycle from its own centre: the yardstick for δM."""
    return delta_m(cycle, cycle.mean(axis=0))


def similarity_rate(test: Array, reference: Attractor, horizon: float = 5.0) -> float:
    """The percentage of an (N, d) mean cycle that lies within the reference's horizon.

    At each of 500 phases the horizon is an ellipsoid of `horizon` standard deviations per axis.
    """
    gaps = at_points(test, _SIMILARITY_POINTS) - at_points(reference.mean, _SIMILARITY_POINTS)
    spread = np.maximum(at_points(reference.spread, _SIMILARITY_POINTS), 1e-12)
    return 100 * float(np.mean(np.linalg.norm(gaps / spread, axis=1) <= horizon))


def at_points(cycle: Array, points: int) -> Array:
    return at_phases(cycle, np.arange(points) / points)


def at_phases(cycle: Array, phases: Array) -> Array:
    """An (N, d) closed curve at these phases, counted in cycles."""
    position = phases * len(cycle)
    before = np.floor(position).astype(np.int64)
    share = (position - before)[:, None]
    return (1 - share) * cycle[before % len(cycle)] + share * cycle[(before + 1) % len(cycle)]
