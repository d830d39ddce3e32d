"""Fitting the transient and the morphing to a run of attractors.

Both fits take δM values, (W,), as in the paper, or the attractors themselves, (W, N, d). δM is a
length, so it adds the terms as the equations do only when they are parallel. Whole attractors
keep each term's direction, and should be preferred.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cadenza_kernels.jit import Array

FEWEST_FOR_TRANSIENT = 6
FEWEST_FOR_MORPHING = 10

_GRID = 24
_MODULATIONS = np.linspace(-0.5, 0.5, 11)  # a1 and a2 span the paper's table 3
_WAVES = np.linspace(0.3, 4.2, 27)
_STARTS = 8
_REFINEMENTS = 6


@dataclass(frozen=True, slots=True, eq=False)
class TransientFit:
    """c0 + c1 t + c2 exp(-t / transient_s): the paper's equation 15."""

    transient_s: float
    offset: Array  # c0; each coefficient has the shape of one observation
    slope: Array  # c1, per second
    transient: Array  # c2
    fitted: Array
    f_ratio: float  # what the exponential explains, over the residual variance
    at_limit: bool  # the best time is at an end of what these windows can show


@dataclass(frozen=True, slots=True, eq=False)
class MorphingFit:
    """offset + transient exp(-t / transient_s) + morph × `morphing`: the paper's equation 14."""

    transient_s: float
    modulation: float  # a1
    waves: float  # a2
    offset: Array
    transient: Array  # T
    morph: Array  # a0, or a0 (A(start) - A(end)) for whole attractors
    fitted: Array


def morphing(time_s: Array, end_s: float, modulation: Array | float, waves: Array | float) -> Array:
    """The time course of the paper's equation 3. It is 0 from `end_s` on."""
    remaining = np.maximum(1 - time_s / end_s, 0)
    return np.sqrt(remaining) + modulation * np.sin(2 * np.pi * waves * remaining)


def fit_transient(times_s: Array, observed: Array) -> TransientFit:
    """Fit equation 15. Times count from the start of the movement."""
    rows = _rows(times_s, observed, FEWEST_FOR_TRANSIENT)
    line = np.column_stack([np.ones_like(times_s), times_s])
    basis = np.linalg.qr(line)[0]
    residual = rows - basis @ (basis.T @ rows)
    gram = residual @ residual.T

    def gain(candidates: Array) -> Array:
        decays = np.exp(-times_s[:, None] / candidates)
        decays -= basis @ (basis.T @ decays)
        return (decays * (gram @ decays)).sum(axis=0) / (decays**2).sum(axis=0)

    candidates = _transient_times(times_s)
    best = int(np.argmax(gain(candidates)))
    closer = np.linspace(candidates[max(best - 1, 0)], candidates[min(best + 1, _GRID - 1)], 41)
    gains = gain(closer)
    transient_s, explained = float(closer[np.argmax(gains)]), gains.max()
    left = max(np.trace(gram) - explained, 1e-12 * explained, 1e-300) / (len(rows) - 4)
    terms, fitted = solve_terms(np.column_stack([line, np.exp(-times_s / transient_s)]), observed)
    at_limit = best in (0, _GRID - 1)
    return TransientFit(transient_s, *terms, fitted, float(explained / left), at_limit)


def fit_morphing(times_s: Array, observed: Array, end_s: float) -> MorphingFit:
    """Fit equation 14, for a movement that lasted `end_s`.

    A constant is added, which takes up the δM that chance alone gives.
    """
    rows = _rows(times_s, observed, FEWEST_FOR_MORPHING)
    gram = rows @ rows.T

    def gain(log_times: Array, modulations: Array, waves: Array) -> Array:
        """Explained sum of squares, on the grid of the three arguments."""
        decays = _unit(np.exp(-times_s / np.exp(log_times)[:, None]))
        shapes = _unit(morphing(times_s, end_s, modulations[:, None, None], waves[:, None]))
        cosine, cross = np.inner(decays, shapes), np.inner(decays @ gram, shapes)
        alone = ((decays @ gram) * decays).sum(axis=-1)[:, None, None]
        alone = alone + ((shapes @ gram) * shapes).sum(axis=-1)
        return (alone - 2 * cosine * cross) / np.maximum(1 - cosine**2, 1e-9)

    # The sine gives many minima, and the transient can stand in for the morphing: start widely.
    starts = np.array_split(np.log(_transient_times(times_s)), _STARTS)
    limits = [(starts[0][0], starts[-1][-1]), _MODULATIONS[[0, -1]], _WAVES[[0, -1]]]
    searches = (_search(gain, [start, _MODULATIONS, _WAVES], np.array(limits)) for start in starts)
    _, (log_time, modulation, waves) = max(searches)
    transient_s = float(np.exp(log_time))
    shape = morphing(times_s, end_s, modulation, waves)
    columns = [np.ones_like(times_s), np.exp(-times_s / transient_s), shape]
    terms, fitted = solve_terms(np.column_stack(columns), observed)
    return MorphingFit(transient_s, modulation, waves, *terms, fitted)


def _rows(times_s: Array, observed: Array, fewest: int) -> Array:
    if len(times_s) < fewest or len(observed) != len(times_s):
        raise ValueError(f"this fit needs {fewest} or more windows, each with its time")
    if not (np.isfinite(observed).all() and times_s[0] >= 0 and (np.diff(times_s) > 0).all()):
        raise ValueError("values must be finite, and times must rise from the movement's start")
    rows = observed.reshape(len(times_s), -1)
    return rows - rows.mean(axis=0)


def _transient_times(times_s: Array) -> Array:
    """From what only the second window still shows to what has not decayed by the end."""
    shortest = min(times_s[1] / 5, times_s[-1] / 10)
    return shortest * (times_s[-1] / 2 / shortest) ** (np.arange(_GRID) / (_GRID - 1))


def _unit(courses: Array) -> Array:
    centred = courses - courses.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def _search(
    gain: Callable[..., Array], grids: list[Array], limits: Array
) -> tuple[float, list[float]]:
    """The largest gain on ever finer grids, and where it is."""
    for _ in range(_REFINEMENTS):
        gains = gain(*grids)
        indices = np.unravel_index(np.argmax(gains), gains.shape)
        best = [float(grid[index]) for grid, index in zip(grids, indices, strict=True)]
        reaches = [2 * (grid[1] - grid[0]) for grid in grids]
        grids = [
            np.linspace(max(centre - reach, low), min(centre + reach, high), 13)
            for centre, reach, (low, high) in zip(best, reaches, limits, strict=True)
        ]
    return float(gains.max()), best


def solve_terms(design: Array, observed: Array) -> tuple[tuple[Array, Array, Array], Array]:
    """The least-squares terms for three time courses, (W, 3), and the values that they give."""
    terms = np.linalg.pinv(design) @ observed.reshape(len(design), -1)
    first, second, third = terms.reshape(3, *observed.shape[1:])
    return (first, second, third), (design @ terms).reshape(observed.shape)
