"""The three error measures of a self-organizing map."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from cadenza_kernels.jit import Array
from cadenza_kernels.maps.som import Map, pairwise_distances


@dataclass(frozen=True, slots=True)
class MapErrors:
    quantization: float  # mean distance from a vector to its best unit
    topographic: float  # share of vectors whose two best units are not adjacent
    combined: float  # quantization plus the way along the map to the second best (Kaski and Lagus)


def map_errors(trained: Map, vectors: Array, relative: bool = False) -> MapErrors:
    """With `relative`, each distance is divided by its vector's length, as in the thesis."""
    distances = trained.distances(vectors)
    best, second = np.argsort(distances, axis=1)[:, :2].T
    nearest = distances[np.arange(len(vectors)), best]
    adjacent = np.abs(pairwise_distances(trained.positions, trained.positions) - 1) < 0.01
    edges = np.where(adjacent, trained.distances(trained.weights), np.inf)
    paths = dijkstra(csgraph_from_dense(edges, null_value=np.inf))
    lengths = np.maximum(np.linalg.norm(vectors, axis=1), 1e-300) if relative else 1.0
    return MapErrors(
        quantization=float(np.mean(nearest / lengths)),
        topographic=float(np.mean(~adjacent[best, second])),
        combined=float(np.mean((nearest + paths[best, second]) / lengths)),
    )
