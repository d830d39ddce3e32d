"""Measuring each stride against the reference, and keeping that reference."""

import math
import statistics
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from cadenza.events import Cycle, Reference
from cadenza.gait.cutting import Stride
from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza.gait.reference import RunningReference
from cadenza.gait.timing import time_stride
from cadenza.settings.base import Activity
from cadenza_drivers.samples import Array, StreamInfo
from cadenza_kernels.gait import events
from cadenza_kernels.gait.layout import (
    CELL_CLIPPED,
    CELL_HOLE,
    GYR,
    TRUSTED_HOLE_S,
)

POINTS = 256
_TURN = math.radians(35)
_LONG_HOLE_S = 0.15
_MORE_CLIPPING = 0.02  # share of a cycle, above what the reference was made with
# A stride is irregular beyond both of these: a distance, and a multiple of the usual one.
_FAR, _FARTHER_THAN_USUAL = 0.45, 2.0
_OFF_TEMPO = 1.25
_USUAL_OVER = 9
# So many flagged strides in a row are the new normal, such as walking in a ring.
_LASTING_IRREGULAR, _LASTING_OTHER = 4, 20


class Averager:
    """Turns strides into `Cycle` and `Reference` events."""

    def __init__(self, info: StreamInfo, history: History) -> None:
        self._info, self._history = info, history
        self.running: RunningReference | None = None
        self._distances: deque[float] = deque(maxlen=_USUAL_OVER)
        self._durations: deque[float] = deque(maxlen=_USUAL_OVER)
        self._usual_clipping = self._usual_turn = 0.0
        self._seeded_until_s = -math.inf
        self._irregular = self._flagged = 0
        self.generation = -1
        self.count = 0
        self.flags: Counter[str] = Counter()

    @property
    def outdated(self) -> bool:
        """Whether the movement has changed for good."""
        return self._irregular >= _LASTING_IRREGULAR or self._flagged >= _LASTING_OTHER

    def seed(self, pattern: Pattern, seeds: Sequence[Stride], afresh: bool) -> None:
        """Start a new generation from these strides, unless the present one still fits them."""
        cycles = np.array([self._samples(seed) for seed in seeds])
        durations = [seed.duration_s for seed in seeds]
        afresh = afresh or self.outdated
        self._irregular = self._flagged = 0
        kept = None if afresh else self.running
        self._durations.clear()
        self._durations.extend(durations)
        if kept and not all(self._far(kept.curve.align(cycle).distance) for cycle in cycles):
            return
        self.running = RunningReference(cycles, statistics.fmean(durations))
        self.generation += 1
        self._distances.clear()
        self._seeded_until_s = seeds[-1].end.time_s
        self._usual_clipping = min(_clipping(self._cells(seed)) for seed in seeds)
        self._usual_turn = min(_turn(self._cells(seed), pattern.axis) for seed in seeds)

    def measure(self, pattern: Pattern, stride: Stride, activity: Activity) -> Cycle:
        """Report a stride, and fold it into the reference if it is a steady one."""
        assert self.running is not None
        samples = self._samples(stride)
        cells = self._cells(stride)
        # A line drawn across a gap is not a difference in the movement.
        lost = cells[np.arange(POINTS) * len(cells) // POINTS, CELL_HOLE, None] > TRUSTED_HOLE_S
        mended = np.where(lost, self.running.curve.average, samples)
        alignment = self.running.curve.align(mended)
        flag = self._flag(pattern, stride, cells, alignment.distance)
        if stride.end.time_s > self._seeded_until_s:
            self._flagged = self._flagged + 1 if flag else 0
            self._irregular = self._irregular + (flag == "irregular") if flag else 0
            if stride.good and flag in (None, "irregular"):
                self._distances.append(alignment.distance)
            if flag is None:
                self.running.fold(mended, alignment, stride.duration_s)
                self._durations.append(stride.duration_s)
        if flag:
            self.flags[flag] += 1
        measures, withheld = time_stride(self._history, pattern, stride, activity)
        measures["reference_distance_pct"] = 100 * alignment.distance
        self.count += 1
        return Cycle(
            self._info.name,
            self.count - 1,
            stride.start.time_s,
            stride.end.time_s,
            measures,
            withheld,
            flag,
            activity=activity,
            samples=samples,
            registered=alignment.registered,
            display=_displayed(samples, pattern.axis),
            generation=self.generation,
        )

    def reference(self, pattern: Pattern) -> Reference:
        assert self.running is not None
        average, spread = self.running.curve.average, self.running.curve.spread
        if pattern.axis is None:
            acc = average[:, :GYR]
            shares = acc**2 / ((acc**2).sum(axis=1, keepdims=True) + 1e-12)
            display_spread = np.sqrt((shares * spread[:, :GYR] ** 2).sum(axis=1))
        else:
            display_spread = np.degrees(np.sqrt(spread[:, GYR:] ** 2 @ pattern.axis**2))
        return Reference(
            self._info.name,
            self._history.now_s,
            self.generation,
            self.running.count,
            self.running.duration_s,
            self._info.channels,
            average,
            spread,
            self.running.curve.variance,
            _displayed(average, pattern.axis),
            display_spread,
        )

    def _samples(self, stride: Stride) -> Array:
        return self._history.cycle(stride.start.time_s, stride.end.time_s, POINTS)

    def _cells(self, stride: Stride) -> Array:
        return self._history.raw_cells(stride.start.time_s, stride.end.time_s)

    def _flag(self, pattern: Pattern, stride: Stride, cells: Array, distance: float) -> str | None:
        if cells[:, CELL_HOLE].max() > _LONG_HOLE_S:
            return "gap"
        if _clipping(cells) > 2 * self._usual_clipping + _MORE_CLIPPING:
            return "clipped"
        if _turn(cells, pattern.axis) > self._usual_turn + _TURN:
            return "turn"
        tempo = stride.duration_s / statistics.median(self._durations)
        steady = stride.good and 1 / _OFF_TEMPO < tempo < _OFF_TEMPO and not self._far(distance)
        return None if steady else "irregular"

    def _far(self, distance: float) -> bool:
        # Until the usual distance is known, allow for a restless movement.
        usual = statistics.median(self._distances) if len(self._distances) >= 3 else 0.8 * _FAR
        return distance > max(_FAR, _FARTHER_THAN_USUAL * usual)


def _clipping(cells: Array) -> float:
    return float(cells[:, CELL_CLIPPED].sum()) / len(cells)


def _turn(cells: Array, axis: Array | None) -> float:
    # Across a gap, the rotation is a guess.
    if axis is None or cells[:, CELL_HOLE].max() > 2 * TRUSTED_HOLE_S:
        return 0.0
    return events.net_turn(cells, axis)


def _displayed(cycle: Array, axis: Array | None) -> Array:
    if axis is None:
        return np.sqrt((cycle[:, :GYR] ** 2).sum(axis=1))
    return np.degrees(cycle[:, GYR:] @ axis)
