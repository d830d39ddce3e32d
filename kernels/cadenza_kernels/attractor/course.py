"""Has warm-up ended, and is the pattern drifting? Judged from a run of mean cycles."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from cadenza_kernels.attractor.fits import fit_transient
from cadenza_kernels.attractor.method import amplitude
from cadenza_kernels.jit import Array

_SHORTEST_S = 80.0
_FEWEST_WINDOWS = 8
_LONGEST_WARM_UP_S = 600.0  # the paper sets the first ten minutes aside
_LONGEST_TRANSIENT_S = 900.0  # the paper's longest is 13 minutes
_DECAYS = 3.0  # a transient is over when 5 % of it is left
# A change counts when it exceeds both this share of the cycle's amplitude and what chance gives.
NOTICEABLE = 0.06
_SIGMAS = 4.0  # strict, because live the question is asked again and again


class WarmUp(StrEnum):
    TOO_EARLY = "too_early"
    ONGOING = "ongoing"
    ENDED = "ended"
    NONE = "none"


class Drift(StrEnum):
    TOO_EARLY = "too_early"
    STEADY = "steady"
    DRIFTING = "drifting"


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    """Distances are shares of the cycle's amplitude, and times count from the movement's start."""

    distances: Array  # (W,): δM of each window from the mean of the last few
    chance: float | None = None  # the δM that scatter alone gives
    warm_up: WarmUp = WarmUp.TOO_EARLY
    drift: Drift = Drift.TOO_EARLY
    warm_up_end_s: float | None = None  # once it has ended
    transient_s: float | None = None  # its time constant, if it died away exponentially
    change: float | None = None  # from the first third to the last, after any warm-up


def distances_from_latest(means: Array) -> Array:
    """δM of (W, N, d) mean cycles from the mean of their last sixth, over their amplitude."""
    rows = _scaled(means)
    return np.linalg.norm(rows - rows[-_latest(rows) :].mean(axis=0), axis=1)


def _latest(rows: Array) -> int:
    return max(1, len(rows) // 6)


def _scaled(means: Array) -> Array:
    """Flattened so that the length of a difference between rows is δM over the amplitude."""
    size = amplitude(means.mean(axis=0)) or 1.0
    return means.reshape(len(means), -1) / (size * np.sqrt(means.shape[1]))


def judge_course(times_s: Array, means: Array) -> Course:
    """Judge (W, N, d) mean cycles of successive windows, at times from the movement's start.

    Warm-up is a change that is largest at first and dies away. Drift is a
    difference between the first and the last third of the time after it.
    """
    if not len(means):
        return Course(np.empty(0))
    rows, distances = _scaled(means), distances_from_latest(means)
    if len(rows) < _FEWEST_WINDOWS or times_s[-1] < _SHORTEST_S or not rows.any():
        return Course(distances)
    scatter = _Scatter.of(rows)
    course = Course(distances, float(np.sqrt(scatter.variance * (1 + 1 / _latest(rows)))))

    warm_up = _warm_up(times_s, rows, scatter)
    if warm_up is None:
        change = scatter.change(rows)
        early, late = (scatter.change(half).size for half in np.array_split(rows, 2))
        from_the_start = early >= max(late / 2, change.size / 3)
        if change.is_real and from_the_start and times_s[-1] < _LONGEST_WARM_UP_S:
            return replace(course, warm_up=WarmUp.ONGOING, change=change.size)
        course = replace(course, warm_up=WarmUp.NONE)
    else:
        end_s, transient_s = warm_up
        after = rows[times_s > end_s]
        if len(after) < max(3, _latest(rows)):
            return replace(course, warm_up=WarmUp.ONGOING)
        course = replace(course, warm_up=WarmUp.ENDED, warm_up_end_s=end_s, transient_s=transient_s)
        if len(after) < _FEWEST_WINDOWS or times_s[-1] - end_s < _SHORTEST_S:
            return course
        change = scatter.change(after)
    drift = Drift.DRIFTING if change.is_real else Drift.STEADY
    return replace(course, drift=drift, change=change.size)


def _warm_up(times_s: Array, rows: Array, scatter: "_Scatter") -> tuple[float, float | None] | None:
    """When warm-up ends, which may be in the future, and its time constant if that is known."""
    first_half, second_half = np.array_split(rows, 2)
    early, late = scatter.change(first_half), scatter.change(second_half)
    opening = scatter.between(rows[:1], np.array_split(first_half, 3)[-1])
    fit = fit_transient(times_s, rows)
    # Measured at the first window: further back, a short transient would be extrapolated.
    seen = np.linalg.norm(fit.transient) * np.exp(-times_s[0] / fit.transient_s)
    if (
        fit.f_ratio >= scatter.least_ratio
        and seen >= NOTICEABLE
        # A later change bends the course too, but then the first windows are like the middle ones.
        and any(one.is_real and one.size > late.size for one in (early, opening))
        and fit.transient_s <= _LONGEST_TRANSIENT_S
    ):
        # A transient within the first window is seen, but is too brief to be timed.
        end_s = max(_DECAYS * fit.transient_s, float(times_s[:2].mean()))
        return end_s, None if fit.at_limit else fit.transient_s
    if not early.is_real or late.is_real or late.size > early.size / 2:
        return None
    # It changed and then held, though not by a clear exponential.
    offsets = rows - second_half.mean(axis=0)
    start = offsets[: max(1, len(first_half) // 3)].mean(axis=0)
    end_s = float(times_s[np.argmax(offsets @ start <= 0.1 * (start @ start))])
    return (end_s, None) if end_s <= min(times_s[-1] / 2, _LONGEST_WARM_UP_S) else None


@dataclass(frozen=True, slots=True)
class _Change:
    size: float
    is_real: bool


@dataclass(frozen=True, slots=True)
class _Scatter:
    """How windows differ by chance, as seen in the steps between neighbours."""

    variance: float
    least_ratio: float  # a squared change is real from this multiple of what is expected

    @classmethod
    def of(cls, rows: Array) -> "_Scatter":
        steps = np.diff(rows, axis=0)
        gram = steps @ steps.T
        # Scatter in many independent directions has a steadier length than scatter in one, so
        # less is needed to exceed it. This is Wilson and Hilferty's quantile of χ² / ν.
        inverse_freedom = (np.sum(gram**2) / np.trace(gram) ** 2) if gram.any() else 1.0
        width = 2 / 9 * inverse_freedom
        ratio = (1 - width + _SIGMAS * np.sqrt(width)) ** 3
        return cls(float(np.median(np.diag(gram))) / 2, float(ratio))

    def change(self, rows: Array) -> _Change:
        """From the first third to the last."""
        third = max(1, len(rows) // 3)
        return self.between(rows[:third], rows[-third:])

    def between(self, first: Array, second: Array) -> _Change:
        """The distance between two groups' means, less what chance explains."""
        squared = float(np.sum((first.mean(axis=0) - second.mean(axis=0)) ** 2))
        expected = self.variance * (1 / len(first) + 1 / len(second))
        size = float(np.sqrt(max(squared - expected, 0)))
        return _Change(size, size >= NOTICEABLE and squared >= self.least_ratio * expected)
