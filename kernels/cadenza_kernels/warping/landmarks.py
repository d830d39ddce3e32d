"""Points of interest, and piecewise linear length normalization (PLLN) between them.

After Helwig et al. (2011). Curves are (N,) or (N, d) and cover one cycle. Positions are in samples
and may be fractions. Nothing here needs compiling.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.jit import Array
from cadenza_kernels.warping import checks

_PROMINENCE = 0.1  # of the curve's range, below which a peak is a ripple
# A peak is placed at the centroid of this top share of it. Its highest sample would jump about on a
# plateau or between twin summits.
_CROWN = 0.25


@dataclass(frozen=True, slots=True, eq=False)
class Aligned:
    """A test curve on a target's time. Differences are test minus target."""

    curve: Array  # shaped as the target
    position: Array  # (N,): the test's sample that each of the target's is paired with
    timing: Array  # (N,): as a share of the cycle; negative where the test is earlier
    intensity: Array  # shaped as the target


class _Peak(NamedTuple):
    position: float
    sign: int  # -1 for a valley
    prominence: float


def matched_landmarks(
    target: ArrayLike, test: ArrayLike, most: int = 6, window: float = 0.2
) -> tuple[Array, Array]:
    """Where the target's prominent peaks and valleys are, and where the test has them.

    Pairs keep their order and lie within `window` of a cycle of each other; a peak with no partner
    is left out. Several channels are first projected on the target's principal axis.
    """
    targets, tests = checks.curve(target, "target"), checks.curve(test, "test")
    _require_same_channels(targets, tests)
    if targets.shape[1] > 1:
        axis = np.linalg.svd(targets - targets.mean(axis=0), full_matrices=False)[2][0]
        targets, tests = targets @ axis, tests @ axis
    wanted = sorted(_peaks(targets.ravel(), _PROMINENCE), key=lambda peak: -peak.prominence)
    found = _peaks(tests.ravel(), _PROMINENCE / 2)
    pairs = _pair(sorted(wanted[:most]), found, len(targets) / len(tests), window * len(targets))
    return np.array([a for a, _ in pairs]), np.array([b for _, b in pairs])


def plln(
    target: ArrayLike, test: ArrayLike, target_points: ArrayLike = (), test_points: ArrayLike = ()
) -> Aligned:
    """Stretch the test evenly between points of interest, so that they fall on the target's.

    The points come from `matched_landmarks` or from events such as toe-off. They must rise, and
    leave out the two ends. With none, this is plain linear length normalization.
    """
    length, test_length = len(checks.curve(target, "target")), len(checks.curve(test, "test"))
    knots, test_knots = with_ends(target_points, test_points, length, test_length)
    return aligned_at(target, test, np.interp(np.arange(length), knots, test_knots))


def aligned_at(target: ArrayLike, test: ArrayLike, position: Array) -> Aligned:
    """Read the test at one position for each sample of the target."""
    targets, tests = checks.curve(target, "target"), checks.curve(test, "test")
    _require_same_channels(targets, tests)
    length, samples = len(targets), np.arange(len(tests))
    curve = np.column_stack([np.interp(position, samples, channel) for channel in tests.T])
    timing = (position - np.linspace(0, len(tests) - 1, length)) / len(tests)
    shape = np.shape(target)
    return Aligned(curve.reshape(shape), position, timing, (curve - targets).reshape(shape))


def with_ends(
    target_points: ArrayLike, test_points: ArrayLike, length: int, test_length: int
) -> tuple[Array, Array]:
    """Both sets of points, checked, with each curve's first and last sample added."""
    knots = np.concatenate([[0], np.ravel(target_points), [length - 1]]).astype(float)
    test_knots = np.concatenate([[0], np.ravel(test_points), [test_length - 1]]).astype(float)
    if len(knots) != len(test_knots):
        raise ValueError("target and test need the same number of points of interest")
    if not ((np.diff(knots) > 0).all() and (np.diff(test_knots) > 0).all()):
        raise ValueError("points of interest must rise, between a curve's first and last sample")
    return knots, test_knots


def _require_same_channels(targets: Array, tests: Array) -> None:
    if targets.shape[1] != tests.shape[1]:
        raise ValueError(f"target has {targets.shape[1]} channels, but test has {tests.shape[1]}")


def _peaks(values: Array, least: float) -> list[_Peak]:
    """Peaks and valleys in order, with prominence as a share of the range."""
    extent = np.ptp(values)
    if extent == 0:
        return []
    peaks = []
    for sign in (1, -1):
        heights = sign * values / extent
        inner = heights[1:-1]
        for top in (np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:])) + 1).tolist():
            prominence = _prominence(heights, top)
            if prominence >= least:
                middle = _middle(heights, top, heights[top] - _CROWN * prominence)
                if middle is not None:
                    peaks.append(_Peak(middle, sign, prominence))
    return sorted(peaks)


def _prominence(heights: Array, top: int) -> float:
    """How far one must descend, either way round the cycle, before reaching higher ground."""
    around = np.concatenate([heights[top:], heights[:top]])
    higher = np.flatnonzero(around > around[0])
    if not len(higher):
        return float(around[0] - around.min())
    return float(around[0] - max(around[: higher[0]].min(), around[higher[-1] :].min()))


def _middle(heights: Array, top: int, level: float) -> float | None:
    """The centroid of the part of a peak above `level`; None if it runs off an end."""
    before, after = np.flatnonzero(heights[:top] < level), np.flatnonzero(heights[top:] < level)
    if not (len(before) and len(after)):
        return None
    crown = np.arange(before[-1] + 1, top + after[0])
    weights = heights[crown] - level
    return float(crown @ weights / weights.sum())


def _pair(
    wanted: list[_Peak], found: list[_Peak], stretch: float, reach: float
) -> list[tuple[float, float]]:
    """The rising chain of pairs that matches the most prominence, preferring near partners."""
    chains: list[tuple[float, list[tuple[float, float]]]] = []
    for a in wanted:
        for b in found:
            shift = abs(b.position * stretch - a.position)
            if a.sign != b.sign or shift >= reach:
                continue
            earlier = (c for c in chains if c[1][-1][0] < a.position and c[1][-1][1] < b.position)
            score, pairs = max(earlier, default=(0.0, []))
            score += min(a.prominence, b.prominence) * (1 - (shift / reach) ** 2)
            chains.append((score, [*pairs, (a.position, b.position)]))
    return max(chains, default=(0.0, []))[1]
