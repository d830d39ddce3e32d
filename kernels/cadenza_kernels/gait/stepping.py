"""The work done for every sample: grid, causal features, phase and display ticks."""

import math

import numpy as np

from cadenza_kernels.gait.layout import (
    CELL_CLIPPED,
    CELL_HOLE,
    CELLS_PER_FRAME,
    FRAME_HOLE,
    FRAME_HZ,
    FRAMES,
    GRID_CELLS,
    GRID_HZ,
    GYR,
    JERK,
    MAGNITUDE,
    NOISE_FLOORS,
)
from cadenza_kernels.gait.tracking import step
from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.timebase import CHANNELS, CLIPPED, HOLE, STAMP, TIME, VALUES

TICK_HZ = 50.0
TICK_WIDTH = 5  # time, phase from 0 to 1, confidence, cycles a second, displayed value
# More than one sample can give, even after the longest gap that is bridged.
TICKS_PER_SAMPLE = 64

# Why `advance` returned.
DONE, CYCLE_END, ALARM, BREAK, TICKS_FULL = range(5)
# What is displayed.
SHOW_ACCELERATION, SHOW_ROTATION, SHOW_PITCH = range(3)

# Two first-order stages. The template holds the same lag, so the phase does not.
FEATURE_CORNER_HZ = 8.0
_PASS = 1 - math.exp(-2 * math.pi * FEATURE_CORNER_HZ / GRID_HZ)
_LEVEL_PASS = 1 / (0.3 * FRAME_HZ)
_MOVING = 4.0  # squared noise floors
_LONGEST_GUESS_S = 0.35
_SAME_TIME_S = 1e-7

FRONT = np.dtype(
    [
        *((name, "f8", CHANNELS) for name in ("sample", "sum", "level")),
        ("stages", "f8", (2, JERK + 1)),
        ("axis", "f8", 3),
        *((name, "f8") for name in ("time", "hole", "clipped", "frame_hole", "alarm", "value")),
        *((name, "i8") for name in ("first_cell", "cell", "tick", "moving_frame", "moved")),
        *((name, "i8") for name in ("show", "cycle_end", "started")),
    ]
)


def new_front() -> np.void:
    return np.zeros(1, FRONT)[0]


@kernel
def advance(
    front: np.void,
    tracker: np.void,
    grid: Array,
    frames: Array,
    rows: Array,
    start: int,
    ticks: Array,
) -> tuple[int, int, int]:
    """Take repaired rows from `start` on, until something needs a decision.

    Returns the next row, the number of ticks written, and the reason. After a BREAK the caller
    clears `started`. A tick is made from the samples stamped up to its time, and no later one.
    """
    count = 0
    for index in range(start, len(rows)):
        row = rows[index]
        if count + TICKS_PER_SAMPLE > len(ticks):
            return index, count, TICKS_FULL
        if not front["started"]:
            _restart(front, row)
        elif row[HOLE] == math.inf:
            return index, count, BREAK
        count = _tick(front, tracker, row[STAMP] - _SAME_TIME_S, ticks, count)
        _integrate(front, tracker, grid, frames, row)
        count = _tick(front, tracker, row[STAMP] + _SAME_TIME_S, ticks, count)
        if front["cycle_end"]:
            front["cycle_end"] = 0
            return index + 1, count, CYCLE_END
        if row[TIME] >= front["alarm"]:
            return index + 1, count, ALARM
    return len(rows), count, DONE


@kernel
def replay(tracker: np.void, frames: Array, start: int, stop: int) -> tuple[int, bool]:
    """Follow stored frames up to the next cycle's end. Returns the next frame, and if one came."""
    for frame in range(start, stop):
        tracker["frame"] = frame
        if step(tracker, frames[frame % FRAMES]):
            return frame + 1, True
    return stop, False


@kernel
def _restart(front: np.void, row: Array) -> None:
    front["started"] = 1
    front["first_cell"] = front["cell"] = int(row[TIME] * GRID_HZ + 0.5)
    front["time"] = (front["cell"] - 0.5) / GRID_HZ - _SAME_TIME_S
    front["tick"] = max(front["tick"], math.ceil((row[STAMP] - _SAME_TIME_S) * TICK_HZ))
    front["hole"] = front["clipped"] = front["frame_hole"] = row[HOLE] = 0.0
    stages = front["stages"]
    for channel in range(CHANNELS):
        value = row[VALUES + channel]
        front["sample"][channel] = front["level"][channel] = value
        stages[0, channel] = stages[1, channel] = value
        front["sum"][channel] = 0.0
    stages[0, MAGNITUDE] = stages[1, MAGNITUDE] = _size(row, VALUES)
    stages[0, JERK] = stages[1, JERK] = 0.0


@kernel
def _size(values: Array, first: int) -> float:
    return math.sqrt(values[first] ** 2 + values[first + 1] ** 2 + values[first + 2] ** 2)


@kernel
def _integrate(front: np.void, tracker: np.void, grid: Array, frames: Array, row: Array) -> None:
    """Fill cells with the mean of the line through the samples, which also stops aliasing."""
    sample, total = front["sample"], front["sum"]
    while front["time"] < row[TIME]:
        edge = (front["cell"] + 0.5) / GRID_HZ
        until = min(edge, row[TIME])
        span = until - front["time"]
        share = span / (row[TIME] - front["time"])
        for channel in range(CHANNELS):
            reached = sample[channel] + share * (row[VALUES + channel] - sample[channel])
            total[channel] += 0.5 * (sample[channel] + reached) * span
            sample[channel] = reached
        front["time"] = until
        front["hole"] = max(front["hole"], row[HOLE])
        front["clipped"] = max(front["clipped"], row[CLIPPED])
        if until == edge:
            _close_cell(front, tracker, grid, frames)
    if front["show"] == SHOW_PITCH:
        pitch = 0.0
        for axis in range(3):
            pitch += front["axis"][axis] * row[VALUES + GYR + axis]
        front["value"] = math.degrees(pitch)
    elif front["show"] == SHOW_ROTATION:
        front["value"] = math.degrees(_size(row, VALUES + GYR))
    else:
        front["value"] = _size(row, VALUES)


@kernel
def _close_cell(front: np.void, tracker: np.void, grid: Array, frames: Array) -> None:
    index = front["cell"]
    cell, stages = grid[index % GRID_CELLS], front["stages"]
    for channel in range(CHANNELS):
        cell[channel] = front["sum"][channel] * GRID_HZ
        front["sum"][channel] = 0.0
    cell[CELL_HOLE], cell[CELL_CLIPPED] = front["hole"], front["clipped"]
    front["frame_hole"] = max(front["frame_hole"], front["hole"])
    front["hole"] = front["clipped"] = 0.0
    front["cell"] += 1

    jerk = 0.0
    for feature in range(JERK + 1):
        if feature < CHANNELS:
            value = cell[feature]
        else:
            value = _size(cell, 0) if feature == MAGNITUDE else math.sqrt(jerk) * GRID_HZ
        stages[0, feature] += _PASS * (value - stages[0, feature])
        change = _PASS * (stages[0, feature] - stages[1, feature])
        stages[1, feature] += change
        if feature < GYR:
            jerk += change**2
    if index % CELLS_PER_FRAME == 0:
        _close_frame(front, tracker, frames, index // CELLS_PER_FRAME)


@kernel
def _close_frame(front: np.void, tracker: np.void, frames: Array, index: int) -> None:
    frame, level = frames[index % FRAMES], front["level"]
    for feature in range(JERK + 1):
        frame[feature] = front["stages"][1, feature]
    frame[FRAME_HOLE], front["frame_hole"] = front["frame_hole"], 0.0
    motion = 0.0
    for channel in range(CHANNELS):
        level[channel] += _LEVEL_PASS * (frame[channel] - level[channel])
        motion += ((frame[channel] - level[channel]) / NOISE_FLOORS[channel // 3]) ** 2
    if motion > _MOVING:
        front["moving_frame"], front["moved"] = index, 1
    if tracker["active"]:
        tracker["frame"] = index
        front["cycle_end"] |= step(tracker, frame)


@kernel
def _tick(front: np.void, tracker: np.void, until: float, ticks: Array, count: int) -> int:
    while front["tick"] / TICK_HZ <= until and count < len(ticks):
        time = front["tick"] / TICK_HZ
        age = min(time - tracker["frame"] / FRAME_HZ, _LONGEST_GUESS_S)
        ticks[count, 0] = time
        ticks[count, 1] = (tracker["phase"] + age * tracker["rate"] + 1) % 1.0
        ticks[count, 2] = tracker["confidence"] * (1 - max(age, 0.0) / _LONGEST_GUESS_S / 2)
        ticks[count, 3] = tracker["rate"]
        ticks[count, 4] = front["value"]
        front["tick"] += 1
        count += 1
    return count
