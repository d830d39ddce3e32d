"""From a decoder's readings to times on the host's clock, across reconnects."""

import math

import numpy as np

from cadenza_drivers.clocks.counted import CountedClock
from cadenza_drivers.clocks.timed import Stamped, TimedClock
from cadenza_drivers.devices.decoder import Readings
from cadenza_drivers.samples import Array

# Well over one period, since a board's loop stutters without losing anything.
_GAP_PERIODS = 1.75
_PERIOD_STEPS = 8
_NOTICEABLE_S = 0.04
# When the clock has to step back, samples are left out until time has passed where it was, and
# long enough for the gap to end the stride. Otherwise that stride would come out too short.
_HARMLESS_OVERLAP_S, _LONGEST_OVERLAP_S, _BREAK_S = 0.01, 5.0, 0.35


class Stamper:
    """Picks the clock that suits the readings, and counts the samples that their times skip."""

    def __init__(self, nominal_hz: float | None = None, *, bursty: bool = True) -> None:
        """On a `bursty` link it takes longer to see when a sample arrives without delay."""
        self.lost_samples = 0
        self._timed = TimedClock(bursty)
        self._counted = CountedClock(nominal_hz)
        self._has_times = False
        self._latest_s: float | None = None
        self._resume_s = -math.inf
        self._first_steps_s: list[float] = []
        self._stated_period_s = 0.0

    @property
    def period_s(self) -> float:
        """As measured; 0 while that is not known."""
        return self._stated_period_s if self._has_times else self._counted.period_s

    @property
    def warning(self) -> str:
        if self._counted.too_fast:
            return "Samples without times come faster than any sensor takes them. Send their times."
        if pace := self._timed.map.odd_pace:
            return (
                f"A second of the device's time takes {pace:.3g} s to arrive. Check the unit of"
                " its time (time_unit), or else lower the rate until the link keeps up."
            )
        if (error_s := abs(self._timed.map.error_s)) > _NOTICEABLE_S:
            return (
                f"This sensor's clock is still {1000 * error_s:.0f} ms from the others'. Until that"
                " is corrected, do not trust the timing between left and right."
            )
        return ""

    def restart(self, nominal_hz: float | None) -> None:
        """Begin a new connection. What was missed in between counts as lost."""
        self._timed.restart()
        if nominal_hz == self._counted.nominal_hz:
            self._counted.restart()
        else:
            self._counted = CountedClock(nominal_hz)

    def stamp(self, readings: Readings, arrival_s: float) -> Stamped | None:
        """The samples whose times are now known. They need not be those that were passed in."""
        self._has_times = readings.time_s is not None
        clock = self._timed if self._has_times else self._counted
        return self._hand_on(clock.stamp(readings, arrival_s))

    def release(self, now_s: float) -> Stamped | None:
        """What has been held back for long enough, though nothing more has come."""
        return self._hand_on(self._timed.release(now_s))

    def _hand_on(self, parts: list[Stamped]) -> Stamped | None:
        if not parts:
            return None
        time_s, values = parts[-1]
        if len(parts) > 1:
            parts = [part for part in parts if part[1].shape[1] == values.shape[1]]
            time_s, values = (np.concatenate(column) for column in zip(*parts, strict=True))
        if self._latest_s is not None:
            back_s = self._latest_s - float(time_s[0])
            if back_s > _LONGEST_OVERLAP_S:
                self._resume_s = -math.inf
            elif back_s > 0:
                pause_s = _BREAK_S if back_s > _HARMLESS_OVERLAP_S else 0.0
                self._resume_s = max(self._resume_s, self._latest_s + pause_s)
        if time_s[0] <= self._resume_s:
            time_s, values = time_s[time_s > self._resume_s], values[time_s > self._resume_s]
            if not len(time_s):
                return None
        self._count_losses(time_s)
        return time_s, values

    def _count_losses(self, time_s: Array) -> None:
        before_s = float(time_s[0]) if self._latest_s is None else self._latest_s
        self._latest_s = float(time_s[-1])
        if self._has_times and not self._stated_period_s:
            self._learn_period(np.diff(time_s, prepend=before_s))
        period_s = self.period_s
        if period_s and (self._latest_s - before_s) / period_s > len(time_s) + _GAP_PERIODS - 1:
            steps = np.diff(time_s, prepend=before_s) / period_s
            self.lost_samples += int(np.sum(np.round(steps[steps > _GAP_PERIODS]) - 1))

    def _learn_period(self, steps_s: Array) -> None:
        self._first_steps_s += steps_s[steps_s > 1e-5].tolist()
        if len(self._first_steps_s) >= _PERIOD_STEPS:
            seen_s = np.array(self._first_steps_s)
            self._stated_period_s = float(seen_s[seen_s < _GAP_PERIODS * np.median(seen_s)].mean())
            self._first_steps_s = []
