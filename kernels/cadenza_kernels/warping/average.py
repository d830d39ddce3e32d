"""DTW, the averages built on it, and phase registration.

eDBA is from Quintana-Duque's thesis (2016, section 5.2), DBA from Petitjean et al. (2011).
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.warping import checks
from cadenza_kernels.warping.wavefront import (
    Spans,
    cost_weights,
    diagonal_spans,
    sum_along_path,
    warp,
)

# Sums are formed per batch and added in order, so the number of threads changes no bit.
_BATCH = 16
_SAMPLES_PER_THREAD = 8192  # with less work, starting a thread costs more than it saves


@dataclass(frozen=True, slots=True, eq=False)
class Warping:
    cost: float
    path: NDArray[np.intp]  # (M, 2): pairs of (reference sample, cycle sample), corner to corner


@dataclass(frozen=True, slots=True, eq=False)
class Registration:
    registered: Array  # (K, N, d): the mean of the samples paired with each reference sample
    phase: Array  # (K, N): of each cycle's own samples, in radians from 0 to 2π
    cost: Array  # (K,): equation 5.2, summed along the path


def edba(
    cycles: ArrayLike,
    regularization: float = 0.5,
    iterations: int = 10,
    initial: ArrayLike | None = None,
    *,
    threads: int | None = None,
) -> Array:
    """The equalized DTW barycentre of cycles: (K, N, d) -> (N, d).

    Pairing sample i of the average with sample j of a cycle costs
    `(1 - λ) |average[i] - cycle[j]|² / E + λ (i - j)² / (N / 4)²`, where λ is `regularization` and
    E is the average's mean square. At each point of the average, every cycle weighs the same.
    λ = 0 warps freely and λ = 1 gives the arithmetic mean, which is also the default `initial`.

    Channels are taken as they are: centre and scale them first if their offsets or units should
    not count. `threads` defaults to the cores available, and does not change the result.
    """
    return _barycentre(cycles, regularization, iterations, initial, threads, equalize=True)


def dba(
    cycles: ArrayLike,
    iterations: int = 10,
    initial: ArrayLike | None = None,
    *,
    threads: int | None = None,
) -> Array:
    """The classic DTW barycentre: free warping, and every paired sample weighs the same."""
    return _barycentre(cycles, 0.0, iterations, initial, threads, equalize=False)


def dtw(reference: ArrayLike, cycle: ArrayLike, regularization: float = 0.0) -> Warping:
    """The best alignment of two curves of one shape, (N, d) or (N,), under `edba`'s cost.

    The cost is given times E, so at λ = 0 it is the usual sum of squared distances.
    """
    target = checks.curve(reference, "reference")
    test = checks.curve(cycle, "cycle", target.shape)
    unit = checks.magnitude(target, test)
    power = checks.power(target / unit)
    weights = cost_weights(power, len(target), checks.share(regularization, "regularization"))
    spans = diagonal_spans(1, len(target))[0]
    cost = warp(target / unit, test / unit, *weights, spans)
    return Warping(cost * power * unit * unit, _pairs(spans))


def register(cycles: ArrayLike, reference: ArrayLike, regularization: float = 0.5) -> Registration:
    """Align each of (K, N, d) cycles to an (N, d) reference, whose sample n has phase 2πn / N."""
    data = checks.finite_array(cycles, "cycles", 3)
    target = checks.curve(reference, "reference", data.shape[1:])
    count, length, _ = data.shape
    unit = checks.magnitude(data, target)
    target = target / unit
    regularization = checks.share(regularization, "regularization")
    weights = cost_weights(checks.power(target), length, regularization)
    result = Registration(np.zeros_like(data), np.empty((count, length)), np.empty(count))
    for index, spans in enumerate(diagonal_spans(count, length)):
        result.cost[index] = warp(target, data[index] / unit, *weights, spans)
        sum_along_path(data[index], spans, True, result.registered[index])
        i, j = _pairs(spans).T
        result.phase[index] = np.bincount(j, i) / np.bincount(j) * (2 * np.pi / length)
    return result


def _pairs(spans: Spans) -> NDArray[np.intp]:
    counts = spans[:, 1] - spans[:, 0] + 1
    i = np.repeat(np.arange(len(spans)), counts)
    return np.column_stack([i, np.arange(len(i)) - (np.cumsum(counts) - 1 - spans[:, 1])[i]])


def _barycentre(
    cycles: ArrayLike,
    regularization: float,
    iterations: int,
    initial: ArrayLike | None,
    threads: int | None,
    equalize: bool,
) -> Array:
    data = checks.finite_array(cycles, "cycles", 3)
    regularization = checks.share(regularization, "regularization")
    if not isinstance(iterations, Integral) or iterations < 0:
        raise ValueError(f"iterations must be a whole number, 0 or more, not {iterations}")
    start = None if initial is None else checks.curve(initial, "initial", data.shape[1:])
    unit = checks.magnitude(data) if start is None else checks.magnitude(data, start)
    data = data / unit
    average = data.mean(axis=0) if start is None else start / unit

    count, length, _ = data.shape
    spans = diagonal_spans(count, length)  # each iteration's paths bound the next one's search
    batches = [slice(first, first + _BATCH) for first in range(0, count, _BATCH)]

    def sum_batch(batch: slice) -> Array:
        return _aligned_sum(average, data[batch], *weights, spans[batch], equalize)

    with _mapper(threads, count * length) as map_:
        for _ in range(iterations):
            weights = cost_weights(checks.power(average), length, regularization)
            sums = sum(map_(sum_batch, batches))
            paired = count if equalize else (np.diff(spans) + 1).sum(axis=0)
            previous, average = average, sums / paired
            if np.array_equal(average, previous):
                break
    return average * unit


@contextmanager
def _mapper(threads: int | None, samples: int) -> Iterator[Callable[..., Any]]:
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        threads = max(1, min(cores or 1, samples // _SAMPLES_PER_THREAD))
    elif not isinstance(threads, Integral) or threads < 1:
        raise ValueError(f"threads must be a whole number, 1 or more, not {threads}")
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map


@kernel
def _aligned_sum(
    average: Array, cycles: Array, weight: float, stiffness: float, spans: Spans, equalize: bool
) -> Array:
    sums = np.zeros(average.shape)
    for index in range(len(cycles)):
        warp(average, cycles[index], weight, stiffness, spans[index])
        sum_along_path(cycles[index], spans[index], equalize, sums)
    return sums
