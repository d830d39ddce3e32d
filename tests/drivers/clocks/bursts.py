"""A sensor with a wrong clock behind a bursty link, on simulated time."""

from dataclasses import dataclass

import numpy as np

from cadenza_drivers.clocks.stamper import Stamper
from cadenza_drivers.devices.decoder import Readings

_HOST_START_S = 1.8e9


@dataclass(frozen=True)
class BurstyFoot:
    clock_error: float
    seed: int
    timed: bool = False
    rate_hz: float = 100.0
    per_notification: int = 4
    pauses_s: tuple[float, float] = (0.03, 0.24)
    delay_s: float = 0.01  # each burst is late by up to this
    wander: float = 0.0  # of the clock's rate, as with temperature
    clock_start_s: float = 4000.0  # a 32-bit count of microseconds wraps five minutes later

    def arrivals(self, duration_s):
        """Each burst's readings and arrival time. A sample's one value is its true time."""
        random = np.random.default_rng(self.seed)
        device_s = np.arange(int(duration_s * self.rate_hz)) / self.rate_hz
        true_s = _HOST_START_S + random.uniform() + device_s / (1 + self.clock_error)
        true_s += self.wander * 300 * (1 - np.cos(device_s / 300))
        sent, now_s = 0, true_s[0]
        while (now_s := now_s + random.uniform(*self.pauses_s)) < true_s[-1]:
            ready = np.searchsorted(true_s, now_s) // self.per_notification * self.per_notification
            if ready > sent:
                stated_s = (device_s[sent:ready] + self.clock_start_s) % (2**32 / 1e6)
                times = (stated_s, 2**32 / 1e6) if self.timed else ()
                arrival_s = now_s + random.uniform(0, self.delay_s)
                yield Readings(true_s[sent:ready, None], *times), arrival_s
                sent = ready


def stamp_all(arrivals, stamper):
    """The true times of the samples that came out, and the times that they were given."""
    parts = [part for each in arrivals if (part := stamper.stamp(*each))]
    time_s, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    return values[:, 0], time_s


def misalignment(left, right, duration_s):
    """Left's error minus right's, ten times a second, and the samples counted as lost."""
    grid_s = _HOST_START_S + np.arange(1.0, duration_s * 0.985, 0.1)
    errors_s, lost = [], 0
    for foot in (left, right):
        stamper = Stamper(foot.rate_hz)
        true_s, time_s = stamp_all(foot.arrivals(duration_s), stamper)
        errors_s.append(np.interp(grid_s, true_s, time_s - true_s))
        lost += stamper.lost_samples
    return errors_s[0] - errors_s[1], lost
