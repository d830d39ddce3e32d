"""Whether the latest frames repeat, and after how long.

Three stretches in a row are compared, each reduced to the same few points. So slow and fast
movements are judged alike, and the tempo may change from one cycle to the next.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cadenza_kernels.gait.layout import (
    FEATURES,
    FRAME_HZ,
    GROUP_STARTS,
    GROUPS,
    JERK,
    LONGEST_CYCLE_S,
    NOISE_FLOORS,
    SHORTEST_CYCLE_S,
)
from cadenza_kernels.jit import Array, kernel

_POINTS = 12
_STEP = 1.02
# Shorter than any cycle, so that shaking is seen for what it is and not as a multiple of itself.
_SHORTEST = 0.14 * FRAME_HZ
_LAGS = int(math.log(LONGEST_CYCLE_S * FRAME_HZ / _SHORTEST) / math.log(_STEP)) + 2
_TEMPO_STEPS = 9
_WEIGHTS = (1.0, 1.5, 0.25, 0.25)
_REPEATS_WITHIN = 0.55
# The movement must stand this far above the noise floors.
_LIVELY = 1.5
_KEPT_REST = 0.2 * FRAME_HZ


def without_waits(frames: Array) -> NDArray[np.intp]:
    """The indices of the frames that are left when every rest is cut short."""
    jerk, indices = frames[:, JERK], np.arange(len(frames))
    moving = jerk > max(2 * NOISE_FLOORS[-1], 0.3 * jerk.mean())
    return np.flatnonzero(indices - np.maximum.accumulate(indices * moving) < _KEPT_REST)


@kernel
def find_period(frames: Array, least: float) -> float:
    """The length in frames of the last of three like cycles, or 0 if there are none.

    `least` is the likeness, up to 1, that each must have to the next.
    """
    count = len(frames)
    sums = np.zeros((count + 2, FEATURES))
    for i in range(count + 1):
        for feature in range(FEATURES):
            sums[i + 1, feature] = sums[i, feature] + frames[min(i, count - 1), feature]
    last, middle = np.empty((_POINTS, FEATURES)), np.empty((_POINTS, FEATURES))
    pair, triple = np.zeros(_LAGS), np.zeros(_LAGS)
    for k in range(_LAGS):
        lag = _SHORTEST * _STEP**k
        if 2 * lag <= count:
            _reduce(sums, count - lag, lag, last)
            _reduce(sums, count - 2 * lag, lag, middle)
            pair[k] = _likeness(last, middle)

    best = 0.0
    for k in range(1, _LAGS - 1):
        if pair[k] < least or pair[k] < pair[k - 1] or pair[k] < pair[k + 1]:
            continue
        best = max(best, pair[k])
        lag = _SHORTEST * _STEP**k
        _reduce(sums, count - 2 * lag, lag, middle)
        for change in range(-_TEMPO_STEPS, _TEMPO_STEPS + 1):
            earlier = lag * _STEP**change
            if 2 * lag + earlier <= count:
                _reduce(sums, count - 2 * lag - earlier, earlier, last)
                triple[k] = max(triple[k], _likeness(last, middle))

    # Two cycles repeat as well as one. A step repeats too, but clearly worse than a stride.
    for k in range(_LAGS):
        if triple[k] >= least and 1 - pair[k] <= 2 * (1 - best) + 0.08:
            lag = _SHORTEST * _STEP**k
            if lag >= SHORTEST_CYCLE_S * FRAME_HZ and not _divides(sums, count - 2 * lag, lag):
                return lag
            break
    return 0.0


@kernel
def _divides(sums: Array, start: float, lag: float) -> bool:
    """Whether two cycles from `start` are really four or six, one of them odd."""
    first, second = np.empty((_POINTS, FEATURES)), np.empty((_POINTS, FEATURES))
    for parts in range(2, 4):
        for part in range(2 * parts - 1):
            _reduce(sums, start + part * lag / parts, lag / parts, first)
            _reduce(sums, start + (part + 1) * lag / parts, lag / parts, second)
            if _likeness(first, second) > _REPEATS_WITHIN:
                return True
    return False


@kernel
def _reduce(sums: Array, start: float, length: float, result: Array) -> None:
    """The means of equal parts of a stretch, from running sums."""
    width = length / _POINTS
    for point in range(_POINTS):
        left, right = start + point * width, start + (point + 1) * width
        i, j = int(left), int(right)
        for feature in range(FEATURES):
            low = sums[i, feature] + (left - i) * (sums[i + 1, feature] - sums[i, feature])
            high = sums[j, feature] + (right - j) * (sums[j + 1, feature] - sums[j, feature])
            result[point, feature] = (high - low) / width


@kernel
def _likeness(first: Array, second: Array) -> float:
    """1 for equal stretches, about 0 for unrelated ones. Each kind of feature has a vote."""
    score = votes = liveliest = 0.0
    for group in range(GROUPS):
        power = difference = 0.0
        for feature in range(GROUP_STARTS[group], GROUP_STARTS[group + 1]):
            mean = 0.0
            for point in range(_POINTS):
                mean += (first[point, feature] + second[point, feature]) / (2 * _POINTS)
            for point in range(_POINTS):
                a, b = first[point, feature] - mean, second[point, feature] - mean
                power += a * a + b * b
                difference += (a - b) ** 2
        noise = 2 * _POINTS * NOISE_FLOORS[group] ** 2
        score += _WEIGHTS[group] * (power - difference) / (power + noise)
        votes += _WEIGHTS[group] * power / (power + noise)
        if group < 2:
            liveliest = max(liveliest, power / noise)
    return score / votes if liveliest > _LIVELY**2 else 0.0
