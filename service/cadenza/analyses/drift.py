"""Live: has warm-up ended, and is the pattern drifting?"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from cadenza.analyses.wording import course_headline, course_reading
from cadenza.events import Cycle, Delivery, Event
from cadenza.stages import StationContext
from cadenza_kernels.attractor.course import Course, Drift, WarmUp, judge_course
from cadenza_kernels.attractor.method import FEWEST_CYCLES, in_phase, shape_of
from cadenza_kernels.jit import Array

_FIRST_WINDOW_S = 10.0
_MOST_WINDOWS = 64  # then neighbours are merged, so any length of session takes the same memory
_POINTS = 24  # enough for ten harmonics
_CONFIRMATIONS = 3
_LONGEST_REST_S = 120.0  # after a longer one the body warms up anew


@dataclass(frozen=True, slots=True, eq=False)
class DriftState(Event):
    type = "drift"
    delivery = Delivery.STATE

    time_s: float
    warm_up: WarmUp
    warm_up_end_s: float | None
    drift: Drift
    headline: str
    reading: str
    times_s: Array
    delta_m_pct: Array  # each window's distance from the latest pattern
    noise_pct: float | None  # what chance alone gives


class DriftObserver:
    """Follows each stream's steady cycles, and starts afresh when its reference does."""

    def __init__(self, context: StationContext) -> None:
        self._histories: dict[str, _History] = {}

    def observe(self, event: Event) -> list[Event]:
        if not isinstance(event, Cycle) or event.flag is not None:
            return []
        shape = shape_of(event.samples, points=_POINTS)
        if not np.isfinite(shape.sum()):
            return []
        history = self._histories.get(event.stream)
        if history is None or not history.goes_on_with(event, shape):
            history = self._histories[event.stream] = _History(event, shape)
        elif not history.add(event, shape):
            return []
        return [_state(event, history.start_s, *history.judge())]


class _History:
    """The mean cycle of each window of time since the movement began."""

    def __init__(self, first: Cycle, shape: Array) -> None:
        self.start_s = first.start_s
        self._generation = first.generation
        self._window_s = _FIRST_WINDOW_S
        # The row after the closed windows is the one being filled.
        self._sums = np.zeros((_MOST_WINDOWS, *shape.shape))
        self._time_sums = np.zeros(_MOST_WINDOWS)
        self._counts = np.zeros(_MOST_WINDOWS)
        self._closed = 0
        self._filled_s = 0.0
        self._end_s = first.end_s
        self._shown = Course(np.empty(0))
        self._recent: deque[str] = deque(maxlen=_CONFIRMATIONS)
        self.add(first, shape)

    def goes_on_with(self, cycle: Cycle, shape: Array) -> bool:
        return (
            cycle.generation == self._generation
            and shape.shape == self._sums.shape[1:]
            and self._end_s < cycle.end_s
            and cycle.start_s < self._end_s + _LONGEST_REST_S
        )

    def add(self, cycle: Cycle, shape: Array) -> bool:
        """Returns whether this cycle closed a window."""
        row = self._closed
        self._sums[row] += shape
        self._time_sums[row] += (cycle.start_s + cycle.end_s) / 2 - self.start_s
        self._counts[row] += 1
        self._filled_s += cycle.end_s - cycle.start_s
        self._end_s = cycle.end_s
        if self._filled_s < self._window_s or self._counts[row] < FEWEST_CYCLES:
            return False
        self._filled_s = 0.0
        self._closed += 1
        if self._closed == _MOST_WINDOWS:
            self._closed //= 2
            self._window_s *= 2
            for totals in (self._sums, self._time_sums, self._counts):
                totals[: self._closed] = totals[::2] + totals[1::2]
                totals[self._closed :] = 0
        return True

    def judge(self) -> tuple[Array, Course]:
        counts = self._counts[: self._closed]
        times_s = self._time_sums[: self._closed] / counts
        means = self._sums[: self._closed] / counts[:, None, None]
        return times_s, self._steadied(judge_course(times_s, in_phase(means)))

    def _steadied(self, course: Course) -> Course:
        """Keep the verdict on screen until it has failed several times running."""
        self._recent.append(course_headline(course))
        shown = course_headline(self._shown)
        if shown not in self._recent or shown == self._recent[-1] or self._shown.chance is None:
            self._shown = course
        return replace(self._shown, distances=course.distances, chance=course.chance)


def _state(cycle: Cycle, start_s: float, times_s: Array, course: Course) -> DriftState:
    return DriftState(
        stream=cycle.stream,
        time_s=cycle.end_s,
        warm_up=course.warm_up,
        warm_up_end_s=None if course.warm_up_end_s is None else start_s + course.warm_up_end_s,
        drift=course.drift,
        headline=course_headline(course),
        reading=course_reading(course),
        times_s=start_s + times_s,
        delta_m_pct=100 * course.distances,
        noise_pct=None if course.chance is None else 100 * course.chance,
    )
