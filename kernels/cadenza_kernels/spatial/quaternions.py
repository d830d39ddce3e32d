"""Rotations as tuples (w, x, y, z), which kernels keep in registers."""

import math

from cadenza_kernels.jit import kernel

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@kernel
def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@kernel
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def turn(q: Quaternion, v: Vector) -> Vector:
    turned = multiply(multiply(q, (0.0, v[0], v[1], v[2])), inverse(q))
    return turned[1], turned[2], turned[3]


@kernel
def about(x: float, y: float, z: float) -> Quaternion:
    """The rotation about a vector by its length."""
    angle = math.sqrt(x * x + y * y + z * z)
    scale = math.sin(angle / 2) / angle if angle > 0 else 0.0
    return math.cos(angle / 2), scale * x, scale * y, scale * z


@kernel
def tilt(v: Vector) -> float:
    """The angle between a vector and the z axis."""
    return math.atan2(math.hypot(v[0], v[1]), v[2])


@kernel
def upright(v: Vector) -> Quaternion:
    """The smallest rotation that points a vector along the z axis."""
    direction, angle = math.atan2(v[1], v[0]), tilt(v)
    return about(angle * math.sin(direction), -angle * math.cos(direction), 0.0)
