"""Has warm-up ended, and is the pattern drifting? Judged from a run of mean cycles."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from cadenza_kernels.attractor.fits import fit_transient
from cadenza_kernels.attractor.method import amplitude
from cadenza_kernels.jit import Array

SHORTEST_S = 110.0  # about two minutes, as measured between the middles of windows
_FEWEST_WINDOWS = 8
_LONGEST_WARM_UP_S = 600.0  # the paper sets the first ten minutes aside
_DECAYS = 3.0  # a transient is over when 5 % of it is left
# A change counts when it exceeds both this share of the cycle's amplitude and, as a ratio of
# variances, what chance gives.
NOTICEABLE = 0.06
_LEAST_F_RATIO = 12.0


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
    transient_s: float | None = None  # these three are known once warm-up has ended
    transient_size: float | None = None
    warm_up_end_s: float | None = None
    change: float | None = None  # from the first third to the last, after any warm-up


def judge_course(times_s: Array, means: Array) -> Course:
    """Judge (W, N, d) mean cycles of successive windows, at times from the movement's start.

    Warm-up is a change that is largest at first and dies away exponentially. Drift is a
    difference between the first and the last third of the time after it.
    """
    size = amplitude(means.mean(axis=0)) if len(means) else 0.0
    if size == 0:
        return Course(np.zeros(len(means)))
    # Scaled so that the length of a difference between rows is its δM over the amplitude.
    rows = means.reshape(len(means), -1) / (size * np.sqrt(means.shape[1]))
    latest = max(1, len(rows) // 6)
    distances = np.linalg.norm(rows - rows[-latest:].mean(axis=0), axis=1)
    if len(rows) < _FEWEST_WINDOWS or times_s[-1] < SHORTEST_S:
        return Course(distances)
    scatter = float(np.median((np.diff(rows, axis=0) ** 2).sum(axis=1))) / 2
    course = Course(distances, float(np.sqrt(scatter * (1 + 1 / latest))))

    half = len(rows) // 2
    early, late = _change(rows[:half], scatter), _change(rows[half:], scatter)
    fit = fit_transient(times_s, rows)
    # Measured at the first window: further back, a short transient would be extrapolated.
    seen = float(np.linalg.norm(fit.transient) * np.exp(-times_s[0] / fit.transient_s))
    dying_away = fit.f_ratio >= _LEAST_F_RATIO and seen >= NOTICEABLE
    if dying_away and early.size > late.size and fit.transient_s <= _LONGEST_WARM_UP_S * 1.5:
        end_s = _DECAYS * fit.transient_s
        after = times_s > end_s
        if after.sum() < max(3, len(rows) // 6):
            return replace(course, warm_up=WarmUp.ONGOING)
        course = replace(
            course,
            warm_up=WarmUp.ENDED,
            # A transient within the first window is seen, but too brief to be timed.
            transient_s=None if fit.at_limit else fit.transient_s,
            transient_size=seen,
            warm_up_end_s=max(end_s, float(times_s[:2].mean())),
        )
        if after.sum() < _FEWEST_WINDOWS or times_s[-1] - end_s < SHORTEST_S / 2:
            return course
        change = _change(rows[after], scatter)
    else:
        change = _change(rows, scatter)
        if change.is_real and early.size >= late.size / 2 and times_s[-1] < _LONGEST_WARM_UP_S:
            return replace(course, warm_up=WarmUp.ONGOING, change=change.size)
        course = replace(course, warm_up=WarmUp.NONE)
    drift = Drift.DRIFTING if change.is_real else Drift.STEADY
    return replace(course, drift=drift, change=change.size)


@dataclass(frozen=True, slots=True)
class _Change:
    size: float
    is_real: bool


def _change(rows: Array, scatter: float) -> _Change:
    """The distance between the first and last thirds, less what `scatter` per window explains."""
    third = max(1, len(rows) // 3)
    squared = float(np.sum((rows[:third].mean(axis=0) - rows[-third:].mean(axis=0)) ** 2))
    by_chance = 2 * scatter / third
    size = float(np.sqrt(max(squared - by_chance, 0)))
    return _Change(size, size >= NOTICEABLE and squared >= _LEAST_F_RATIO / 2 * by_chance)
