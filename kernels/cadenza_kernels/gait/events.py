"""Timing within a stride, on the grid. Positions count cells and may be fractional."""

import math

import numpy as np

from cadenza_kernels.gait.layout import GRID_CELLS, GRID_HZ, GYR
from cadenza_kernels.jit import Array, kernel

# Straying a whole cycle from the expected time costs this many swings' worth of angle.
_STRAYING_COST = 2.0
# The peak of push-off may be flat or double, but its end is sharp.
_RELEASE = 0.92
_RINGING_S = 0.06
_RINGING = np.hanning(2 * round(_RINGING_S * GRID_HZ) + 1)


@kernel
def smoothed(
    grid: Array, start: int, stop: int, oldest: int, newest: int, weights: Array, channels: int
) -> Array:
    """Cells `start` to `stop` of the ring, filtered. Beyond its valid cells the ring is held."""
    half = len(weights) // 2
    result = np.zeros((stop - start, channels))
    for i in range(stop - start):
        for tap in range(len(weights)):
            cell = min(max(start + i + tap - half, oldest), newest) % GRID_CELLS
            for channel in range(channels):
                result[i, channel] += weights[tap] * grid[cell, channel]
    return result


@kernel
def find_contact(pitch: Array, expected: float, cycle: float, swing: float) -> tuple[float, float]:
    """The zero crossing that ends the swing near `expected`, and the angle swung before it.

    `cycle` is the usual number of cells and `swing` the usual angle. The position is infinite while
    the swing goes on, and NaN if there was none.
    """
    angle = lowest = best_rise = 0.0
    best, best_score = math.nan, -math.inf
    for i in range(len(pitch)):
        angle += pitch[i] / GRID_HZ
        lowest = min(lowest, angle)
        open_ended = i == len(pitch) - 1
        if pitch[i] > 0 and (open_ended or pitch[i + 1] <= 0):
            score = angle - lowest - _STRAYING_COST * swing * abs(i - expected) / cycle
            if score > best_score and i > expected - 0.45 * cycle:
                best = math.inf if open_ended else i + pitch[i] / (pitch[i] - pitch[i + 1])
                best_score, best_rise = score, angle - lowest
    return best, best_rise


def find_toe_off(pitch: Array) -> float | None:
    """Where the fastest toes-down turn before the swing gives way. `pitch` is a whole stride."""
    skip = len(pitch) // 5  # the forefoot's slap after contact
    lowest = skip + int(np.cumsum(pitch[skip:]).argmin())
    if not skip + 2 < lowest < 0.95 * len(pitch):
        return None
    push = pitch[skip : lowest + 2]
    level = _RELEASE * push.min()
    last = int(np.flatnonzero(push <= level)[-1]) if level < 0 else len(push)
    if last + 1 >= len(push):
        return None
    return float(skip + last + (level - push[last]) / (push[last + 1] - push[last]))


def find_impact(acc: Array, expected: float, reach: float) -> float:
    """The moment of landing, from its jolt, which is likeliest within `reach` of `expected`.

    The jolt's centre is steadier from stride to stride than its onset or its highest peak.
    """
    lead = _RINGING_S / 2 * GRID_HZ
    jolt = np.sqrt((np.diff(acc, axis=0) ** 2).sum(axis=1)) + 1e-9
    positions = np.arange(len(jolt)) + 0.5
    spread = np.convolve(jolt, _RINGING)[len(_RINGING) // 2 :][: len(jolt)]
    centre = positions[(spread / (1 + ((positions - expected - lead) / reach) ** 2)).argmax()]
    for _ in range(3):
        weights = jolt / (1 + ((positions - centre) / lead) ** 4)
        centre = weights @ positions / weights.sum()
    return float(centre - lead)


@kernel
def net_turn(cells: Array, axis: Array) -> float:
    """The angle by which the sensor ends up turned, leaving out any about the swing `axis`."""
    w, x, y, z = 1.0, 0.0, 0.0, 0.0
    for i in range(len(cells)):
        a = cells[i, GYR] / (2 * GRID_HZ)
        b = cells[i, GYR + 1] / (2 * GRID_HZ)
        c = cells[i, GYR + 2] / (2 * GRID_HZ)
        w, x, y, z = (
            w - x * a - y * b - z * c,
            x + w * a + y * c - z * b,
            y + w * b + z * a - x * c,
            z + w * c + x * b - y * a,
        )
    along = x * axis[0] + y * axis[1] + z * axis[2]
    across = math.sqrt(max(x * x + y * y + z * z - along * along, 0.0))
    return 2 * math.atan2(across, math.hypot(w, along))
