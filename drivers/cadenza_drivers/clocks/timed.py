"""Host times for a device that stamps its samples."""

import numpy as np

from cadenza_drivers.clocks.mapping import ClockMap
from cadenza_drivers.devices.decoder import Readings
from cadenza_drivers.samples import Array

Stamped = tuple[Array, Array]  # host times and values

MOST_CLOCK_ERROR = 0.03
CLOCK_TRUST_S = 4.0
# A clock that gains this much more than the host's from one sample to the next was set.
_LONGEST_LEAP_S = 5.0


class TimedClock:
    def __init__(self, settle_s: float) -> None:
        """The first `settle_s` of a connection are held back until a burst has been seen to end."""
        self._map = ClockMap(MOST_CLOCK_ERROR, CLOCK_TRUST_S)
        self._settle_s = settle_s
        self._arrival_s = 0.0
        self.restart()

    @property
    def odd_pace(self) -> float | None:
        return self._map.odd_pace

    def restart(self) -> None:
        self._map.restart()
        self._held: list[Stamped] = []
        self._previous_s: float | None = None
        self._wrapped_s = 0.0

    def stamp(self, readings: Readings, arrival_s: float) -> list[Stamped]:
        assert readings.time_s is not None
        stated_s, values = readings.time_s, readings.values
        previous_s = stated_s[0] if self._previous_s is None else self._previous_s
        steps_s = stated_s - np.concatenate(((previous_s,), stated_s[:-1]))
        longest_s = arrival_s - self._arrival_s + _LONGEST_LEAP_S
        device_s = stated_s + self._wrapped_s
        stamped: list[Stamped] = []
        if steps_s.min() < 0 or steps_s.max() > longest_s:
            if readings.wraps_at_s:
                wraps_s = np.cumsum(steps_s < 0) * readings.wraps_at_s
                steps_s = steps_s % readings.wraps_at_s
                device_s = device_s + wraps_s
                self._wrapped_s += wraps_s[-1]
            if len(reboots := np.flatnonzero((steps_s < 0) | (steps_s > longest_s))):
                if reboots[0] and self._previous_s is not None and not self._held:
                    stamped.append(
                        (self._map.to_host(device_s[: reboots[0]]), values[: reboots[0]])
                    )
                wrapped_s = self._wrapped_s
                self.restart()
                self._wrapped_s = wrapped_s
                device_s, values = device_s[reboots[-1] :], values[reboots[-1] :]
        if self._previous_s is None:
            self._settled_at_s = arrival_s + self._settle_s
        self._previous_s, self._arrival_s = float(stated_s[-1]), arrival_s
        self._map.observe(float(device_s[-1]) + readings.waited_s, arrival_s)
        self._held.append((device_s, values))
        if arrival_s >= self._settled_at_s:
            stamped += [(self._map.to_host(time_s), rows) for time_s, rows in self._held]
            self._held = []
        return stamped
