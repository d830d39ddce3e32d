"""The dynamics kernels as their definitions read, with no tree and no compiler."""

import numpy as np


def nearest_passes(points, centre, count, theiler):
    chosen = [centre]
    for index in np.argsort(np.linalg.norm(points - points[centre], axis=1)):
        if all(abs(index - other) > theiler for other in chosen):
            chosen.append(index)
    return chosen[1 : count + 1]


def divergence(points, centres, neighbours, lag):
    logs = []
    for centre, others in zip(centres, neighbours, strict=True):
        distances = [
            np.linalg.norm(points[centre + lag] - points[other + lag])
            for other in others
            if other >= 0 and max(centre, other) + lag < len(points)
        ]
        if distances:
            logs.append(np.log(np.mean(distances)))
    return np.mean(logs)


def correlation_sum(points, radius, theiler):
    first, second = np.triu_indices(len(points), theiler + 1)
    return np.mean(np.linalg.norm(points[first] - points[second], axis=1) <= radius)


def return_time(points, centre, radius, longest):
    inside = (
        np.linalg.norm(points[centre : centre + longest + 1] - points[centre], axis=1) <= radius
    )
    entries = np.flatnonzero(inside[1:] & ~inside[:-1]) + 1
    return entries[0] if len(entries) else None


def schreiber_filter(series, radius, half):
    result = series.copy()
    windows = np.lib.stride_tricks.sliding_window_view(series, 2 * half + 1)
    for start, window in enumerate(windows):
        result[start + half] = windows[np.abs(windows - window).max(axis=1) < radius, half].mean()
    return result
