"""One generation of the reference cycle: incremental eDBA that outgrows its first strides."""

from concurrent.futures import Future, ThreadPoolExecutor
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
# An iteration is needed only a cycle later, and is then waited for. So another core can work on
# it meanwhile, and the results are the same.
_DRAFTING = ThreadPoolExecutor(1, "drafting")


class RunningReference:
    """The average of the steady cycles, with their mean duration."""

    def __init__(self, seeds: Array, duration_s: float) -> None:
        self.curve = IncrementalAverage(seeds, _scales(seeds.mean(axis=0)))
        self.count = len(seeds)
        self.duration_s = duration_s
        self._early = list(seeds.astype(np.float32))
        self._draft: Future[Array] | None = None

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
            draft = self._draft.result() if self._draft else None
            if steps:
                self._draft = _DRAFTING.submit(_improved, draft, self._early.copy())
            elif draft is not None:
                self._restart(draft, np.array(self._early, dtype=np.float64))

    def _restart(self, draft: Array, cycles: Array) -> None:
        self.curve = IncrementalAverage(draft, _scales(cycles.mean(axis=0)))
        self._draft = None
        for alignment in [self.curve.align(cycle) for cycle in cycles]:
            self.curve.fold(_in_step(alignment), forgetting=1.0)


def _improved(draft: Array | None, early: list[Array]) -> Array:
    """One iteration of batch eDBA, from the mean if there is no draft yet."""
    cycles = np.array(early, dtype=np.float64)
    mean = cycles.mean(axis=0)
    offset, scale = mean.mean(axis=0), _scales(mean)
    start = ((mean if draft is None else draft) - offset) / scale
    return edba((cycles - offset) / scale, iterations=1, initial=start, threads=1) * scale + offset


def _in_step(alignment: Alignment) -> Alignment:
    """Without its timing. The restarts set that, and following it would lead away from eDBA's."""
    return replace(alignment, position=np.arange(len(alignment.position), dtype=np.float64))


def _scales(cycle: Array) -> Array:
    """One scale for each sensor, so that the two weigh alike however they are turned."""
    spreads = np.sqrt(cycle.var(axis=0).reshape(-1, 3).sum(axis=1))
    return np.repeat(np.maximum(spreads, NOISE_FLOORS[: len(spreads)]), 3)
