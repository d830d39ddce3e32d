"""A self-organizing map on a hexagonal sheet: linear initialisation and batch training."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadenza_kernels.jit import Array

_LAST_RADIUS = 0.7  # of the neighbourhood, in steps between adjacent units


@dataclass(frozen=True, slots=True, eq=False)
class Map:
    weights: Array  # (units, D), row by row
    rows: int
    columns: int

    @property
    def positions(self) -> Array:
        return hexagonal_grid(self.rows, self.columns)

    def distances(self, vectors: Array) -> Array:
        """From each of (K, D) vectors to each unit."""
        return pairwise_distances(vectors, self.weights)

    def best_units(self, vectors: Array) -> NDArray[np.intp]:
        return self.distances(vectors).argmin(axis=1)

    def hits(self, vectors: Array) -> NDArray[np.intp]:
        """The hit map: how many of the vectors each unit matches best."""
        return np.bincount(self.best_units(vectors), minlength=len(self.weights))


def pairwise_distances(first: Array, second: Array) -> Array:
    centre = second.mean(axis=0)  # a common offset would cost precision
    first, second = first - centre, second - centre
    squares = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return np.sqrt(np.maximum(squares, 0))


def hexagonal_grid(rows: int, columns: int) -> Array:
    """The units' (x, y), with adjacent units 1 apart."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    return np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2])


def side_for(count: int) -> int:
    """The side of a square map for this many vectors: about 5 √count units, at most 20 × 20."""
    return int(np.clip(round(math.sqrt(5 * math.sqrt(count))), 2, 20))


def linear_map(vectors: Array, rows: int, columns: int) -> Map:
    """Units laid evenly over the plane of the data's two main components."""
    mean = vectors.mean(axis=0)
    _, sizes, directions = np.linalg.svd(vectors - mean, full_matrices=False)
    axes = directions[:2] * sizes[:2, None] / math.sqrt(len(vectors))
    grid = hexagonal_grid(rows, columns)
    grid = 2 * grid / np.maximum(grid.max(axis=0), 1e-9) - 1
    longer_first = grid if columns >= rows else grid[:, ::-1]
    return Map(mean + longer_first[:, : len(axes)] @ axes, rows, columns)


def train_map(
    vectors: ArrayLike, rows: int | None = None, columns: int | None = None, epochs: int = 25
) -> Map:
    """Train on (K, D) vectors. The result is the same every time.

    In each epoch every unit becomes the mean of the vectors, weighted by a Gaussian of the
    distance on the sheet to their best unit. The Gaussian narrows from epoch to epoch.
    """
    data = np.asarray(vectors, dtype=np.float64)
    if data.ndim != 2 or len(data) < 2 or not data.size or not np.isfinite(data).all():
        raise ValueError("a map needs two or more finite vectors, with shape (K, D)")
    rows = side_for(len(data)) if rows is None else rows
    columns = rows if columns is None else columns
    if min(rows, columns) < 1 or rows * columns < 2:
        raise ValueError("a map needs two or more units")
    trained = linear_map(data, rows, columns)
    on_sheet = pairwise_distances(trained.positions, trained.positions) ** 2
    for radius in np.geomspace(max(rows, columns, 4) / 4, _LAST_RADIUS, epochs):
        squares = on_sheet[:, trained.best_units(data)]
        # Taken relative to the nearest hit, so that a unit far from all hits does not get 0 / 0.
        pull = np.exp(-(squares - squares.min(axis=1, keepdims=True)) / (2 * radius**2))
        trained = Map(pull @ data / pull.sum(axis=1, keepdims=True), rows, columns)
    return trained
