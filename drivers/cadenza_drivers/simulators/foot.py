"""A rigid foot going from one footprint to the next, and what a sensor on it reads.

The foot rolls off its toe, swings, lands on its heel and rolls flat. Axes are forward, left and
up, on the ground or the treadmill's belt. Pitch is positive with the toe up.
"""

import math
from typing import NamedTuple

import numpy as np

from cadenza_drivers.samples import STANDARD_GRAVITY, Array
from cadenza_kernels.jit import kernel

Vector = tuple[float, float, float]

_TOE_M = 0.24  # from the heel
_SENSOR_FORWARD_M = 0.09
_SENSOR_UP_M = 0.06
_RELEASE_SHARE = 0.09  # of the swing, in which the foot still turns toe down
_RING_RAD_S = 140.0  # the shoe's ringing after impact
_DIFFERENCE_S = 1e-6


class Move(NamedTuple):
    """From flat foot to flat foot. Positions are the heel's."""

    heel_off_s: float
    toe_off_s: float
    contact_s: float
    flat_s: float
    from_x: float
    from_y: float
    from_heading: float
    to_x: float
    to_y: float
    to_heading: float
    toe_off_angle: float  # toe down
    contact_angle: float  # toe up
    clearance_m: float
    wobble: float  # roll and yaw in the swing; its sign mirrors the foot
    impact_m_s: float


@kernel
def _pitch(move: Move, time_s: float) -> float:
    if time_s <= move.heel_off_s or time_s >= move.flat_s:
        return 0.0
    push_s = move.toe_off_s - move.heel_off_s
    if time_s <= move.toe_off_s:
        return -move.toe_off_angle * ((time_s - move.heel_off_s) / push_s) ** 3
    if time_s >= move.contact_s:
        u = (time_s - move.contact_s) / (move.flat_s - move.contact_s)
        return move.contact_angle * (1 - u) ** 3 * (1 + 3 * u)
    release_s = _RELEASE_SHARE * (move.contact_s - move.toe_off_s)
    overshoot = 3 * move.toe_off_angle / push_s * release_s
    u = (time_s - move.toe_off_s) / release_s
    if u <= 1:
        return -move.toe_off_angle - overshoot * (u - u * u / 2)
    lowest = -move.toe_off_angle - overshoot / 2
    u = math.pi * (time_s - move.toe_off_s - release_s)
    u /= move.contact_s - move.toe_off_s - release_s
    # The third harmonic gives the swing's pitch rate its two humps.
    share = (1.1 - math.cos(u) - 0.1 * math.cos(3 * u)) / 2.2
    return lowest + (move.contact_angle - lowest) * share


@kernel
def _rolling(move: Move, time_s: float) -> Vector:
    """The sensor's position while the foot pivots on its toe or, once landed, on its heel."""
    landed = time_s >= move.contact_s
    pitch = _pitch(move, time_s)
    pivot = 0.0 if landed else _TOE_M
    arm = _SENSOR_FORWARD_M - pivot
    forward = pivot + arm * math.cos(pitch) - _SENSOR_UP_M * math.sin(pitch)
    up = arm * math.sin(pitch) + _SENSOR_UP_M * (math.cos(pitch) - 1)
    x, y, heading = move.from_x, move.from_y, move.from_heading
    if landed:
        x, y, heading = move.to_x, move.to_y, move.to_heading
        since_s = time_s - move.contact_s
        left = max(0.0, 1 - since_s / (move.flat_s - move.contact_s))
        ring = move.impact_m_s * math.sin(_RING_RAD_S * since_s) / _RING_RAD_S * left**4
        forward += ring
        up -= 0.8 * ring
    return x + forward * math.cos(heading), y + forward * math.sin(heading), up


@kernel
def position(move: Move, time_s: float) -> Vector:
    """Where the sensor is, with height counted from its height on a flat foot."""
    if time_s <= move.toe_off_s or time_s >= move.contact_s:
        return _rolling(move, time_s)
    swing_s = move.contact_s - move.toe_off_s
    u = (time_s - move.toe_off_s) / swing_s
    # A cubic that leaves and meets the two rolling motions at their own velocities.
    arrived = u * u * (3 - 2 * u)
    leaving = u * (1 - u) ** 2 * swing_s / _DIFFERENCE_S
    landing = u * u * (u - 1) * swing_s / _DIFFERENCE_S
    a = _rolling(move, move.toe_off_s - _DIFFERENCE_S)
    b = _rolling(move, move.toe_off_s)
    c = _rolling(move, move.contact_s)
    d = _rolling(move, move.contact_s + _DIFFERENCE_S)
    x = b[0] + arrived * (c[0] - b[0]) + leaving * (b[0] - a[0]) + landing * (d[0] - c[0])
    y = b[1] + arrived * (c[1] - b[1]) + leaving * (b[1] - a[1]) + landing * (d[1] - c[1])
    z = b[2] + arrived * (c[2] - b[2]) + leaving * (b[2] - a[2]) + landing * (d[2] - c[2])
    return x, y, z + move.clearance_m * 16 * (u * (1 - u)) ** 2


@kernel
def _velocity(move: Move, time_s: float, half_s: float) -> Vector:
    a, b = position(move, time_s - half_s), position(move, time_s + half_s)
    return (b[0] - a[0]) / half_s / 2, (b[1] - a[1]) / half_s / 2, (b[2] - a[2]) / half_s / 2


@kernel
def _angles(move: Move, time_s: float) -> Vector:
    """Yaw, pitch and roll, applied in that order."""
    u = min(1.0, max(0.0, (time_s - move.toe_off_s) / (move.contact_s - move.toe_off_s)))
    bump = 16 * (u * (1 - u)) ** 2
    yaw = move.from_heading + (move.to_heading - move.from_heading) * u * u * (3 - 2 * u)
    return yaw + move.wobble * bump, _pitch(move, time_s), move.wobble * bump * (4 * u - 2)


@kernel
def _turned(a: float, b: float, angle: float) -> tuple[float, float]:
    """Two coordinates, in axes turned by the angle."""
    return a * math.cos(angle) + b * math.sin(angle), b * math.cos(angle) - a * math.sin(angle)


@kernel
def read_sensor(move: Move, time_s: Array, period_s: float, belt_m_s2: Array) -> Array:
    """Accelerometer and gyroscope in the foot's axes, (n, 6).

    Each sample is the mean over its period, as a real sensor filters before it samples.
    `belt_m_s2` is how fast the belt gains speed, backwards.
    """
    values = np.empty((len(time_s), 6))
    half_s = period_s / 2
    for i in range(len(time_s)):
        before = _velocity(move, time_s[i] - half_s, period_s / 20)
        after = _velocity(move, time_s[i] + half_s, period_s / 20)
        x = (after[0] - before[0]) / period_s - belt_m_s2[i]
        y = (after[1] - before[1]) / period_s
        z = (after[2] - before[2]) / period_s + STANDARD_GRAVITY
        yaw, pitch, roll = _angles(move, time_s[i])
        x, y = _turned(x, y, yaw)
        x, z = _turned(x, z, pitch)
        values[i, 0] = x
        values[i, 1], values[i, 2] = _turned(y, z, roll)

        before, after = _angles(move, time_s[i] - half_s), _angles(move, time_s[i] + half_s)
        x, z = _turned(0.0, (after[0] - before[0]) / period_s, pitch)
        values[i, 3] = x + (after[2] - before[2]) / period_s
        values[i, 4], values[i, 5] = _turned((before[1] - after[1]) / period_s, z, roll)
    return values
