"""The cheapest path through any matrix of local costs, with an optional limit on its slope."""

import numpy as np

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.warping.wavefront import Spans


@kernel
def free_path(costs: Array) -> Spans:
    """For each row, the first and last column on the path. `costs` is overwritten by the totals."""
    rows, columns = costs.shape
    for j in range(1, columns):
        costs[0, j] += costs[0, j - 1]
    for i in range(1, rows):
        costs[i, 0] += costs[i - 1, 0]
        for j in range(1, columns):
            if costs[i, j] < np.inf:
                costs[i, j] += min(costs[i - 1, j - 1], costs[i - 1, j], costs[i, j - 1])
    spans = np.zeros((rows, 2), np.int32)
    j = columns - 1
    for i in range(rows - 1, 0, -1):
        spans[i, 1] = j
        while j > 0 and costs[i, j - 1] < min(costs[i - 1, j - 1], costs[i - 1, j]):
            j -= 1
        spans[i, 0] = j
        if j > 0 and costs[i - 1, j - 1] <= costs[i - 1, j]:
            j -= 1
    spans[0, 1] = j
    return spans


@kernel
def limited_path(costs: Array, slope: int) -> Spans:
    """As `free_path`, but no sample is paired with more than `slope` of the other curve's.

    The path is a chain of runs along one row or one column, joined by diagonal steps. The matrix
    must be square, with a finite diagonal, so that such a path exists.
    """
    size = len(costs)
    totals = np.full((size + 1, size + 1), np.inf)  # shifted by one, to start from a corner
    totals[0, 0] = 0.0
    runs = np.ones((size, size), np.int32)  # positive along a row, negative along a column
    for i in range(size):
        for j in range(size):
            best, in_row, in_column = np.inf, 0.0, 0.0
            for back in range(slope if costs[i, j] < np.inf else 0):
                if back <= i:
                    in_column += costs[i - back, j]
                    if in_column + totals[i - back, j] < best:
                        best, runs[i, j] = in_column + totals[i - back, j], -1 - back
                if back <= j:
                    in_row += costs[i, j - back]
                    if in_row + totals[i, j - back] < best:
                        best, runs[i, j] = in_row + totals[i, j - back], 1 + back
            totals[i + 1, j + 1] = best
    spans = np.zeros((size, 2), np.int32)
    i = j = size - 1
    while i >= 0 and j >= 0:
        height, width = max(1, -runs[i, j]), max(1, runs[i, j])
        for row in range(i - height + 1, i + 1):
            spans[row, 0], spans[row, 1] = j - width + 1, j
        i, j = i - height, j - width
    return spans
