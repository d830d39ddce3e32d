"""A foot's path from one rest to the next, by integration with zero-velocity updates.

Velocities count from the surface that the foot rests on. A belt at a steady speed is as good a
frame as the ground, and a belt's steady acceleration only tilts what the sensor takes for gravity.
"""

import math

import numpy as np

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.spatial.quaternions import (
    Quaternion,
    Vector,
    about,
    inverse,
    multiply,
    tilt,
    turn,
    upright,
)

# A resting foot still rolls a little about its sole, which lies about this far below the sensor.
_SENSOR_HEIGHT_M = 0.05
# The two causes of velocity error, as standard deviations. A wrong level acts evenly over time;
# sampling misses a share of each sharp bend in the acceleration, above all at impact.
_LEVEL_ERROR_M_S2 = 0.05
_LEVEL_ERROR_SHARE = 0.5  # of the acceleration's scatter during the rest
_MISSED_SHARE = 0.2


@kernel
def _row(table: Array, i: int) -> Quaternion:
    return table[i, 0], table[i, 1], table[i, 2], table[i, 3]


@kernel
def _vector(table: Array, i: int, first: int) -> Vector:
    return table[i, first], table[i, first + 1], table[i, first + 2]


@kernel
def _mean(table: Array, centre: int, half: int, first: int) -> Vector:
    x = y = z = 0.0
    for i in range(centre - half, centre + half + 1):
        x, y, z = x + table[i, first], y + table[i, first + 1], z + table[i, first + 2]
    return x / (2 * half + 1), y / (2 * half + 1), z / (2 * half + 1)


@kernel
def orient(time_s: Array, values: Array, half: int, start: Array, bias: Array) -> Array:
    """Quaternions (n, 4) from sensor to level axes, z up.

    The samples begin with a rest of 2 `half` + 1. Its middle keeps the heading of `start`, and
    takes its level from gravity; from there on the gyroscope alone counts.
    """
    result = np.empty((len(time_s), 4))
    q = (1.0, 0.0, 0.0, 0.0)
    x = y = z = 0.0
    for i in range(len(time_s)):
        if i > 0:
            step_s = time_s[i] - time_s[i - 1]
            step = about(
                step_s * ((values[i - 1, 3] + values[i, 3]) / 2 - bias[0]),
                step_s * ((values[i - 1, 4] + values[i, 4]) / 2 - bias[1]),
                step_s * ((values[i - 1, 5] + values[i, 5]) / 2 - bias[2]),
            )
            q = multiply(q, step)
        result[i, 0], result[i, 1], result[i, 2], result[i, 3] = q
        if i <= 2 * half:
            up = turn(q, _vector(values, i, 0))
            x, y, z = x + up[0], y + up[1], z + up[2]
    to_start = multiply((start[0], start[1], start[2], start[3]), inverse(_row(result, half)))
    to_level = multiply(upright(turn(to_start, (x, y, z))), to_start)
    for i in range(len(time_s)):
        q = multiply(to_level, _row(result, i))
        result[i, 0], result[i, 1], result[i, 2], result[i, 3] = q
    return result


@kernel
def _error_shares(time_s: Array, level: Array, half: int) -> Array:
    """How much of the final velocity error is expected to have arisen by each sample."""
    last = len(time_s) - 1 - half
    mean = _mean(level, half, half, 0)
    scatter = 0.0
    for i in range(2 * half + 1):
        for axis in range(3):
            scatter += (level[i, axis] - mean[axis]) ** 2 / (2 * half + 1)
    variance = _LEVEL_ERROR_M_S2**2 + _LEVEL_ERROR_SHARE**2 * scatter
    shares = np.zeros(len(time_s))
    for i in range(half + 1, last + 1):
        step_s = time_s[i] - time_s[i - 1]
        bend = 0.0
        for axis in range(3):
            bend += (level[i, axis] - 2 * level[i - 1, axis] + level[i - 2, axis]) ** 2
        evenly = variance * (time_s[last] - time_s[half]) * step_s
        shares[i] = shares[i - 1] + evenly + (_MISSED_SHARE * step_s) ** 2 * bend
    for i in range(half + 1, last + 1):
        shares[i] /= shares[last]
    return shares


@kernel
def integrate(
    time_s: Array, values: Array, orientations: Array, half: int
) -> tuple[Array, float, float]:
    """Positions (n, 3) from the middle of the first rest to the middle of the last.

    Each rest is 2 `half` + 1 samples, `half` at least 1. Also gives the two errors that show at
    the last rest, before correction: of the velocity in m/s, and of the level in radians.
    """
    level = np.empty((len(time_s), 6))
    for i in range(len(time_s)):
        q = _row(orientations, i)
        level[i, 0], level[i, 1], level[i, 2] = turn(q, _vector(values, i, 0))
        level[i, 3], level[i, 4], level[i, 5] = turn(q, _vector(values, i, 3))
    last = len(time_s) - 1 - half
    shares = _error_shares(time_s, level, half)
    # As this sensor reads it, so that its offset along the vertical drops out.
    gravity = (0.0, 0.0, _mean(level, half, half, 0)[2])
    leaving, arriving = _mean(level, half, half, 3), _mean(level, last, half, 3)
    first_velocity = (leaving[1] * _SENSOR_HEIGHT_M, -leaving[0] * _SENSOR_HEIGHT_M, 0.0)
    last_velocity = (arriving[1] * _SENSOR_HEIGHT_M, -arriving[0] * _SENSOR_HEIGHT_M, 0.0)

    positions = np.zeros((len(time_s), 3))
    velocity = np.empty(len(time_s))
    squared_error = 0.0
    for axis in range(3):
        velocity[half] = first_velocity[axis]
        for i in range(half + 1, last + 1):
            acceleration = (level[i - 1, axis] + level[i, axis]) / 2 - gravity[axis]
            velocity[i] = velocity[i - 1] + acceleration * (time_s[i] - time_s[i - 1])
        error = velocity[last] - last_velocity[axis]
        squared_error += error**2
        for i in range(half + 1, len(time_s)):
            positions[i, axis] = positions[i - 1, axis]
            if i <= last:
                corrected = velocity[i - 1] + velocity[i] - error * (shares[i - 1] + shares[i])
                positions[i, axis] += corrected / 2 * (time_s[i] - time_s[i - 1])
    return positions, math.sqrt(squared_error), tilt(_mean(level, last, half, 0))


@kernel
def lift(positions: Array) -> float:
    """The greatest height over the ground, which slopes evenly from the first point to the last."""
    x, y, rise = positions[-1, 0], positions[-1, 1], positions[-1, 2]
    highest = 0.0
    for i in range(len(positions)):
        along = (positions[i, 0] * x + positions[i, 1] * y) / max(x * x + y * y, 1e-12)
        highest = max(highest, positions[i, 2] - rise * min(1.0, max(0.0, along)))
    return highest


@kernel
def pitch(values: Array, orientations: Array, flat: int, travel: Array) -> Array:
    """The foot's angle at each sample, toe up, counted from its pose at sample `flat`.

    The foot's long axis is the level one that it turns least about, pointing along `travel`.
    """
    q = _row(orientations, flat)
    xx = xy = yy = 0.0
    for i in range(len(values)):
        x, y, _ = turn(q, _vector(values, i, 3))
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
    across = math.atan2(2 * xy, xx - yy) / 2
    x, y = -math.sin(across), math.cos(across)
    if x * travel[0] + y * travel[1] < 0:
        x, y = -x, -y
    forward, up = turn(inverse(q), (x, y, 0.0)), turn(inverse(q), (0.0, 0.0, 1.0))
    angles = np.empty(len(values))
    for i in range(len(values)):
        now = _row(orientations, i)
        angles[i] = math.atan2(turn(now, forward)[2], turn(now, up)[2])
    return angles
