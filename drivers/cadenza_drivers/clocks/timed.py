"""Host times for a device that stamps its samples."""

import numpy as np

from cadenza_drivers.clocks.mapping import ClockMap
from cadenza_drivers.devices.decoder import Readings
from cadenza_drivers.samples import Array

Stamped = tuple[Array, Array]  # host times and values

_MOST_CLOCK_ERROR = 0.03
# A clock's first samples are held back this long, to place them well; after a reboot or a lost
# link its rate is known and less will do.
FIRST_HOLD_S, LATER_HOLD_S = 2.0, 0.5
# A clock that gains this much more than the host's from one sample to the next was set.
_LONGEST_LEAP_S = 5.0
_SAME_CLOCK_S = 0.5


class TimedClock:
    def __init__(self, bursty: bool) -> None:
        # Over a network, late samples more often mean a busy host, and a step would cost samples.
        self.map = (
            ClockMap(_MOST_CLOCK_ERROR, trust_s=1.0)
            if bursty
            else ClockMap(_MOST_CLOCK_ERROR, trust_s=3.0, step_s=1.0)
        )
        self._hold_s = FIRST_HOLD_S if bursty else LATER_HOLD_S
        self._held: list[Stamped] = []
        self._held_until_s: float | None = None
        self._previous_s: float | None = None
        self._arrival_s = 0.0
        self._wrapped_s = 0.0
        self._reconnected = False

    def restart(self) -> None:
        """The link was lost. The next samples show whether the device's clock ran on."""
        self._reconnected = self._previous_s is not None

    def stamp(self, readings: Readings, arrival_s: float) -> list[Stamped]:
        device_s, fresh_from = self._unwrap(readings, arrival_s)
        newest_s, values = float(device_s[-1]) + readings.waited_s, readings.values
        if self._reconnected and abs(self.map.lateness(newest_s, arrival_s)) > _SAME_CLOCK_S:
            fresh_from = fresh_from or 0
        self._reconnected = False
        if fresh_from is not None:
            device_s, values = device_s[fresh_from:], values[fresh_from:]
            self.map.restart()
            self._held, self._held_until_s = [], None
        if self._held_until_s is None:
            self._held_until_s = arrival_s + self._hold_s
            self._hold_s = LATER_HOLD_S
        self.map.observe(newest_s, arrival_s)
        self._held.append((device_s, values))
        return self.release(arrival_s)

    def release(self, now_s: float) -> list[Stamped]:
        if self._held_until_s is None or now_s < self._held_until_s:
            return []
        held, self._held = self._held, []
        return [(self.map.to_host(time_s), rows) for time_s, rows in held]

    def _unwrap(self, readings: Readings, arrival_s: float) -> tuple[Array, int | None]:
        """Times that keep rising through a wrap, and the row of the last reboot, if any."""
        stated_s = readings.time_s
        assert stated_s is not None
        # For a batch of ten, a list is several times as fast as an array.
        times_s = stated_s.tolist()
        times_s.insert(0, times_s[0] if self._previous_s is None else self._previous_s)
        longest_s = arrival_s - self._arrival_s + _LONGEST_LEAP_S
        self._previous_s, self._arrival_s = times_s[-1], arrival_s
        device_s = stated_s + self._wrapped_s if self._wrapped_s else stated_s
        if times_s[-1] - times_s[0] <= longest_s and times_s == sorted(times_s):
            return device_s, None
        steps_s = np.diff(times_s)
        if readings.wraps_at_s:
            wraps_s = np.cumsum(steps_s < 0) * readings.wraps_at_s
            device_s, steps_s = device_s + wraps_s, steps_s % readings.wraps_at_s
            self._wrapped_s += float(wraps_s[-1])
        reboots = np.flatnonzero((steps_s < 0) | (steps_s > longest_s))
        return device_s, int(reboots[-1]) if len(reboots) else None
