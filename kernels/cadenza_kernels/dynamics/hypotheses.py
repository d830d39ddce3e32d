"""The four surrogate tests of a rhythmic series, each with a statistic that suits it."""

from typing import Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d

from cadenza_kernels.dynamics import surrogates
from cadenza_kernels.dynamics.recurrence import rpde
from cadenza_kernels.dynamics.rejection import SURROGATES, Verdict, compare_with_surrogates
from cadenza_kernels.dynamics.series import as_series
from cadenza_kernels.jit import Array

Null = Literal["small_shuffle", "truncated_fourier", "temporal_shift", "pseudo_periodic"]

_FEWEST_CYCLES = 20
RETURN_PERIODS = 4  # RPDE counts returns within this many cycles


def cycle_memory(series: Array, period: float) -> Array:
    """The correlation of each cycle's peak with the next one's, in each third of the series.

    Three more estimates come from the troughs. They are NaN with fewer than 20 cycles.
    """
    correlations = np.full((2, 3), np.nan)
    for row, values in enumerate((series, -series)):
        tops = np.flatnonzero(values == maximum_filter1d(values, 2 * int(0.7 * period) + 1))
        peaks = values[tops[1:][np.diff(tops) > period / 2]]  # a flat top counts once
        if len(peaks) >= _FEWEST_CYCLES and peaks.max() > peaks.min():
            peaks = peaks - peaks.mean()
            thirds = np.array_split(peaks[:-1] * peaks[1:], 3)
            correlations[row] = [third.mean() / peaks.var() for third in thirds]
    return correlations.ravel()


def surrogate_test(
    series: ArrayLike, null: Null, period: float, rng: Generator, dimension: int = 3, delay: int = 1
) -> Verdict:
    """Test one null hypothesis against 39 surrogates. `period` is a cycle's length in samples.

    The statistic is RPDE in three dimensions, as in the thesis, except for the pseudo-periodic
    surrogate. Its jumps jitter the period, which RPDE sees even when the null is true, so that
    test uses `cycle_memory`.
    """
    values = as_series(series)
    if null == "pseudo_periodic":
        walks = surrogates.pseudo_periodic(values, SURROGATES, rng, dimension, delay)
        return compare_with_surrogates(values, walks, lambda x: cycle_memory(x, period))
    make = {
        "small_shuffle": surrogates.small_shuffle,
        "truncated_fourier": surrogates.truncated_fourier,
        "temporal_shift": surrogates.temporal_shift,
    }[null]
    longest = round(RETURN_PERIODS * period)

    def entropies(x: Array) -> Array:
        sizes = range(dimension, dimension + 3)
        return np.array([rpde(x, m, delay, max_period=longest).entropy for m in sizes], dtype=float)

    return compare_with_surrogates(values, make(values, SURROGATES, rng), entropies)
