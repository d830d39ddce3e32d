"""Resampling a stretch of evenly spaced samples to a fixed number of points."""

import math

import numpy as np

from cadenza_kernels.jit import Array, kernel


@kernel
def resample(values: Array, start: float, stop: float, points: int) -> Array:
    """`points` rows from position `start` up to, but without, `stop`, by cubic interpolation.

    Positions count rows of `values` and may be fractional. Beyond its ends, `values` is held.
    """
    last, channels = values.shape[0] - 1, values.shape[1]
    result = np.empty((points, channels))
    for point in range(points):
        position = start + (stop - start) * point / points
        row = math.floor(position)
        u = position - row
        before, left = min(max(row - 1, 0), last), min(max(row, 0), last)
        right, after = min(max(row + 1, 0), last), min(max(row + 2, 0), last)
        for channel in range(channels):
            a, b = values[before, channel], values[left, channel]
            c, d = values[right, channel], values[after, channel]
            bend = 2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)
            result[point, channel] = b + 0.5 * u * (c - a + u * bend)
    return result
