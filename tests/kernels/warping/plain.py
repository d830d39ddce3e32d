"""Slow, readable versions that the kernels are checked against."""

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
