"""Where the crank's top dead centre is, for an IMU that turns with it."""

import math
from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array

_USUAL_PEAK_RAD = math.radians(95)


class Turning(NamedTuple):
    """Gravity circles in the sensor's frame, and the pull towards the axle stands still."""

    gravity_m_s2: float
    pull_m_s2: float
    zero_rad: float  # the given angle at which the sensor is above the axle, at the last sample
    stretch: float  # the true turn for each radian of the given angle


def read_gravity(angle_rad: Array, rate_rad_s: Array, accel: Array, axis: Array) -> Turning:
    """Fit the acceleration of a sensor that turns about `axis`."""
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    first /= np.linalg.norm(first)
    measured = accel @ first + 1j * (accel @ np.cross(axis, first))
    turned = angle_rad - angle_rad[-1]
    circling = np.exp(-1j * angle_rad)
    basis = np.column_stack([circling, circling * turned, rate_rad_s**2])
    up, slip, pull = np.linalg.lstsq(basis, measured)[0]
    midway = up + slip * turned.mean()
    if not (abs(midway) and abs(pull)):
        return Turning(0.0, 0.0, 0.0, 1.0)
    excess = -(slip / midway).imag
    zero = float(np.angle(midway / -pull) + excess * turned.mean())
    return Turning(abs(midway), abs(pull) * float((rate_rad_s**2).mean()), zero, 1 + excess)


def zero_from_ripple(angle_rad: Array, rate_rad_s: Array) -> float:
    """The nearest zero that puts peak torque at its usual angle."""
    turned = angle_rad - angle_rad.mean()
    basis = np.column_stack([np.sin(2 * angle_rad), -np.cos(2 * angle_rad), np.vander(turned, 3)])
    cosine, sine = np.linalg.lstsq(basis, rate_rad_s)[0][:2]
    return math.remainder(math.atan2(sine, cosine) / 2 - _USUAL_PEAK_RAD, math.pi)
