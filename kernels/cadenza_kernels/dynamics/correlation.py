"""The correlation dimension of Grassberger and Procaccia, with a Theiler window."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from cadenza_kernels.dynamics.embedding import TOO_SHORT, Embeddings, unusable
from cadenza_kernels.dynamics.series import (
    as_series,
    check_embedding,
    dithered,
    embed,
    spread_over,
)
from cadenza_kernels.jit import Array

_MOST_CENTRES = 2000
_PER_OCTAVE = 3
_RADII = 2.0 ** np.arange(-10, 1.01, 1 / _PER_OCTAVE)  # in standard deviations of the series
_FEWEST_PAIRS = 300  # times the series' memory, since successive pairs are much alike
_LARGEST_SUM = 0.2  # beyond this share of all pairs the attractor's edge flattens the slope
_NARROWEST = 5  # steps of radius: a factor of 3.2
_TOLERANCE = 0.12  # of local slopes about their mean


@dataclass(frozen=True, slots=True, eq=False)
class CorrelationDimension:
    dimension: float | None  # None means "cannot tell"
    reason: str | None = None
    radii: Array = field(default_factory=lambda: np.empty(0))  # in standard deviations
    # (embeddings, radii): C(r), and its log-log slope over the octave below r, NaN with few pairs.
    sums: Array = field(default_factory=lambda: np.empty((0, 0)))
    slopes: Array = field(default_factory=lambda: np.empty((0, 0)))
    fit_range: tuple[float, float] | None = None  # the radii between which the slope is level
    spread: float | None = None  # standard deviation of the local slopes there
    dimensions: tuple[int, ...] = ()  # the embeddings that were used
    delay: int | None = None


def correlation_sum(points: Array, radii: Array, theiler: int) -> tuple[Array, int]:
    """The share of pairs within each radius, and the number of pairs that were looked at.

    Pairs within `theiler` samples of each other are left out. In a long series, one point of
    each pair comes from a fixed sample of 2000.
    """
    centres = spread_over(len(points), _MOST_CENTRES)
    counts = KDTree(points[centres]).count_neighbors(KDTree(points), radii)
    pairs = len(centres) * len(points)
    for shift in range(-theiler, theiler + 1):
        inside = centres[(centres + shift >= 0) & (centres + shift < len(points))]
        gaps = np.linalg.norm(points[inside] - points[inside + shift], axis=1)
        counts -= np.searchsorted(np.sort(gaps), radii, side="right")
        pairs -= len(inside)
    return counts / max(pairs, 1), pairs


def correlation_dimension(
    series: ArrayLike, dimension: int = 2, delay: int = 1, theiler: int | None = None
) -> CorrelationDimension:
    """The slope of log C(r) against log r, where it is level and the same in three embeddings.

    The embeddings are chosen as in `max_lyapunov`. `theiler` defaults to their span plus twice
    the series' memory. The result is None, with a reason, when there is no such plateau.
    """
    check_embedding(dimension, delay)
    if theiler is not None and theiler < 0:
        raise ValueError(f"theiler is {theiler}; it must be 0 or more samples")
    values = as_series(series)
    if reason := unusable(values):
        return CorrelationDimension(None, reason)
    values = dithered(values)
    spaces = Embeddings.starting_at(values, dimension, delay)
    theiler = spaces.theiler if theiler is None else theiler
    if not spaces.fit(len(values)) or 4 * theiler > len(values):
        return CorrelationDimension(None, TOO_SHORT)

    sums = np.empty((len(spaces.dimensions), len(_RADII)))
    slopes = np.full(sums.shape, np.nan)
    for row, size in enumerate(spaces.dimensions):
        sums[row], pairs = correlation_sum(embed(values, size, spaces.delay), _RADII, theiler)
        logs = np.log2(
            np.where(sums[row] * pairs >= _FEWEST_PAIRS * spaces.memory, sums[row], np.nan)
        )
        slopes[row, _PER_OCTAVE:] = logs[_PER_OCTAVE:] - logs[:-_PER_OCTAVE]
    refusal = CorrelationDimension(
        None, None, _RADII, sums, slopes, dimensions=spaces.dimensions, delay=spaces.delay
    )
    plateau = _plateau(np.where(sums <= _LARGEST_SUM, slopes, np.nan))
    if plateau is None:
        return replace(refusal, reason="there is no scaling region: the slope has no plateau")
    level = slopes[:, plateau]
    ends = float(_RADII[plateau.start - _PER_OCTAVE]), float(_RADII[plateau.stop - 1])
    return replace(
        refusal, dimension=float(level.mean()), fit_range=ends, spread=float(level.std())
    )


def _plateau(slopes: Array) -> slice | None:
    """The widest run of level slopes; among equals, the one at the smallest radii."""
    for width in range(slopes.shape[1], _NARROWEST - _PER_OCTAVE, -1):
        for start in range(slopes.shape[1] - width + 1):
            run = slopes[:, start : start + width]
            if np.abs(run - run.mean()).max() < _TOLERANCE * run.mean():
                return slice(start, start + width)
    return None
