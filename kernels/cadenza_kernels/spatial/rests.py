"""When a foot is at rest, and whether the samples between two rests can be integrated."""

import numpy as np

from cadenza_kernels.jit import Array, kernel

GRAVITY = 9.80665
_RAD_S_PER_M_S2 = 0.3  # how much an acceleration other than gravity's counts as motion
_MOVING_RAD_S = 1.0
_CLIPPED_SHARE = 1 - 1e-4  # of a channel's extreme
# Just under 2 g and 250 °/s, the smallest ranges that sensors have.
_LEAST_RANGE = (19.0, 4.2)


@kernel
def _unrest(values: Array, i: int) -> float:
    acceleration = np.sqrt(values[i, 0] ** 2 + values[i, 1] ** 2 + values[i, 2] ** 2)
    turning = values[i, 3] ** 2 + values[i, 4] ** 2 + values[i, 5] ** 2
    return turning + (_RAD_S_PER_M_S2 * (acceleration - GRAVITY)) ** 2


@kernel
def motion(values: Array, half: int) -> Array:
    """How much the sensor moves, in rad/s: an RMS over `half` samples on either side.

    It is infinite at the ends, where that window does not fit.
    """
    total = np.zeros(len(values) + 1)
    for i in range(len(values)):
        total[i + 1] = total[i] + _unrest(values, i)
    result = np.full(len(values), np.inf)
    for i in range(half, len(values) - half):
        result[i] = np.sqrt((total[i + half + 1] - total[i - half]) / (2 * half + 1))
    return result


@kernel
def longest_steps(time_s: Array, values: Array) -> tuple[float, float]:
    """The longest time between two samples: of all, and of those next to movement."""
    longest = longest_moving = 0.0
    for i in range(1, len(time_s)):
        step_s = time_s[i] - time_s[i - 1]
        longest = max(longest, step_s)
        if max(_unrest(values, i - 1), _unrest(values, i)) > _MOVING_RAD_S**2:
            longest_moving = max(longest_moving, step_s)
    return longest, longest_moving


@kernel
def clipped_samples(values: Array, first_channel: int) -> int:
    """How often one of three channels stays at its extreme, as it does at the end of its range."""
    most = 0
    for channel in range(first_channel, first_channel + 3):
        count = 0
        for sign in (-1.0, 1.0):
            extreme = _LEAST_RANGE[first_channel // 3]
            for i in range(len(values)):
                extreme = max(extreme, sign * values[i, channel])
            for i in range(1, len(values)):
                lower = min(sign * values[i - 1, channel], sign * values[i, channel])
                count += lower >= _CLIPPED_SHARE * extreme
        most = max(most, count)
    return most


@kernel
def interpolate(time_s: Array, values: Array, ticks_s: Array) -> tuple[Array, Array]:
    """Accelerometer and gyroscope at rising times that lie among two or more samples."""
    accelerometer, gyroscope = np.empty((len(ticks_s), 3)), np.empty((len(ticks_s), 3))
    i = 1
    for tick in range(len(ticks_s)):
        while i < len(time_s) - 1 and time_s[i] < ticks_s[tick]:
            i += 1
        late = (ticks_s[tick] - time_s[i - 1]) / (time_s[i] - time_s[i - 1])
        for axis in range(3):
            accelerometer[tick, axis] = (1 - late) * values[i - 1, axis] + late * values[i, axis]
            gyroscope[tick, axis] = (1 - late) * values[i - 1, axis + 3] + late * values[
                i, axis + 3
            ]
    return accelerometer, gyroscope
