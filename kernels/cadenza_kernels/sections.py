"""Transversal (Poincaré) sections along an average cycle, and how good each is.

After Quintana-Duque's thesis (2016), section 5.3. The section at a point of the average is the
plane through it, at right angles to the average's direction there.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.warping import checks
from cadenza_kernels.warping.paths import free_path
from cadenza_kernels.warping.wavefront import cost_weights


@dataclass(frozen=True, slots=True, eq=False)
class Sections:
    """Where K cycles meet the N sections."""

    normals: Array  # (N, d): unit vectors, or zero where the average stands still
    points: Array  # (K, N, d)
    positions: Array  # (K, N): where each point lies in its cycle, in samples
    crossed: NDArray[np.bool_]  # (K, N): a true intersection, not just the nearest sample

    @property
    def share(self) -> Array:
        """(N,): of the cycles that truly intersect each section."""
        return self.crossed.mean(axis=0)

    @property
    def variance(self) -> Array:
        """(N,): the sum of the eigenvalues of the points' covariance."""
        return self.points.var(axis=0, ddof=1).sum(axis=1)


def transversal_sections(
    cycles: ArrayLike,
    average: ArrayLike,
    regularization: float = 0.5,
    window: float = 1.0,
    slack: int = 0,
) -> Sections:
    """Intersect (K, N, d) cycles with the sections of their (N, d) average, by equation 5.3.

    A plane can cut a cycle many times or never. DTW chooses among the cuts and keeps them in order;
    where there is none, the sample nearest to the plane stands in. `window` limits the search to
    that share of a cycle either way. Cycles are not joined up, so few cross the outermost sections.

    The path favours diagonal steps, and so can pass a true intersection by a sample or two. A
    cycle that has none on the path may take one up to `slack` samples beside it.
    """
    data = checks.finite_array(cycles, "cycles", 3)
    anchors = checks.curve(average, "average", data.shape[1:])
    count, length, _ = data.shape
    if count < 2 or length < 3:
        raise ValueError(f"sections need 2 cycles of 3 samples or more, not {count} of {length}")
    if not isinstance(slack, Integral) or slack < 0:
        raise ValueError(f"slack must be a whole number, 0 or more, not {slack}")
    unit = checks.magnitude(data, anchors)
    anchors = anchors / unit
    tangents = np.gradient(anchors, axis=0)
    sizes = np.linalg.norm(tangents, axis=1, keepdims=True)
    normals = tangents / np.where(sizes > 0, sizes, 1.0)
    regularization = checks.share(regularization, "regularization")
    weights = cost_weights(checks.power(anchors), length, regularization)
    reach = int(checks.share(window, "window") * length)
    points, positions, crossed = _intersect(
        data / unit, anchors, normals, *weights, reach, min(slack, length)
    )
    return Sections(normals, points * unit, positions, crossed & (sizes.T > 0))


def section_snr_db(sections: Sections, noise_power: ArrayLike) -> Array:
    """(N,): the points' variance over the noise at them (equation 5.4); NaN if either is zero.

    `noise_power` is the squared distance between measured and smoothed samples, (K, N), or one
    number for all.
    """
    count, length = sections.positions.shape
    powers = checks.finite_array(noise_power, "noise_power")
    if powers.size > 1 and powers.shape != (count, length):
        raise ValueError(f"noise_power must have the shape {count, length}, not {powers.shape}")
    nearest = sections.positions.round().astype(np.intp)
    noise = np.take_along_axis(np.broadcast_to(powers, nearest.shape), nearest, 1).mean(axis=0)
    variance = sections.variance
    known = (noise > 0) & (variance > 0)
    return 10 * np.log10(np.where(known, variance, np.nan) / np.where(known, noise, 1.0))


def best_section(share: Array, snr_db: Array) -> int | None:
    """The section with the highest SNR among those above 0 dB that every cycle intersects."""
    qualifies = (share == 1) & (snr_db > 0)
    return int(np.argmax(np.where(qualifies, snr_db, -np.inf))) if qualifies.any() else None


def plane_coordinates(points: Array) -> Array:
    """(K, 2): one section's (K, d) points around their mean, along their two widest directions."""
    centred = points - points.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T


@kernel
def _squared_distance(cycle: Array, position: float, anchors: Array, i: int) -> float:
    j = min(int(position), len(cycle) - 2)
    total = 0.0
    for channel in range(cycle.shape[1]):
        value = cycle[j, channel] + (position - j) * (cycle[j + 1, channel] - cycle[j, channel])
        total += (value - anchors[i, channel]) ** 2
    return total


@kernel
def _intersect(
    cycles: Array,
    anchors: Array,
    normals: Array,
    weight: float,
    stiffness: float,
    reach: int,
    slack: int,
) -> tuple[Array, Array, NDArray[np.bool_]]:
    count, length, channels = cycles.shape
    points, positions = np.empty(cycles.shape), np.empty((count, length))
    crossed = np.empty((count, length), np.bool_)
    # For each cell (i, j): the point p(i, j), its squared distance, and whether it is on the plane.
    places, distances = np.empty((length, length)), np.empty((length, length))
    on_plane = np.empty((length, length), np.bool_)
    costs, heights = np.empty((length, length)), np.empty(length)
    for k in range(count):
        cycle = cycles[k]
        costs.fill(np.inf)
        for i in range(length):
            first, stop = max(i - reach, 0), min(i + reach + 1, length)
            for j in range(max(first - 1, 0), min(stop + 1, length)):
                height = 0.0
                for channel in range(channels):
                    height += (cycle[j, channel] - anchors[i, channel]) * normals[i, channel]
                heights[j] = height
            for j in range(first, stop):
                nearest, place, distance = j, 0.0, np.inf
                for other in (max(j - 1, 0), min(j + 1, length - 1)):
                    if abs(heights[other]) < abs(heights[nearest]):
                        nearest = other
                    if heights[j] * heights[other] <= 0 and heights[j] != heights[other]:
                        cut = j + (other - j) * heights[j] / (heights[j] - heights[other])
                        squared = _squared_distance(cycle, cut, anchors, i)
                        if squared < distance:
                            place, distance = cut, squared
                on_plane[i, j] = distance < np.inf
                if not on_plane[i, j]:
                    place = float(nearest)
                    distance = _squared_distance(cycle, place, anchors, i)
                places[i, j], distances[i, j] = place, distance
                costs[i, j] = weight * distance + stiffness * (i - j) ** 2

        spans = free_path(costs)
        for i in range(length):
            # Every cycle gives each section one point: a true one if it can, and the closest.
            best = spans[i, 0]
            for j in range(best + 1, spans[i, 1] + 1):
                same_kind = on_plane[i, j] == on_plane[i, best]
                if distances[i, j] < distances[i, best] if same_kind else on_plane[i, j]:
                    best = j
            for beyond in range(1, slack + 1):
                for j in (spans[i, 0] - beyond, spans[i, 1] + beyond):
                    searched = 0 <= j < length and abs(i - j) <= reach
                    if searched and on_plane[i, j] and not on_plane[i, best]:
                        best = j
            positions[k, i], crossed[k, i] = places[i, best], on_plane[i, best]
            before = min(int(places[i, best]), length - 2)
            for channel in range(channels):
                step = cycle[before + 1, channel] - cycle[before, channel]
                points[k, i, channel] = cycle[before, channel] + (places[i, best] - before) * step
    return points, positions, crossed
