"""Choosing the delay and the dimension of an embedding."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.dynamics.neighbours import nearest_passes
from cadenza_kernels.dynamics.series import (
    as_series,
    check_embedding,
    dithered,
    embed,
    memory,
    spread_over,
    standardised,
    varies,
)
from cadenza_kernels.jit import Array

FEWEST_SAMPLES = 200
TOO_SHORT = "there is too little data"
CONSTANT = "the series does not vary"

_MOST_CENTRES = 1500
_FEWEST_PAIRS = 30
_FEWEST_MEMORIES = 120  # about 25 cycles
_FEWEST_WINDOWS = 8
_LEVELLED = 0.7


@dataclass(frozen=True, slots=True, eq=False)
class Delay:
    delay: int | None  # in samples; None means "cannot tell"
    information_bits: Array  # by lag, from 0
    reason: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Dimension:
    dimension: int | None  # None means "cannot tell"
    false_share: Array  # by dimension, from 1; NaN where too few neighbours were close enough
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Embeddings:
    """Three successive dimensions. An invariant is believed only if it is the same in all."""

    dimensions: tuple[int, ...]
    delay: int
    memory: int  # of the series, in samples

    @classmethod
    def starting_at(cls, series: Array, dimension: int, delay: int) -> "Embeddings":
        """As asked, unless that spans less than the series' memory and so cannot unfold it."""
        span = memory(series)
        if (dimension - 1) * delay < span:
            delay = max(delay, round(span / 3))
            dimension = max(dimension, 1 + math.ceil(span / delay))
        return cls(tuple(range(dimension, dimension + 3)), int(delay), span)

    @property
    def window(self) -> int:
        return (self.dimensions[-1] - 1) * self.delay

    @property
    def theiler(self) -> int:
        """Points this close in time share samples or are still correlated."""
        return self.window + 2 * self.memory

    def fit(self, length: int) -> bool:
        return length >= max(_FEWEST_MEMORIES * self.memory, _FEWEST_WINDOWS * self.window)


def unusable(series: Array) -> str | None:
    """Why nothing can be told from this series, if that is so."""
    if len(series) < FEWEST_SAMPLES:
        return TOO_SHORT
    return None if varies(series) else CONSTANT


def mutual_information(series: ArrayLike, max_lag: int, bins: int = 16) -> Array:
    """Bits that x[n] tells about x[n + lag], for lags from 0 to `max_lag`.

    Each value is shared between its two nearest bins. Hard bin edges would put ripples in the
    curve of a clean periodic signal, and each ripple is a false minimum.
    """
    values = standardised(as_series(series))
    if not 0 <= max_lag < len(values):
        raise ValueError(f"max_lag is {max_lag}; it must be below the length, {len(values)}")
    position = (values - values.min()) / (np.ptp(values) or 1.0) * (bins - 1)
    shares = np.maximum(1 - np.abs(position[:, None] - np.arange(bins)), 0)
    information = np.empty(max_lag + 1)
    for lag in range(max_lag + 1):
        joint = shares[: len(values) - lag].T @ shares[lag:] / (len(values) - lag)
        independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        seen = joint > 0
        information[lag] = joint[seen] @ np.log2(joint[seen] / independent[seen])
    return information


def choose_delay(series: ArrayLike, max_lag: int | None = None) -> Delay:
    """The first minimum of the mutual information (Fraser and Swinney).

    A series that forgets its value within a sample, as a map or white noise does, gets delay 1.
    """
    values = as_series(series)
    if reason := unusable(values):
        return Delay(None, np.empty(0), reason)
    span = memory(values)
    max_lag = min(max_lag or 4 * span + 4, len(values) // 4)
    information = mutual_information(values, max_lag)
    if span == 1:
        return Delay(1, information)
    reach = max(1, span // 3)  # a minimum must hold this long, or it is a ripple
    for lag in range(1, max_lag - reach + 1):
        if information[lag] <= information[lag + 1 : lag + reach + 1].min():
            return Delay(lag, information)
    return Delay(None, information, "the mutual information has no minimum")


def false_neighbours(series: Array, dimension: int, delay: int, ratio: float = 5.0) -> float:
    """The share of nearest neighbours that one more dimension moves `ratio` times further apart.

    Pairs that start further apart than σ / ratio have no room to do so and are not counted; with
    too few others the share is NaN. `series` must have unit variance.
    """
    longer = embed(series, dimension + 1, delay)
    centres = spread_over(len(longer), _MOST_CENTRES)
    if len(centres) < _FEWEST_PAIRS:
        return np.nan
    found, gaps = nearest_passes(longer[:, :-1], centres, 1, dimension * delay)
    close = gaps[:, 0] < 1 / ratio
    if close.sum() < _FEWEST_PAIRS:
        return np.nan
    after = np.linalg.norm(longer[centres[close]] - longer[found[close, 0]], axis=1)
    return float(np.mean(after > ratio * gaps[close, 0]))


def choose_dimension(
    series: ArrayLike, delay: int, max_dimension: int = 10, negligible: float = 0.01
) -> Dimension:
    """The smallest dimension with a negligible share of false neighbours (Kennel et al.).

    Noise keeps the share above zero, so one that has stopped falling counts too, if it is under
    five times `negligible`.
    """
    values = as_series(series)
    check_embedding(max_dimension, delay)
    if reason := unusable(values):
        return Dimension(None, np.empty(0), reason)
    values = dithered(values)
    shares: list[float] = []
    for dimension in range(1, max_dimension + 1):
        shares.append(false_neighbours(values, dimension, delay))
        if dimension > 1 and _LEVELLED * shares[-2] <= shares[-1] <= 5 * negligible:
            return Dimension(dimension - int(shares[-2] <= 5 * negligible), np.array(shares))
        if shares[-1] <= negligible:
            return Dimension(dimension, np.array(shares))
        if np.isnan(shares[-1]):
            break
    return Dimension(None, np.array(shares), "false neighbours do not vanish, as with noise")
