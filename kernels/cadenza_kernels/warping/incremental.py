"""eDBA one cycle at a time, for a reference that follows a live movement."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cadenza_kernels.jit import Array, kernel
from cadenza_kernels.warping import checks
from cadenza_kernels.warping.wavefront import (
    Spans,
    cost_weights,
    diagonal_spans,
    sum_along_path,
    warp,
)

_SEED_ITERATIONS = 3
_TIMING_REACH = 1 / 64  # of a cycle, either way: a path is a staircase, and its timing is smoothed


@dataclass(frozen=True, slots=True, eq=False)
class Alignment:
    """A cycle on the reference's phase."""

    registered: Array  # (N, d), in the cycle's own units
    position: Array  # (N,): the sample of the cycle that each reference sample is paired with
    distance: float  # RMS of registered - average, as a share of the scaled average's RMS


class IncrementalAverage:
    """A running eDBA average with its spread.

    It starts from one cycle, (N, d), or a few, (K, N, d). Costs and distances are taken on
    `(value - offset) / scale`, per channel, so that neither units nor gravity decide them. Without
    an offset, each channel's mean over the current average is used. `average` and `spread` are in
    the cycles' own units; `fold` replaces these arrays and never writes into them.
    """

    def __init__(
        self,
        cycles: ArrayLike,
        scale: ArrayLike = 1.0,
        offset: ArrayLike | None = None,
        regularization: float = 0.5,
    ) -> None:
        seeds = checks.finite_array(cycles, "cycles")
        seeds = checks.finite_array(seeds[None] if seeds.ndim == 2 else seeds, "cycles", 3)
        self._regularization = checks.share(regularization, "regularization")
        self._diagonal = diagonal_spans(1, seeds.shape[1])[0]
        self.count = len(seeds)
        self.average: Array = seeds.mean(axis=0)
        self.set_scaling(scale, offset)
        for _ in range(_SEED_ITERATIONS):
            registered = np.array([self.align(seed).registered for seed in seeds])
            self.average = registered.mean(axis=0)
            self._measure_power()
        self._scatter: Array = registered.var(axis=0)
        self._squared_weights = 1.0 / self.count

    def set_scaling(self, scale: ArrayLike, offset: ArrayLike | None = None) -> None:
        """Set the scale and offset: one number, or one per channel."""
        ones = np.ones(self.average.shape[1])
        scales = checks.finite_array(ones * np.asarray(scale), "scale", 1)
        if scales.min() <= 0:
            raise ValueError(f"scale must be positive, not {scales}")
        self._gains = 1.0 / scales
        self._centred = offset is None
        self._offset = checks.finite_array(
            ones * np.asarray(0.0 if offset is None else offset), "offset", 1
        )
        self._measure_power()

    def align(self, cycle: ArrayLike) -> Alignment:
        """Register a closed cycle, (N, d). The average does not change."""
        samples = checks.finite_array(cycle, "cycle", 2)
        if samples.shape != self.average.shape:
            raise ValueError(f"cycle must have the shape {self.average.shape}, not {samples.shape}")
        weights = cost_weights(self._power, len(samples), self._regularization)
        spans = self._diagonal.copy()
        registered, position, misfit = _align(self.average, samples, self._gains, *weights, spans)
        return Alignment(registered, position, math.sqrt(misfit / self._power))

    def fold(self, alignment: Alignment, forgetting: float = 0.98) -> None:
        """Take an aligned cycle in. It weighs 1 / count, but never less than 1 - `forgetting`.

        Its timing is taken in with the same weight. Otherwise the average would keep the timing of
        the first cycles for ever, however untypical they were.
        """
        if alignment.registered.shape != self.average.shape or not alignment.distance < math.inf:
            raise ValueError("only a finite alignment to this average can be folded in")
        weight = max(1.0 / (self.count + 1), 1.0 - checks.share(forgetting, "forgetting"))
        self.count += 1
        average, scatter = _fold(self.average, self._scatter, alignment.registered, weight)
        self.average, self._scatter = _retime(average, scatter, alignment.position, weight)
        self._squared_weights = (1 - weight) ** 2 * self._squared_weights + weight**2
        self._measure_power()

    @property
    def spread(self) -> Array:
        """(N, d): the standard deviation of the registered cycles; 0 while there is only one."""
        return np.sqrt(self._scatter * self._unbiasing())

    @property
    def variance(self) -> Array:
        """(N,): the variance over all scaled channels, as a share of the average's power."""
        return self._scatter @ (self._gains**2 * (self._unbiasing() / self._power))

    def _unbiasing(self) -> float:
        return 1.0 / (1.0 - self._squared_weights) if self._squared_weights < 1.0 else 0.0

    def _measure_power(self) -> None:
        power = _power(self.average, self._gains, self._offset, self._centred)
        self._power = power if power > 1e-200 else 1.0


def warm_up() -> None:
    """Compile, or load from the cache, all that `IncrementalAverage` needs."""
    average = IncrementalAverage(np.eye(2))
    average.fold(average.align(np.ones((2, 2))))


@kernel
def _power(average: Array, gains: Array, offset: Array, centred: bool) -> float:
    length, channels = average.shape
    total = 0.0
    for channel in range(channels):
        centre = offset[channel]
        if centred:
            for i in range(length):
                centre += average[i, channel]
            centre /= length
        for i in range(length):
            total += ((average[i, channel] - centre) * gains[channel]) ** 2
    return total / length


@kernel
def _align(
    average: Array, cycle: Array, gains: Array, weight: float, stiffness: float, spans: Spans
) -> tuple[Array, Array, float]:
    length, channels = average.shape
    scaled_average, scaled_cycle = np.empty(average.shape), np.empty(average.shape)
    for i in range(length):
        for channel in range(channels):
            scaled_average[i, channel] = average[i, channel] * gains[channel]
            scaled_cycle[i, channel] = cycle[i, channel] * gains[channel]
    warp(scaled_average, scaled_cycle, weight, stiffness, spans)
    registered, position = np.zeros(average.shape), np.empty(length)
    sum_along_path(cycle, spans, True, registered)
    misfit = 0.0
    for i in range(length):
        position[i] = 0.5 * (spans[i, 0] + spans[i, 1])
        for channel in range(channels):
            misfit += (registered[i, channel] * gains[channel] - scaled_average[i, channel]) ** 2
    return registered, position, misfit / length


@kernel
def _fold(average: Array, scatter: Array, registered: Array, weight: float) -> tuple[Array, Array]:
    new_average, new_scatter = np.empty(average.shape), np.empty(average.shape)
    for i in range(average.shape[0]):
        for channel in range(average.shape[1]):
            gap = registered[i, channel] - average[i, channel]
            new_average[i, channel] = average[i, channel] + weight * gap
            new_scatter[i, channel] = (1 - weight) * (scatter[i, channel] + weight * gap * gap)
    return new_average, new_scatter


@kernel
def _retime(average: Array, scatter: Array, position: Array, weight: float) -> tuple[Array, Array]:
    """Move each point a share `weight` of the way to where a cycle had it."""
    length, channels = average.shape
    reach = int(length * _TIMING_REACH)
    new_average, new_scatter = np.empty(average.shape), np.empty(average.shape)
    last = length - 1
    for i in range(length):
        near = min(reach, i, last - i)
        lag = 0.0
        for j in range(i - near, i + near + 1):
            lag += position[j] - j
        source = min(max(i - weight * lag / (2 * near + 1), 0.0), last)
        row = int(source)
        u = source - row
        before, after, beyond = max(row - 1, 0), min(row + 1, last), min(row + 2, last)
        # Cubic, since linear interpolation would blur the peaks a little more with every cycle.
        a, d = -0.5 * u * (1 - u) ** 2, -0.5 * u * u * (1 - u)
        c = u * (0.5 + u * (2 - 1.5 * u))
        for channel in range(channels):
            here = average[row, channel]
            new_average[i, channel] = here + (
                a * (average[before, channel] - here)
                + c * (average[after, channel] - here)
                + d * (average[beyond, channel] - here)
            )
            new_scatter[i, channel] = (1 - u) * scatter[row, channel] + u * scatter[after, channel]
    return new_average, new_scatter
