"""Cutting the stream into strides: the tracker says about when, the samples say exactly."""

import math
from dataclasses import dataclass

from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza_drivers.samples import Array
from cadenza_kernels.gait import events, tracking
from cadenza_kernels.gait.layout import (
    FRAME_HZ,
    GRID_HZ,
    GYR,
    LONGEST_CYCLE_S,
    NOISE_FLOORS,
    SHORTEST_CYCLE_S,
    TRUSTED_HOLE_S,
)

_GOOD_LIKENESS = 0.62
_LEAST_LIKENESS = 0.3
_JOLT_S = 0.05
_LEAST_SWING = 0.1  # of the usual angle
_PERIOD_RANGE = (0.55, 1.9)


@dataclass(frozen=True, slots=True)
class Cut:
    time_s: float
    is_contact: bool = False
    after_step: bool = True  # False where the tracker ran on over a resting foot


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
        return Cut(expected_s)
    expected, cycle = expected_s * GRID_HZ, pattern.period_s * GRID_HZ
    oldest, newest = history.cell_span
    axis = None if pattern.anatomy.hovers else pattern.axis
    by_jolt = axis is None
    first = max(round(expected - (0.35 if by_jolt else 0.75) * cycle), oldest)
    latest = round(expected + 0.3 * cycle)
    if min(latest, newest, expected) - first < 0.05 * cycle:
        return Cut(expected_s, after_step=False)
    cells = history.cells(first, min(latest, newest) + 1)
    if axis is None:
        position = events.find_impact(cells[:, :GYR], expected - first, 0.1 * cycle)
        found = True
    else:
        pitch = cells[:, GYR:] @ axis
        position, angle = events.find_contact(pitch, expected - first, cycle, pattern.swing)
        if position == math.inf and newest < latest and not final:
            return None
        found = math.isfinite(position) and angle >= _LEAST_SWING * pattern.swing
    time_s = (first + position) / GRID_HZ if found else expected_s
    # Across a gap the samples are a straight line, and the rhythm knows better.
    after_s = _JOLT_S if by_jolt else 0.0
    if history.longest_hole_s(expected_s - 0.01, expected_s + 0.01 + after_s) > TRUSTED_HOLE_S:
        return Cut(expected_s, pattern.sees_contacts)
    if found and pattern.sees_contacts and not by_jolt:
        return Cut(time_s, is_contact=True)
    stepped = bool(cells[-round(0.6 * cycle) :, :GYR].var(axis=0).sum() > NOISE_FLOORS[0] ** 2)
    return Cut(time_s, found and stepped and pattern.sees_contacts, stepped)


def too_soon(pattern: Pattern, start: Cut, end: Cut) -> bool:
    """In a turn the tracker may slip back, and announce the same landing twice."""
    shortest_s = max(_PERIOD_RANGE[0] * pattern.period_s, 0.9 * SHORTEST_CYCLE_S)
    return end.time_s - start.time_s < shortest_s


def stride_between(history: History, pattern: Pattern, start: Cut, end: Cut) -> Stride | None:
    """What lies between two cuts, unless it cannot be one cycle of this movement."""
    longest_s = min(_PERIOD_RANGE[1] * pattern.period_s, 1.1 * LONGEST_CYCLE_S)
    if too_soon(pattern, start, end) or end.time_s - start.time_s > longest_s:
        return None
    if start.time_s < history.oldest_s or not (start.after_step and end.after_step):
        return None
    features = history.features(start.time_s, end.time_s, tracking.BINS)
    likeness = pattern.likeness(features)
    stride = Stride(start, end, features, likeness)
    # Where contacts can be seen, a stride without them must earn its place by its shape.
    if pattern.sees_contacts and not (start.is_contact and end.is_contact):
        return stride if stride.good else None
    # A pivot turns the foot about another axis, but still rests and moves.
    return stride if likeness >= _LEAST_LIKENESS or pattern.steps_in(features) else None
