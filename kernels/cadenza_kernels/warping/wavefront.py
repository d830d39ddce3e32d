"""The DTW kernel: anti-diagonals eight cells at a time, pruned without changing the result.

Cell (i, j) pairs sample i of the reference with sample j of the cycle, and costs
`weight * |reference[i] - cycle[j]|² + stiffness * (i - j)²`. Cells with the same i + j are
independent. A path is stored as `spans`, (N, 2): the first and last j paired with each i.

Any known path bounds the best cost. A cell is dropped once its accumulated cost, plus the penalty
that it must still pay to return to the diagonal, exceeds that bound.
"""

import numpy as np
from numpy.typing import NDArray

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.warping.lanes import (
    LANES,
    add,
    lane_numbers,
    less_bits,
    load,
    minimum,
    multiply,
    repeat,
    shift_in,
    store,
    subtract,
)

Spans = NDArray[np.int32]

_MARGIN = 3 * LANES  # how far a run of anti-diagonals can read beyond either end of a cycle
_ROUNDING = 1e-9  # keeps the known path itself inside its bound


def diagonal_spans(count: int, length: int) -> Spans:
    """The paths of `count` cycles that are not warped at all."""
    spans = np.empty((count, length, 2), np.int32)
    spans[:] = np.arange(length)[:, None]
    return spans


def cost_weights(power: float, length: int, regularization: float) -> tuple[float, float]:
    """`weight` and `stiffness` of equation 5.2, for a reference of mean square `power`."""
    return (1.0 - regularization) / power, regularization / (length / 4) ** 2


@kernel
def _path_cost(
    reference: Array, cycle: Array, weight: float, stiffness: float, spans: Spans
) -> float:
    total = 0.0
    for i in range(len(reference)):
        for j in range(spans[i, 0], spans[i, 1] + 1):
            distance = 0.0
            for channel in range(reference.shape[1]):
                distance += (reference[i, channel] - cycle[j, channel]) ** 2
            total += weight * distance + stiffness * (i - j) ** 2
    return total


@kernel
def _is_dropped(cost: float, offset: int, stiffness: float, bound: float) -> bool:
    away = max(abs(offset) - 2, 0)  # less one for its own penalty, and one for the older diagonal
    return not cost + stiffness * (away * away * away) * (1 / 3) < bound


@kernel
def _trace_back(choices: NDArray[np.uint8], spans: Spans) -> None:
    i = j = len(spans) - 1
    spans[i, 1] = j
    while i > 0:
        block, lane = i // LANES, i % LANES
        if choices[i + j, block, 1] >> lane & 1:
            j -= 1
        else:
            spans[i, 0] = j
            j -= 1 - (choices[i + j, block, 0] >> lane & 1)
            i -= 1
            spans[i, 1] = j
    spans[0, 0] = 0


@kernel
def warp(reference: Array, cycle: Array, weight: float, stiffness: float, spans: Spans) -> float:
    """Replace the path in `spans` by the best one, and return its cost.

    Both curves are (N, d). The better the given path, the less there is to search. Ties go to the
    diagonal step, then to the step along the reference. If the given path has no finite cost, it
    is left as it is.
    """
    length, channels = reference.shape
    known = _path_cost(reference, cycle, weight, stiffness, spans)
    if not 0.0 < known < 1e300:
        return known
    bound = known * (1 + _ROUNDING) + 1e-300

    # One buffer holds three anti-diagonals, the reference, and the cycle reversed, so that all
    # are read forwards. Padding costs infinity. Rows start on cache lines.
    blocks = (length - 1) // LANES + 2
    row = blocks * LANES + 2 * _MARGIN
    work = np.empty((3 + 2 * channels) * row + LANES)
    for index in range(len(work)):
        work[index] = np.inf
    older = -np.intp(work.ctypes.data // 8) % LANES
    old, new, references = older + row, older + 2 * row, older + 3 * row
    cycles = references + channels * row + _MARGIN + length - 1
    distance = 0.0
    for channel in range(channels):
        for i in range(length):
            work[references + channel * row + i] = reference[i, channel]
            work[cycles + channel * row - i] = cycle[i, channel]
        for i in range(length, row):
            work[references + channel * row + i] = -np.inf
        distance += (reference[0, channel] - cycle[0, channel]) ** 2
    work[old] = weight * distance

    choices = np.empty((2 * length, blocks, 2), np.uint8)
    weights, stiffnesses = repeat(weight), repeat(stiffness)
    low = high = 0
    for start in range(1, 2 * length - 1, LANES):
        while low < high and _is_dropped(
            min(work[old + low], work[older + low]), 2 * low - start + 1, stiffness, bound
        ):
            low += 1
        while low < high and _is_dropped(
            min(work[old + high], work[older + high]), 2 * high - start + 1, stiffness, bound
        ):
            high -= 1
        # In the next LANES anti-diagonals, paths can reach one more block.
        low_block, high_block = low // LANES, high // LANES + 1
        high = high_block * LANES + LANES - 1
        store(work, old + high_block * LANES, repeat(np.inf))
        store(work, older + high_block * LANES, repeat(np.inf))

        for diagonal in range(start, min(start + LANES, 2 * length - 1)):
            before_old = before_older = repeat(np.inf)
            offsets = multiply(repeat(2.0), lane_numbers())
            offsets = add(offsets, repeat(2 * LANES * low_block - diagonal))
            for block in range(low_block, high_block + 1):
                i = block * LANES
                gap = subtract(load(work, references + i), load(work, cycles - diagonal + i))
                distances = multiply(gap, gap)
                for channel in range(1, channels):
                    at = i + channel * row
                    gap = subtract(load(work, references + at), load(work, cycles - diagonal + at))
                    distances = add(distances, multiply(gap, gap))
                penalties = multiply(stiffnesses, multiply(offsets, offsets))
                offsets = add(offsets, repeat(2 * LANES))

                along_cycle, two_back = load(work, old + i), load(work, older + i)
                along_reference = shift_in(before_old, along_cycle)
                along_both = shift_in(before_older, two_back)
                before_old, before_older = along_cycle, two_back
                best = minimum(along_reference, along_both)
                cell = np.uintp(diagonal), np.uintp(block)  # unsigned, so not checked for wrapping
                choices[cell[0], cell[1], 0] = less_bits(along_reference, along_both)
                choices[cell[0], cell[1], 1] = less_bits(along_cycle, best)
                costs = add(multiply(weights, distances), penalties)
                store(work, new + i, add(costs, minimum(along_cycle, best)))
            older, old, new = old, new, older

    _trace_back(choices, spans)
    return work[old + length - 1]


@kernel
def sum_along_path(cycle: Array, spans: Spans, equalize: bool, sums: Array) -> None:
    """Add to each row of `sums` the samples paired with it or, if `equalize`, their mean."""
    for i in range(len(spans)):
        first, last = spans[i, 0], spans[i, 1]
        share = 1.0 / (last - first + 1) if equalize else 1.0
        for channel in range(cycle.shape[1]):
            total = cycle[first, channel]
            for j in range(first + 1, last + 1):
                total += cycle[j, channel]
            sums[i, channel] += share * total
