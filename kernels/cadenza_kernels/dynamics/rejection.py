"""Deciding whether a statistic sets a series apart from its surrogates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cadenza_kernels.jit import Array

LEVEL = 0.05
SURROGATES = 39  # the fewest with which a two-sided ranking can reach LEVEL


@dataclass(frozen=True, slots=True, eq=False)
class Verdict:
    """Whether each criterion rejects the null hypothesis. None means "cannot tell"."""

    by_rank: bool | None
    by_overlap: bool | None
    p_value: float | None
    overlap: float | None
    original: Array  # (estimates,)
    surrogates: Array  # (count, estimates)


def rank_p_value(original: float, surrogates: ArrayLike) -> float:
    """Theiler's ranking criterion, two-sided: 2 / (N + 1) when the original is the extreme."""
    values = np.asarray(surrogates)
    beyond = min(np.sum(values <= original), np.sum(values >= original))
    return min(1.0, 2 * (int(beyond) + 1) / (len(values) + 1))


def density_overlap(original: Array, surrogates: Array) -> float:
    """Quintana's criterion, which allows for the statistic's own uncertainty.

    Each series has several estimates, taken as a normal distribution. The result is the area of
    the surrogates' mean density within one standard deviation of the original's mean: 0.68 when
    they are alike, and near 0 when they are apart.
    """
    tiny = np.finfo(np.float32).eps
    reach = max(original.std(ddof=1), tiny)
    offsets = original.mean() - surrogates.mean(axis=1)
    widths = np.maximum(surrogates.std(axis=1, ddof=1), tiny)
    return float(np.mean(ndtr((offsets + reach) / widths) - ndtr((offsets - reach) / widths)))


def compare_with_surrogates(
    series: Array, surrogates: Array, statistic: Callable[[Array], ArrayLike]
) -> Verdict:
    """Apply both criteria at the 5 % level.

    `statistic` gives one or more estimates for a series, such as RPDE in several dimensions, with
    NaN or None where it cannot tell. Ranking needs 39 surrogates, and overlap two estimates.
    """
    table = np.array([np.ravel(np.array(statistic(x), dtype=float)) for x in (series, *surrogates)])
    table = table[:, np.isfinite(table).all(axis=0)]
    original, others = table[0], table[1:]
    p_value = overlap = None
    if len(original) and len(others) >= SURROGATES:
        p_value = rank_p_value(original.mean(), others.mean(axis=1))
    if len(original) > 1 and len(others):
        overlap = density_overlap(original, others)
    return Verdict(
        None if p_value is None else p_value <= LEVEL,
        None if overlap is None else overlap < LEVEL,
        p_value,
        overlap,
        original,
        others,
    )
