"""Five ways to put a test cycle on a target's time, after Helwig et al. (2011).

Curves are (N,) or (N, d), and may differ in length: each method starts by stretching the test
evenly to the target's. The warping methods take two limits. `window` is how far they may stray from
that even stretch, as a share of the curve. `slope` is the most samples that one may be paired
with; None lifts it.
"""

from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.jit import Array
from cadenza_kernels.warping import checks
from cadenza_kernels.warping.landmarks import Aligned, aligned_at, matched_landmarks, plln
from cadenza_kernels.warping.paths import free_path, limited_path

METHODS = ("lln", "dtw", "ddtw", "plln", "pdtw")
WINDOW = 0.2
SLOPE = 3


def align(
    target: ArrayLike,
    test: ArrayLike,
    method: str = "plln",
    points: tuple[ArrayLike, ArrayLike] | None = None,
    window: float = WINDOW,
    slope: int | None = SLOPE,
) -> Aligned:
    """Align by one of METHODS.

    `points` are the target's and the test's points of interest, for the piecewise methods. By
    default they are found from the curves' shape.
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "lln":
        return lln(target, test)
    if method in ("dtw", "ddtw"):
        return (limited_dtw if method == "dtw" else ddtw)(target, test, window, slope)
    if points is None:
        points = matched_landmarks(target, test, window=window)
    if method == "plln":
        return plln(target, test, *points)
    return pdtw(target, test, points[0], points[1], window, slope)


def lln(target: ArrayLike, test: ArrayLike) -> Aligned:
    """Linear length normalization: one even stretch."""
    return plln(target, test)


def limited_dtw(
    target: ArrayLike, test: ArrayLike, window: float = WINDOW, slope: int | None = SLOPE
) -> Aligned:
    """Warp to match the values. A difference in intensity then passes for one in timing."""
    even = lln(target, test)
    position = _warp(
        checks.curve(target, "target"), checks.curve(even.curve, "test"), window, slope
    )
    return _after(even, position, target, test)


def ddtw(
    target: ArrayLike, test: ArrayLike, window: float = WINDOW, slope: int | None = SLOPE
) -> Aligned:
    """Derivative DTW: warp to match the slopes, which an offset does not change."""
    even = lln(target, test)
    position = _warp(derivative(target), derivative(even.curve), window, slope)
    return _after(even, position, target, test)


def pdtw(
    target: ArrayLike,
    test: ArrayLike,
    target_points: ArrayLike = (),
    test_points: ArrayLike = (),
    window: float = WINDOW,
    slope: int | None = SLOPE,
) -> Aligned:
    """Piecewise DTW: PLLN, then DTW within each piece, with its level and size taken out."""
    even = plln(target, test, target_points, test_points)
    targets, tests = checks.curve(target, "target"), checks.curve(even.curve, "test")
    knots = np.unique([0, *np.round(np.ravel(target_points)), len(targets) - 1]).astype(int)
    position = np.empty(len(targets))
    for first, last in pairwise(knots):
        piece = slice(first, last + 1)
        within = _warp(_normalized(targets[piece]), _normalized(tests[piece]), window, slope)
        position[piece] = first + within
    return _after(even, position, target, test)


def derivative(curve: ArrayLike) -> Array:
    """Keogh and Pazzani's estimate, per sample, as (N, d). The ends repeat their neighbours."""
    values = checks.curve(curve, "curve")
    if len(values) < 3:
        raise ValueError(f"a derivative needs 3 samples or more, not {len(values)}")
    inner = (values[1:-1] - values[:-2] + (values[2:] - values[:-2]) / 2) / 2
    return np.concatenate([inner[:1], inner, inner[-1:]])


def derivative_distance(target: ArrayLike, aligned: ArrayLike) -> float:
    """The Euclidean distance between two curves' derivatives: how unlike their shapes are."""
    slopes = derivative(target)
    return float(
        np.linalg.norm(slopes - derivative(checks.curve(aligned, "aligned", slopes.shape)))
    )


def _warp(target: Array, test: Array, window: float, slope: int | None) -> Array:
    """The test's position for each sample of a target of the same shape. The ends stay paired."""
    if slope is not None and (not isinstance(slope, Integral) or slope < 1):
        raise ValueError(f"slope must be None or a whole number, 1 or more, not {slope}")
    unit, samples = checks.magnitude(target, test), np.arange(len(target))
    costs = np.zeros((len(target), len(target)))
    for ours, theirs in zip(target.T / unit, test.T / unit, strict=True):
        costs += np.subtract.outer(ours, theirs) ** 2
    reach = checks.share(window, "window") * len(target)
    costs[np.abs(np.subtract.outer(samples, samples)) > reach] = np.inf
    spans = free_path(costs) if slope is None else limited_path(costs, min(slope, len(target)))
    position = spans.mean(axis=1)
    position[0], position[-1] = 0, len(target) - 1
    return position


def _after(first: Aligned, position: Array, target: ArrayLike, test: ArrayLike) -> Aligned:
    """Chain two warps, so that the test is interpolated only once."""
    return aligned_at(target, test, np.interp(position, np.arange(len(position)), first.position))


def _normalized(piece: Array) -> Array:
    centred = piece - piece.mean(axis=0)
    centred /= checks.magnitude(centred)
    return centred / np.sqrt(checks.power(centred))
