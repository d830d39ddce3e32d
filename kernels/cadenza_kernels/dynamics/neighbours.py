"""Neighbours in state space that are not merely neighbours in time, found with a k-d tree."""

import numpy as np
from scipy.spatial import KDTree

from cadenza_kernels.dynamics.series import Indices
from cadenza_kernels.jit import Array, kernel

# Bounds the memory of a search in a series that lingers in one place.
_MOST_CANDIDATES = 1024


def nearest_passes(
    points: Array, centres: Indices, count: int, theiler: int
) -> tuple[Indices, Array]:
    """For each centre, the closest point of each of the `count` closest passes of the orbit.

    Points within `theiler` samples of the centre or of each other belong to one pass. Returns
    indices and distances of shape (centres, count), closest first; -1 and infinity where there
    are too few passes.
    """
    found = np.full((len(centres), count), -1, dtype=np.int64)
    distances = np.full(found.shape, np.inf)
    tree = KDTree(points)
    limit = min(len(points), _MOST_CANDIDATES)
    pending = np.arange(len(centres), dtype=np.int64)
    candidates = 2 * count + 2
    while len(pending) and limit > 1:
        candidates = min(candidates, limit)
        gaps, indices = tree.query(points[centres[pending]], candidates)
        _pick_passes(centres, pending, indices.astype(np.int64), gaps, theiler, found, distances)
        if candidates == limit:
            break
        pending = pending[found[pending, -1] < 0]
        candidates *= 3
    return found, distances


@kernel
def _pick_passes(
    centres: Indices,
    rows: Indices,
    candidates: Indices,
    gaps: Array,
    theiler: int,
    found: Indices,
    distances: Array,
) -> None:
    for i in range(len(rows)):
        row = rows[i]
        taken = 0
        for j in range(candidates.shape[1]):
            index = candidates[i, j]
            apart = abs(index - centres[row]) > theiler
            for k in range(taken):
                if abs(index - found[row, k]) <= theiler:
                    apart = False
            if apart:
                found[row, taken] = index
                distances[row, taken] = gaps[i, j]
                taken += 1
                if taken == found.shape[1]:
                    break
