"""Cutting the stream into strides: the tracker says about when, the samples say exactly."""

import math
from dataclasses import dataclass

from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza_drivers.samples import Array
from cadenza_kernels.gait import events, tracking
from cadenza_kernels.gait.layout import FRAME_HZ, GRID_HZ, GYR, LONGEST_CYCLE_S, SHORTEST_CYCLE_S

_GOOD_LIKENESS = 0.62
_LEAST_LIKENESS = 0.15
_LEAST_SWING = 0.1  # of the usual angle
_PERIOD_RANGE = (0.55, 1.9)


@dataclass(frozen=True, slots=True)
class Cut:
    time_s: float
    is_contact: bool


@dataclass(frozen=True, slots=True, eq=False)
class Stride:
    start: Cut
    end: Cut
    features: Array
    likeness: float

    @property
    def duration_s(self) -> float:
        return self.end.time_s - self.start.time_s

    @property
    def good(self) -> bool:
        """A stride beyond doubt. The others count only next to one: a turn, a first step."""
        return self.likeness >= _GOOD_LIKENESS


def expected_end_s(pattern: Pattern) -> float:
    """When the tracker's phase last passed zero."""
    tracker = pattern.tracker
    return float(tracker["frame"] / FRAME_HZ - tracker["phase"] * pattern.period_s)


def place_cut(history: History, pattern: Pattern, expected_s: float, final: bool) -> Cut | None:
    """The cycle's end near `expected_s`, or None while the swing goes on and time is left."""
    if not pattern.anatomy.on_foot:
        return Cut(expected_s, is_contact=False)
    expected, cycle = expected_s * GRID_HZ, pattern.period_s * GRID_HZ
    oldest, newest = history.cell_span
    first = max(round(expected - 0.6 * cycle), oldest)
    latest = round(expected + 0.3 * cycle)
    if min(latest, newest) - first < 2:
        return Cut(expected_s, is_contact=False)
    cells = history.cells(first, min(latest, newest) + 1)
    if pattern.axis is None:
        impact = events.find_impact(cells[:, :GYR], expected - first)
        return Cut((first + impact) / GRID_HZ, is_contact=False)
    pitch = cells[:, GYR:] @ pattern.axis
    position, angle = events.find_contact(pitch, expected - first, cycle, pattern.swing)
    if position == math.inf and newest < latest and not final:
        return None
    if math.isfinite(position) and angle >= _LEAST_SWING * pattern.swing:
        return Cut((first + position) / GRID_HZ, is_contact=True)
    return Cut(expected_s, is_contact=False)


def stride_between(history: History, pattern: Pattern, start: Cut, end: Cut) -> Stride | None:
    """What lies between two cuts, unless it cannot be one cycle of this movement."""
    duration_s = end.time_s - start.time_s
    shortest = max(_PERIOD_RANGE[0] * pattern.period_s, 0.9 * SHORTEST_CYCLE_S)
    longest = min(_PERIOD_RANGE[1] * pattern.period_s, 1.1 * LONGEST_CYCLE_S)
    if not shortest <= duration_s <= longest or start.time_s < history.oldest_s:
        return None
    features = history.features(start.time_s, end.time_s, tracking.BINS)
    likeness = pattern.likeness(features)
    return Stride(start, end, features, likeness) if likeness >= _LEAST_LIKENESS else None
