"""Schreiber's (1993) non-linear noise reduction."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from cadenza_kernels.dynamics.series import as_series, embed
from cadenza_kernels.jit import Array

_MOST_NEIGHBOURS = 48  # more would cut the noise little, and cost time without bound
_CHUNK = 8192


def schreiber_filter(series: ArrayLike, radius: float, dimension: int = 5, delay: int = 1) -> Array:
    """Replace each value by its mean over the states whose past and future look the same.

    Those are the delay vectors within `radius` in every coordinate; about three times the noise's
    standard deviation works best. The middle coordinate is the one corrected, as in Schreiber's
    paper, because both sides pin it down. The ends, which lack one side, stay as they are.
    """
    if not radius > 0:
        raise ValueError(f"radius is {radius}; it must be above 0, in the series' unit")
    values = as_series(series)
    points = embed(values, dimension, delay)
    if not len(points):
        return values
    tree = KDTree(points)
    middle = np.append(points[:, dimension // 2], 0)  # the tree marks "none" by the last index + 1
    corrected = values[dimension // 2 * delay :][: len(points)]
    for start in range(0, len(points), _CHUNK):
        part = slice(start, start + _CHUNK)
        _, found = tree.query(points[part], _MOST_NEIGHBOURS, p=np.inf, distance_upper_bound=radius)
        corrected[part] = middle[found].sum(axis=1) / (found < len(points)).sum(axis=1)
    return values
