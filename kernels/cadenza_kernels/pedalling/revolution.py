"""The measures of one revolution. The first half runs from 0 to π, the second from π to 2π."""

import math
from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array

_EARLIEST_RAD = math.radians(25)  # an earlier crest is the other leg's late one


class Asymmetry(NamedTuple):
    """First half minus second, as a share of their mean size."""

    peak: float
    positive: float
    negative: float
    half: float


def first_half_share(torque: Array, first_half_samples: float) -> float:
    """The first half's share of the impulse, from torque that is evenly spaced in time."""
    impulse = np.r_[0.0, np.cumsum(torque)]
    return float(np.interp(first_half_samples, np.arange(len(impulse)), impulse) / impulse[-1])


def peak_angles(curve: Array) -> tuple[float, float]:
    """Where each half peaks, counted from its own start. `curve` is evenly spaced in angle."""
    angles = []
    for index in _peaks(curve):
        before, peak, after = curve.take([index - 1, index, index + 1], mode="wrap")
        bend = before - 2 * peak + after
        shift = min(max((before - after) / (2 * bend), -0.5), 0.5) if bend < 0 else 0.0
        angles.append(float(index + shift) * math.tau / len(curve))
    return angles[0], angles[1] - math.pi


def dead_centre_level(curve: Array) -> float:
    """The mean of the two lowest points between the peaks."""
    return float(curve.take(_troughs(curve), mode="wrap").mean())


def asymmetry(acceleration: Array) -> Asymmetry:
    """The four indices, on the curve less its mean, so that speeding up does not count."""
    curve = acceleration - acceleration.mean()
    count = len(curve)
    (peak, next_peak), (trough, next_trough) = _peaks(curve), _troughs(curve)
    turns = np.tile(curve, 3)
    above, below = turns.clip(min=0), -turns.clip(max=0)
    halves = curve[: count // 2].sum() - curve[count // 2 :].sum()
    return Asymmetry(
        _contrast(turns[peak], turns[next_peak]),
        _contrast(above[next_trough : trough + count].sum(), above[trough:next_trough].sum()),
        _contrast(below[peak:next_peak].sum(), below[next_peak : peak + count].sum()),
        float(2 * halves / np.abs(curve).sum()) if curve.any() else 0.0,
    )


def _peaks(curve: Array) -> tuple[int, int]:
    """Each is sought within a quarter turn of the main ripple's crest, and can lie past the end.

    A rider out of the saddle peaks so late that a cut at the dead centres would split the peak.
    """
    count = len(curve)
    crest = (-np.angle(np.fft.rfft(curve)[2]) / 2 - _EARLIEST_RAD) % math.pi + _EARLIEST_RAD
    start = max(0, round(crest / math.tau * count) - count // 4)
    halves = np.roll(curve, -start).reshape(2, -1).argmax(axis=1)
    return start + int(halves[0]), start + count // 2 + int(halves[1])


def _troughs(curve: Array) -> tuple[int, int]:
    """The lowest point after each peak. The second can lie past the curve's end."""
    first, second = _peaks(curve)
    turns = np.tile(curve, 3)
    return (
        first + int(turns[first:second].argmin()),
        second + int(turns[second : first + len(curve)].argmin()),
    )


def _contrast(first: float, second: float) -> float:
    size = (abs(first) + abs(second)) / 2
    return float((first - second) / size) if size else 0.0
