"""One generation of the reference cycle: incremental eDBA that outgrows its first strides."""

from dataclasses import replace

import numpy as np

from cadenza_drivers.samples import Array
from cadenza_kernels.gait.layout import NOISE_FLOORS
from cadenza_kernels.warping.average import edba
from cadenza_kernels.warping.incremental import Alignment, IncrementalAverage

_FORGETTING = 0.985
# A warped average keeps the timing of the cycles that started it, and first strides are odd ones.
# So at these counts it is replaced by a batch average of all its cycles.
_RESTARTS = (24, 48, 96)
# The batch's iterations are spread over the cycles before that, at about so many alignments each.
_ITERATIONS, _ALIGNMENTS_PER_CYCLE = 9, 48


class RunningReference:
    """The average of the steady cycles, with their mean duration."""

    def __init__(self, seeds: Array, duration_s: float) -> None:
        self.curve = IncrementalAverage(seeds, _scales(seeds.mean(axis=0)))
        self.count = len(seeds)
        self.duration_s = duration_s
        self._early = list(seeds.astype(np.float32))
        self._draft: Array | None = None

    def fold(self, cycle: Array, alignment: Alignment, duration_s: float) -> None:
        self.curve.fold(_in_step(alignment), _FORGETTING)
        self.count += 1
        self.duration_s += max(1 / self.count, 1 - _FORGETTING) * (duration_s - self.duration_s)
        if self.count > _RESTARTS[-1]:
            self._early.clear()
            return
        self._early.append(cycle.astype(np.float32))
        restart = next(count for count in _RESTARTS if count >= self.count)
        steps, between = divmod(restart - self.count, max(1, restart // _ALIGNMENTS_PER_CYCLE))
        if not between and steps <= _ITERATIONS:
            cycles = np.array(self._early, dtype=np.float64)
            if steps:
                self._improve_draft(cycles)
            else:
                self._restart(cycles)

    def _improve_draft(self, cycles: Array) -> None:
        mean = cycles.mean(axis=0)
        offset, scale = mean.mean(axis=0), _scales(mean)
        draft = ((mean if self._draft is None else self._draft) - offset) / scale
        improved = edba((cycles - offset) / scale, iterations=1, initial=draft, threads=1)
        self._draft = improved * scale + offset

    def _restart(self, cycles: Array) -> None:
        assert self._draft is not None
        self.curve = IncrementalAverage(self._draft, _scales(cycles.mean(axis=0)))
        self._draft = None
        for alignment in [self.curve.align(cycle) for cycle in cycles]:
            self.curve.fold(_in_step(alignment), forgetting=1.0)


def _in_step(alignment: Alignment) -> Alignment:
    """Without its timing. The restarts set that, and following it would lead away from eDBA's."""
    return replace(alignment, position=np.arange(len(alignment.position), dtype=np.float64))


def _scales(cycle: Array) -> Array:
    """One scale for each sensor, so that the two weigh alike however they are turned."""
    spreads = np.sqrt(cycle.var(axis=0).reshape(-1, 3).sum(axis=1))
    return np.repeat(np.maximum(spreads, NOISE_FLOORS[: len(spreads)]), 3)
