"""Host times for a device without a clock, from how many samples it has sent.

Arrival times are too uneven to use, so the count stands in for a clock whose rate is measured.
Without a counter in the data, lost samples show only as all later ones arriving late. Late
samples are therefore held until a burst catches up, or until it is plain that none will.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cadenza_drivers.clocks.mapping import ClockMap, lower_slope
from cadenza_drivers.clocks.timed import FIRST_HOLD_S, LATER_HOLD_S, Stamped
from cadenza_drivers.devices.decoder import Readings
from cadenza_drivers.samples import Array

_HIGHEST_RATE_HZ = 5000.0
# Within this, so short a measurement is less exact than the nominal rate.
_NOMINAL_TOLERANCE = 0.12
_MOST_DRIFT = 0.2
_WINDOW_S, _WINDOW_BURSTS = 0.5, 5
_LONGEST_HOLD_S = 3.0
_JUDGE_EVERY_S = 0.1
_BURST_GAP_S = 0.002
_SUSPECT_S = 0.07
_SMALLEST_LOSS_S = 0.02
_AHEAD_S = 0.3
_MOST_HELD = 20_000


class _Chunk(NamedTuple):
    numbers: Array
    values: Array
    arrival_s: float


class CountedClock:
    def __init__(self, nominal_hz: float | None) -> None:
        self.nominal_hz = nominal_hz
        self._period_s = 0.0  # 0 until it has been measured
        self._map = ClockMap(_MOST_DRIFT, 0.0)
        self._usual_floor_s = 0.01
        self.too_fast = False
        self._index = 0.0
        self._judged_s = 0.0
        self._arrival_s = 0.0
        self.restart()

    @property
    def period_s(self) -> float:
        return self._period_s * (1 + self._map.drift)

    def restart(self) -> None:
        self._held: deque[_Chunk] = deque(maxlen=_MOST_HELD)
        self._counter: float | None = None
        self._anchored = False
        self._floors_s: deque[float] = deque(maxlen=4)
        self._window: list[tuple[float, float]] = []

    def stamp(self, readings: Readings, arrival_s: float) -> list[Stamped]:
        steps, values = self._steps(readings, arrival_s), readings.values
        if not steps.all():
            steps, values = steps[steps > 0], values[steps > 0]
            if not len(steps):
                return []
        index = self._index + np.cumsum(steps)
        self._index, self._arrival_s = float(index[-1]), arrival_s
        self._held.append(_Chunk(index, values, arrival_s))
        if not self._anchored:
            return self._begin()
        late_s = self._map.lateness(self._index * self._period_s, arrival_s)
        if late_s < -_AHEAD_S:
            return self._measure_again()
        if late_s > max(_SUSPECT_S, 5 * self._usual_floor_s) + self._period_s:
            return self._judge_late_samples()
        if slip_s := self._slip_s(late_s, arrival_s):
            self._map.restart()
            self._map.observe(self._index * self._period_s, arrival_s - max(late_s - slip_s, 0.0))
        self._map.observe(self._index * self._period_s, arrival_s)
        stamped = self._release()
        if stamped[-1][0][-1] > arrival_s + _AHEAD_S:
            self._measure_again()
        return stamped

    def _measure_again(self) -> list[Stamped]:
        self._period_s, self._anchored = 0.0, False
        return self._begin() if self._held else []

    def _steps(self, readings: Readings, arrival_s: float) -> Array:
        """By how many sample periods each row follows the one before; 0 for a repeat."""
        if readings.counter is None:
            return np.ones(len(readings.values))
        before = readings.counter[0] - 1 if self._counter is None else self._counter
        steps = np.diff(readings.counter, prepend=before) % readings.counter_wraps_at
        self._counter = float(readings.counter[-1])
        # More than the time allows is a reboot or a damaged line.
        elapsed_s = min(arrival_s - self._arrival_s, 3600.0) + 0.5
        steps[steps > elapsed_s / (self._period_s or 0.01)] = 1.0
        return steps

    def _begin(self) -> list[Stamped]:
        held_s = self._held[-1].arrival_s - self._held[0].arrival_s
        if held_s < (LATER_HOLD_S if self._period_s else FIRST_HOLD_S):
            return []
        if not self._period_s and not self._measure():
            return []
        return self._anchor()

    def _held_period_s(self) -> float:
        return lower_slope([(float(chunk.numbers[-1]), chunk.arrival_s) for chunk in self._held])

    def _measure(self) -> bool:
        period_s = self._held_period_s()
        self.too_fast = period_s < 1 / _HIGHEST_RATE_HZ
        if self.too_fast:
            self._held.clear()  # a backlog: nothing says when it was sampled
            return False
        nominal = self.nominal_hz and abs(period_s * self.nominal_hz - 1) < _NOMINAL_TOLERANCE
        self._period_s = 1 / self.nominal_hz if self.nominal_hz and nominal else period_s
        self._map = ClockMap(_MOST_DRIFT, trust_s=1.0 if nominal else 0.5)
        return True

    def _anchor(self) -> list[Stamped]:
        self._map.restart()
        for chunk in self._held:
            self._map.observe(float(chunk.numbers[-1]) * self._period_s, chunk.arrival_s)
        self._anchored = True
        self._floors_s.clear()
        self._window.clear()
        return self._release()

    def _release(self) -> list[Stamped]:
        held = [self._held.popleft() for _ in range(len(self._held))]
        return [(self._map.to_host(chunk.numbers * self._period_s), chunk.values) for chunk in held]

    def _judge_late_samples(self) -> list[Stamped]:
        held_s = self._held[-1].arrival_s - self._held[0].arrival_s
        if held_s < _WINDOW_S or self._arrival_s - self._judged_s < _JUDGE_EVERY_S:
            return []
        self._judged_s = self._arrival_s
        if held_s < _LONGEST_HOLD_S:
            if _bursts([chunk.arrival_s for chunk in self._held]) < _WINDOW_BURSTS:
                return []
            if abs(self._held_period_s() / self.period_s - 1) > _NOMINAL_TOLERANCE:
                return []  # still catching up, or else at a new rate
        elif abs(self._held_period_s() / self.period_s - 1) > _NOMINAL_TOLERANCE:
            return self._measure_again()
        return self._anchor()

    def _slip_s(self, late_s: float, arrival_s: float) -> float:
        """How late even the promptest samples of the last seconds were, if a few were lost."""
        self._window.append((arrival_s, late_s))
        if arrival_s - self._window[0][0] < _WINDOW_S:
            return 0.0
        arrivals_s, lates_s = zip(*self._window, strict=True)
        if _bursts(arrivals_s) < _WINDOW_BURSTS:
            return 0.0
        self._window.clear()
        self._floors_s.append(min(lates_s))
        smallest_s = max(_SMALLEST_LOSS_S, 1.5 * self._period_s, 2.5 * self._usual_floor_s)
        if len(self._floors_s) == self._floors_s.maxlen and min(self._floors_s) > smallest_s:
            slip_s = min(self._floors_s)
            self._floors_s.clear()
            return slip_s
        self._usual_floor_s += 0.05 * (abs(min(lates_s)) - self._usual_floor_s)
        return 0.0


def _bursts(arrivals_s: Sequence[float]) -> int:
    return 1 + int(np.count_nonzero(np.diff(arrivals_s) > _BURST_GAP_S))
