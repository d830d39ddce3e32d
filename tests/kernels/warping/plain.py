"""Slow, readable versions that the kernels are checked against."""

from functools import cache
from itertools import pairwise

import numpy as np


def local_costs(reference, cycle, regularization):
    length = len(reference)
    power = np.mean(np.sum(reference**2, axis=1))
    distances = np.sum((reference[:, None] - cycle[None]) ** 2, axis=2)
    offsets = np.subtract.outer(np.arange(length), np.arange(length))
    return (1 - regularization) / power * distances + (
        regularization / (length / 4) ** 2 * offsets**2
    )


def best_path(costs):
    rows, columns = costs.shape
    total = [[np.inf] * (columns + 1) for _ in range(rows + 1)]
    total[0][0] = 0.0
    for i, row in enumerate(costs.tolist()):
        for j, cost in enumerate(row):
            total[i + 1][j + 1] = cost + min(total[i][j], total[i][j + 1], total[i + 1][j])
    path = [(rows - 1, columns - 1)]
    while path[-1] != (0, 0):
        i, j = path[-1]
        steps = [(i - 1, j - 1), (i - 1, j), (i, j - 1)]
        path.append(min(steps, key=lambda cell: total[cell[0] + 1][cell[1] + 1]))
    return total[rows][columns], np.array(path[::-1])


def paired_samples(reference, cycle, regularization):
    _, path = best_path(local_costs(reference, cycle, regularization))
    return [cycle[path[path[:, 0] == i, 1]] for i in range(len(reference))]


def registered(reference, cycle, regularization):
    return np.array([s.mean(axis=0) for s in paired_samples(reference, cycle, regularization)])


def edba(cycles, regularization, iterations, average):
    for _ in range(iterations):
        average = np.mean([registered(average, c, regularization) for c in cycles], axis=0)
    return average


def dba(cycles, iterations, average):
    for _ in range(iterations):
        paired = [paired_samples(average, cycle, 0.0) for cycle in cycles]
        average = np.array([np.concatenate(s).mean(axis=0) for s in zip(*paired, strict=True)])
    return average


def limited_cost(costs, slope):
    """The least cost over all chains of runs that are at most `slope` long."""

    @cache
    def total(i, j):
        if i < 0 or j < 0:
            return 0.0 if i == j == -1 else np.inf
        runs = [(1, n) for n in range(1, slope + 1)] + [(n, 1) for n in range(2, slope + 1)]
        return min(
            costs[i + 1 - height : i + 1, j + 1 - width : j + 1].sum()
            + total(i - height, j - width)
            for height, width in runs
            if height <= i + 1 and width <= j + 1
        )

    return total(len(costs) - 1, len(costs) - 1)


def section_point(cycle, j, anchor, normal):
    """p(i, j) of equation 5.3, and whether it is a true intersection."""
    corners = cycle[max(j - 1, 0) : j + 2]
    heights = (corners - anchor) @ normal
    cuts = [
        a + (b - a) * low / (low - high)
        for (a, b), (low, high) in zip(pairwise(corners), pairwise(heights), strict=True)
        if low * high <= 0 and low != high
    ]
    if cuts:
        return min(cuts, key=lambda cut: np.linalg.norm(cut - anchor)), True
    return corners[np.argmin(np.abs(heights))], False


def sections(cycle, average, regularization):
    length = len(average)
    normals = np.gradient(average, axis=0)
    cells = [
        [section_point(cycle, j, average[i], normals[i]) for j in range(length)]
        for i in range(length)
    ]
    distances = np.array(
        [[np.sum((p - a) ** 2) for p, _ in row] for a, row in zip(average, cells, strict=True)]
    )
    penalties = local_costs(average, cycle, 1.0)
    power = np.mean(np.sum(average**2, axis=1))
    _, path = best_path((1 - regularization) * distances / power + regularization * penalties)
    chosen = [
        min(path[path[:, 0] == i, 1], key=lambda j, i=i: (not cells[i][j][1], distances[i, j]))
        for i in range(length)
    ]
    points, crossed = zip(*(cells[i][j] for i, j in enumerate(chosen)), strict=True)
    return np.array(points), np.array(crossed)
