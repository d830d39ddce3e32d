"""Finding a pedal among motion-capture markers, and the plane in which it turns."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from cadenza_kernels.jit import Array
from cadenza_kernels.pedalling.geometry import clock_angle, fit_circle

_LEAST_TURNS = 2.0
_ROUNDNESS = 0.3  # the path's smaller variance over its larger: a knee swings, a foot circles
_RIGID_SHARE = 0.04  # of the circle's radius: how much two markers on one shoe may move apart
_MOST_PER_PEDAL = 4
_GLITCH_STEPS = 5


class Circling(NamedTuple):
    marker: int
    error: float  # as a share of the radius
    radius: float
    centre: Array  # (3,)
    normal: Array  # (3,): seen along it, the marker turns clockwise


class Axle(NamedTuple):
    """The axle is at the mean of `anchors`, plus `offset` in the frame from `heel` to `toe`."""

    anchors: tuple[int, ...]
    heel: int
    toe: int
    offset: complex
    error: float
    radius: float


def without_glitches(positions: Array) -> Array:
    """(samples, markers, axes), with NaN where a marker leaps away for a single sample."""
    positions = positions.copy()
    for path in positions.transpose(1, 0, 2):
        seen = np.flatnonzero(np.isfinite(path).all(axis=1))
        if len(seen) < 3:
            continue
        steps = np.linalg.norm(np.diff(path[seen], axis=0), axis=1)
        leaps = np.r_[True, steps > _GLITCH_STEPS * np.quantile(steps, 0.9), True]
        path[seen[leaps[:-1] & leaps[1:]]] = np.nan
    return positions


def circling_markers(positions: Array) -> list[Circling]:
    """The markers, of (samples, markers, 3), that have gone round twice. The roundest is first."""
    found = []
    for marker in range(positions.shape[1]):
        path = positions[:, marker]
        path = path[np.isfinite(path).all(axis=1)]
        if len(path) < max(12, 0.7 * len(positions)):
            continue
        middle = path.mean(axis=0)
        variances, axes = np.linalg.eigh((path - middle).T @ (path - middle))
        if not variances[1] > _ROUNDNESS * variances[2]:
            continue
        flat = (path - middle) @ axes[:, 1:]
        centre, radius, error = fit_circle(flat)
        angle = np.unwrap(clock_angle(*(flat - centre).T))
        turns = (angle[-1] - angle[0]) / math.tau
        if abs(turns) >= _LEAST_TURNS and error < 0.25 * radius:
            normal = np.cross(axes[:, 1], axes[:, 2]) * np.sign(turns)
            found.append(
                Circling(marker, error / radius, radius, middle + axes[:, 1:] @ centre, normal)
            )
    return sorted(found, key=lambda circling: circling.error)


def same_pedal(positions: Array, circling: list[Circling]) -> list[int]:
    """The first of these markers, and those that keep their distance from it."""
    lead = circling[0]
    group = []
    for other in circling:
        distance = np.linalg.norm(positions[:, other.marker] - positions[:, lead.marker], axis=1)
        distance = distance[np.isfinite(distance)]
        if distance.std() < _RIGID_SHARE * lead.radius and distance.mean() < 2 * lead.radius:
            group.append(other.marker)
    return group[:_MOST_PER_PEDAL]


def plane_axes(normal: Array, towards_body: Array | None) -> Array:
    """(3, 2): to the right and down, seen along `normal`. Up is one of the laboratory's axes."""
    in_plane = np.delete(np.eye(3), np.abs(normal).argmax(), axis=0)
    up = in_plane[-1]  # z, or y where z runs along the axle
    if towards_body is not None:
        heights = in_plane @ towards_body
        tallest = np.abs(heights).argmax()
        up = in_plane[tallest] * (np.sign(heights[tallest]) or 1.0)
    down = normal * (up @ normal) - up
    down /= np.linalg.norm(down)
    return np.column_stack([np.cross(down, normal), down])


def find_axle(flat: Array, group: list[int]) -> Axle:
    """The point, fixed to markers of (samples, markers, 2), whose path is nearest a circle."""
    points = flat[np.isfinite(flat[:, group]).all(axis=(1, 2))] @ np.array([1, 1j])
    _, radius, error = fit_circle(points[:, group[:1]].copy().view(float))
    trials = [Axle((group[0],), group[0], group[0], 0j, error, radius)]
    for heel, toe in itertools.combinations(group, 2):
        direction = points[:, toe] - points[:, heel]
        if np.abs(direction).min() < 0.05 * radius:
            continue
        for anchors in [(heel, toe), *((marker,) for marker in group if len(group) > 2)]:
            fit = _fit_offset(points[:, anchors].mean(axis=1), direction / np.abs(direction))
            trials.append(Axle(anchors, heel, toe, *fit))
    return min(trials[1:] or trials, key=lambda axle: axle.error)


def _fit_offset(points: np.ndarray, directions: np.ndarray) -> tuple[complex, float, float]:
    centre, offset = points.mean(), 0j
    for _ in range(4):
        away = points + offset * directions - centre
        outward = away / np.abs(away)
        slopes = np.column_stack([-outward, outward / directions]).view(float)
        slopes -= slopes.mean(axis=0)
        damping = 1e-5 * len(points) * np.eye(4)
        step = np.linalg.solve(slopes.T @ slopes + damping, slopes.T @ np.abs(away)).view(complex)
        centre, offset = centre - step[0], offset - step[1]
    distance = np.abs(points + offset * directions - centre)
    return complex(offset), float(distance.std()), float(distance.mean())
