"""The largest Lyapunov exponent by Kantz's method, with an automatic scaling region."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.dynamics.embedding import TOO_SHORT, Embeddings, unusable
from cadenza_kernels.dynamics.neighbours import nearest_passes
from cadenza_kernels.dynamics.series import (
    Indices,
    as_series,
    check_embedding,
    dithered,
    embed,
    spread_over,
)
from cadenza_kernels.jit import Array, fast_kernel

_NEIGHBOURS = 4
_RADIUS_QUANTILE = 0.75  # ε leaves this share of the reference points with a neighbour
_MOST_CENTRES = 3000
_FEWEST_CENTRES = 100
_CURVE_POINTS = 150

# Heights on the curve are natural logarithms, with 0 at the distance between unrelated states.
_SATURATED = -0.5
_CEILING = -0.9  # above this the attractor's size bends the curve
_LEAST_RISE = 1.0
_LEAST_COVER = 0.6  # of the climb to the ceiling: a power law is straight over less
# The ratio of the slopes of a region's halves, strictest first. A power law's exceeds 1.4.
_BENDS = (1.06, 1.15, 1.3)
_MOST_SCATTER = 0.04  # RMS about the line, as a share of the rise
_MOST_DISAGREEMENT = 0.2
_PARTS = 8
_MOST_ERROR = 0.3
_LEAST_ACROSS = 0.75  # of the rise must remain when neighbours may slide along their orbit


@dataclass(frozen=True, slots=True, eq=False)
class Lyapunov:
    exponent: float | None  # per sample; None means "cannot tell"
    reason: str | None = None  # why it cannot tell
    # Mean log distance between neighbours after `lags` samples; 0 is that of unrelated states.
    curve: Array = field(default_factory=lambda: np.empty(0))
    lags: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    fit_range: tuple[int, int] | None = None  # first and last lag of the scaling region
    uncertainty: float | None = None  # standard error, from the series' parts
    dimensions: tuple[int, ...] = ()  # the embeddings that were used
    delay: int | None = None


def max_lyapunov(series: ArrayLike, dimension: int = 2, delay: int = 1) -> Lyapunov:
    """How fast neighbouring states separate, per sample (Kantz 1994).

    The curve is the mean over `dimension` and the next two. An embedding that spans less than the
    series' own memory cannot unfold a finely sampled flow, so it is widened; the result says what
    was used. The exponent is the slope of the longest straight climb. It is None, with a reason,
    for noise, periodic signals and short series, which have no such climb.
    """
    check_embedding(dimension, delay)
    values = as_series(series)
    if reason := unusable(values):
        return Lyapunov(None, reason)
    values = dithered(values)
    spaces = Embeddings.starting_at(values, dimension, delay)
    if not spaces.fit(len(values)):
        return Lyapunov(None, TOO_SHORT)
    dimensions, delay, span = spaces.dimensions, spaces.delay, spaces.memory
    bundles = [_Neighbourhoods(embed(values, size, delay), spaces.theiler) for size in dimensions]
    if min(len(bundle.centres) for bundle in bundles) < _FEWEST_CENTRES:
        return Lyapunov(None, TOO_SHORT)

    # Neighbours were chosen for being close, and take a while to line up with the fastest growth.
    settled = max(round(2.5 * span), 2 * spaces.window // 3)
    lags = _lags_to_saturation(bundles[0], 4 * settled, len(values) // 4)
    curves = np.array([bundle.divergence(lags) for bundle in bundles])
    curve = curves.mean(axis=0)
    region = _scaling_region(lags, curve, settled)
    refusal = Lyapunov(None, None, curve, lags, dimensions=dimensions, delay=delay)
    if isinstance(region, str):
        return replace(refusal, reason=region)
    slopes = np.polyfit(lags[region], curves[:, region].T, 1)[0]
    if np.ptp(slopes) > _MOST_DISAGREEMENT * slopes.mean():
        return replace(refusal, reason="the slope depends on the embedding dimension")
    first, last = int(lags[region][0]), int(lags[region][-1])
    across = bundles[-1].separation_across(last, span) - bundles[-1].separation_across(first, span)
    if across < _LEAST_ACROSS * slopes.mean() * (last - first):
        return replace(refusal, reason="neighbours only slip in phase, as when the rate wanders")
    exponent, error = float(slopes.mean()), bundles[1].slope_error(lags[region])
    if not error <= _MOST_ERROR * exponent:
        return replace(refusal, reason="the slope differs too much between parts of the series")
    return replace(refusal, exponent=exponent, fit_range=(first, last), uncertainty=error)


class _Neighbourhoods:
    """Reference points, each with its neighbours within ε."""

    def __init__(self, points: Array, theiler: int) -> None:
        self.points = points
        centres = spread_over(len(self.points), _MOST_CENTRES)
        found, gaps = nearest_passes(self.points, centres, _NEIGHBOURS, theiler)
        found[gaps > np.quantile(gaps[:, 0], _RADIUS_QUANTILE, method="lower")] = -1
        used = found[:, 0] >= 0
        self.centres, self.neighbours = centres[used], found[used]

    def divergence(self, lags: Indices) -> Array:
        unrelated = math.sqrt(2 * self.points.shape[1])
        return divergence(self.points, self.centres, self.neighbours, lags) - math.log(unrelated)

    def slope_error(self, lags: Indices) -> float:
        """The standard error of the slope, by leaving out one part of the series at a time."""
        part = np.arange(len(self.centres)) * _PARTS // len(self.centres)
        curves = [
            divergence(self.points, self.centres[part != k], self.neighbours[part != k], lags)
            for k in range(_PARTS)
        ]
        variance = (_PARTS - 1) * np.polyfit(lags, np.transpose(curves), 1)[0].var()
        return math.sqrt(2 * variance)  # each pair of passes is counted from both ends

    def separation_across(self, lag: int, reach: int) -> float:
        """Mean log distance from each centre to its neighbour's path, `reach` samples each way."""
        here, there = self.centres + lag, self.neighbours[:, 0] + lag
        inside = (np.maximum(here, there + reach) < len(self.points)) & (there >= reach)
        shifts = np.unique(np.linspace(-reach, reach, 41).round().astype(np.int64))
        path = self.points[there[inside, None] + shifts] - self.points[here[inside], None]
        corners, sides = path[:, :-1], np.diff(path, axis=1)
        along = np.clip(-(corners * sides).sum(axis=2) / (sides**2).sum(axis=2), 0, 1)
        gaps = np.linalg.norm(corners + along[..., None] * sides, axis=2).min(axis=1)
        return float(np.log(gaps).mean())


@fast_kernel
def divergence(points: Array, centres: Indices, neighbours: Indices, lags: Indices) -> Array:
    """Kantz's S at each lag: the mean over centres of the log mean distance to their neighbours.

    A neighbour of -1 is skipped, and so is a pair that runs off the end of the series.
    """
    curve = np.empty(len(lags))
    for i in range(len(lags)):
        total, counted = 0.0, 0
        for row in range(len(centres)):
            here = centres[row] + lags[i]
            distance, pairs = 0.0, 0
            for column in range(neighbours.shape[1]):
                there = neighbours[row, column] + lags[i]
                if neighbours[row, column] < 0 or here >= len(points) or there >= len(points):
                    continue
                squared = 0.0
                for axis in range(points.shape[1]):
                    step = points[here, axis] - points[there, axis]
                    squared += step * step
                distance += math.sqrt(squared)
                pairs += 1
            if distance > 0:
                total += math.log(distance / pairs)
                counted += 1
        curve[i] = total / counted
    return curve


def _lags_to_saturation(bundle: _Neighbourhoods, least: int, most: int) -> Indices:
    probes = np.geomspace(min(least, most), most, 24).astype(np.int64)
    saturated = probes[bundle.divergence(probes) > _SATURATED]
    horizon = min(int(1.25 * saturated[0]), most) if len(saturated) else most
    return np.arange(0, horizon + 1, math.ceil(horizon / _CURVE_POINTS), dtype=np.int64)


def _scaling_region(lags: Indices, curve: Array, settled: int) -> slice | str:
    """The straight stretch of the curve that rises most, or why there is none."""
    first = min(int(np.searchsorted(lags, settled)), len(lags) - 1)
    if not curve[first] < _CEILING - _LEAST_RISE:
        return "neighbours separate at once: there is too much noise or too little data"
    if not curve[first:].max() > curve[first] + _LEAST_RISE:
        return "neighbours hardly separate, as in periodic movement"
    above = np.flatnonzero(curve[first:] > _CEILING)
    last = first + int(above[0]) if len(above) else len(curve)
    needed = max(_LEAST_RISE, _LEAST_COVER * (_CEILING - curve[first]))

    starts, ends = np.triu_indices(last - first, k=2)
    starts, ends = starts + first, ends + first
    wide = lags[ends] >= 2 * lags[starts]
    starts, ends = starts[wide], ends[wide]
    slope, scatter = _lines(curve, starts, ends)
    early = _lines(curve, starts, (starts + ends + 1) // 2)[0]
    late = _lines(curve, (starts + ends) // 2, ends)[0]
    rise = slope * (ends - starts)
    eligible = (rise >= needed) & (scatter <= _MOST_SCATTER * rise)
    for bend in _BENDS:
        straight = eligible & (np.maximum(early, late) <= bend * np.minimum(early, late))
        if straight.any():
            best = np.argmax(np.where(straight, rise, 0))
            return slice(starts[best], ends[best] + 1)
    return "there is no scaling region: neighbours do not separate exponentially"


def _lines(curve: Array, starts: Indices, ends: Indices) -> tuple[Array, Array]:
    """Slope per point and RMS residual of the least-squares line through each stretch."""
    x = np.arange(len(curve))
    count = ends - starts + 1

    def mean(values: Array) -> Array:
        sums = np.concatenate([[0], np.cumsum(values)])
        return (sums[ends + 1] - sums[starts]) / count

    level = mean(curve)
    covariance = mean(x * curve) - level * (starts + ends) / 2
    slope = covariance / ((count**2 - 1) / 12)
    return slope, np.sqrt(np.maximum(mean(curve**2) - level**2 - slope * covariance, 0))
