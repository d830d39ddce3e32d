"""The chain of Quintana's thesis (2016, chapter 6 and section 8.4), kept as the baseline.

Points and directions are complex, x + iy, with y down.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.pedalling.geometry import clock_angle, fit_circle
from cadenza_kernels.smoothing import savitzky_golay

Points = NDArray[np.complex128]

RATE_HZ = 200.0
_CONSTRAINT_WEIGHT = 1e3


def _ellipse_errors(unknowns: Array, points: Points, directions: Points) -> Array:
    """Distances from an ellipse: centre, size, ovalness and the markers' offset are unknown."""
    centre, oval, offset = unknowns[:6].view(complex)
    away = points + offset * directions - centre
    rounded = away + oval * away.conj()
    normal = rounded + oval * rounded.conj()
    return (np.abs(rounded) - unknowns[6]) * np.abs(rounded) / np.abs(normal)


def _ovalness(points: Points) -> float:
    """The difference of the axes over their sum, for the ellipse nearest to points about 0."""
    waves = ((points / np.abs(points))[:, None] ** np.array([1, 2])).view(float)
    size, _, _, *oval = np.linalg.lstsq(np.c_[np.ones(len(points)), waves], np.abs(points))[0]
    return float(np.hypot(*oval) / size)


def _least_squares(errors: Callable[[Array], Array], unknowns: Array) -> Array:
    for _ in range(8):
        now = errors(unknowns)
        slopes = np.array([errors(unknowns + nudge) - now for nudge in 1e-6 * np.eye(7)]).T / 1e-6
        damping = 1e-6 * len(now) * np.eye(7)
        step = np.linalg.solve(slopes.T @ slopes + damping, slopes.T @ now)
        unknowns = unknowns - step / max(1.0, np.abs(step).max() / 0.1)
    return unknowns


def correct_markers(points: Points, directions: Points, eccentricity: float | None) -> Points:
    """Move the points in the pedal's frame, and return them about their ellipse's centre.

    The move gives the least error, or else an ellipse of the given eccentricity. Two opposite
    moves do that, and the search finds the nearer one.
    """
    (x, y), radius, _ = fit_circle(np.column_stack([points.real, points.imag]))
    points = (points - complex(x, y)) / radius

    def errors(unknowns: Array) -> Array:
        distances = _ellipse_errors(unknowns, points, directions)
        if eccentricity is None:
            return distances
        centre, _, offset = unknowns[:6].view(complex)
        axes = np.sqrt(1 - eccentricity**2)
        miss = _ovalness(points + offset * directions - centre) - (1 - axes) / (1 + axes)
        return np.r_[distances, _CONSTRAINT_WEIGHT * miss]

    start = np.array([0.0, 0.0, 0.0, 0.0, 1e-3, 0.0, 1.0])
    centre, _, offset = _least_squares(errors, start)[:6].view(complex)
    return points + offset * directions - centre


def resample_points(time_s: Array, points: Points, grid_s: Array) -> Points:
    """Cubic interpolation through the four nearest samples."""
    nodes = np.clip(np.searchsorted(time_s, grid_s) - 2, 0, len(time_s) - 4) + np.c_[0:4]
    known = time_s[nodes]
    result = np.zeros(len(grid_s), complex)
    for i in range(4):
        others = np.delete(known, i, axis=0)
        result += points[nodes[i]] * ((grid_s - others) / (known[i] - others)).prod(axis=0)
    return result


@kernel
def relax(angle_rad: Array, stiffness: float) -> Array:
    """Trade distance from the angles against their second differences (equation 8.12).

    For small distances the cost is quadratic, with five diagonals: solve it by elimination.
    """
    count = len(angle_rad)
    bands, result = np.zeros((count, 3)), angle_rad.copy()
    difference = (1.0, -2.0, 1.0)
    for n in range(count):
        bands[n, 0] += 1.0
        if n < count - 2:
            for i in range(3):
                for j in range(i, 3):
                    bands[n + i, j - i] += stiffness * difference[i] * difference[j]
    for n in range(count):
        for i in range(1, min(3, count - n)):
            factor = bands[n, i] / bands[n, 0]
            result[n + i] -= factor * result[n]
            for j in range(i, 3):
                bands[n + i, j - i] -= factor * bands[n, j]
    for n in range(count - 1, -1, -1):
        for i in range(1, min(3, count - n)):
            result[n] -= bands[n, i] * result[n + i]
        result[n] /= bands[n, 0]
    return result


@kernel
def angular_derivatives(points: Points, velocity: Points, acceleration: Points) -> Array:
    """The clockwise rate and acceleration of points about the origin (equation 6.1)."""
    result = np.empty((2, len(points)))
    for n in range(len(points)):
        relative = velocity[n] / points[n]
        result[0, n] = relative.imag
        result[1, n] = (acceleration[n] / points[n] - relative * relative).imag
    return result


def differentiate(
    points: Points, window: int, stiffness: float = 0.0
) -> tuple[Array, Array, Array]:
    """Clockwise angle, rate and acceleration of points at RATE_HZ. The ends are not valid.

    With a stiffness, the points are first relaxed onto their circle.
    """
    if stiffness:
        angle = relax(np.unwrap(clock_angle(points.real, points.imag)), stiffness)
        points = -1j * np.exp(1j * angle)
    smooth, velocity, acceleration = (
        np.convolve(points, savitzky_golay(window, 2, order)[::-1], "same") * RATE_HZ**order
        for order in range(3)
    )
    rate, change = angular_derivatives(smooth, velocity, acceleration)
    return np.unwrap(clock_angle(smooth.real, smooth.imag)), rate, change
