"""Noticing that the event loop cannot keep up, and deciding what to give up."""

import math
import selectors
import time
from typing import Any

_SATURATED = 0.93
_RELAXED = 0.7
_THRIFTY = 0.3
# Shorter bursts, such as a gateway's backlog, are worked off unnoticed.
_DISPLAY_AFTER_S = 1.5
_ANALYSIS_AFTER_S = 4.0
_RECOVER_AFTER_S = 5.0
_BEHIND_S = 0.5


class IdleTimer(selectors.DefaultSelector):
    """A selector that adds up how long the loop had nothing to do.

    Unlike timer lag, this also shows a backlog that waits outside the process, in a socket.
    """

    idle_s = 0.0

    def select(self, timeout: float | None = None) -> list[Any]:
        if timeout == 0:
            return super().select(0)
        if ready := super().select(0):
            return ready
        start = time.perf_counter()
        ready = super().select(timeout)
        self.idle_s += time.perf_counter() - start
        return ready


class Governor:
    """Sheds display frames first, then the newest stations' analysis, and never recording."""

    def __init__(self) -> None:
        self.busy = 0.0  # share of the latest interval
        self.overloaded = False
        self.paused_stations = 0
        self._saturated_s = 0.0
        self._relaxed_s = 0.0
        self._lag_s = self._former_lag_s = math.inf

    @property
    def thrifty(self) -> bool:
        """Whether what can wait a little should be sent in batches."""
        return self.busy > _THRIFTY

    def saw_sample(self, age_s: float) -> None:
        """One fresh sample shows that nothing waits: a late one may be its sender's fault."""
        self._lag_s = min(self._lag_s, abs(age_s))

    def update(self, busy: float, interval_s: float, stations: int) -> None:
        # Pausing more while a backlog already shrinks would pause far too many.
        falling_behind = self._lag_s > _BEHIND_S and self._lag_s >= self._former_lag_s - 0.1
        self._former_lag_s, self._lag_s = self._lag_s, math.inf
        self.busy = busy
        self._saturated_s = self._saturated_s + interval_s if busy > _SATURATED else 0.0
        self._relaxed_s = self._relaxed_s + interval_s if busy < _RELAXED else 0.0
        step = max(1, stations // 10)
        if self._saturated_s >= _DISPLAY_AFTER_S:
            self.overloaded = True
        if self._saturated_s >= _ANALYSIS_AFTER_S and falling_behind:
            self.paused_stations += step
            self._saturated_s = _ANALYSIS_AFTER_S - 1.0
        elif self._relaxed_s >= _RECOVER_AFTER_S:
            self.overloaded = self.paused_stations > 0
            self.paused_stations -= step
            self._relaxed_s -= 2.0
        self.paused_stations = max(0, min(self.paused_stations, stations - 1))

    def warnings(self) -> list[str]:
        if not self.overloaded:
            return []
        text = "This computer is overloaded, so the display is coarser. Recording goes on."
        if self.paused_stations:
            text += (
                f" Live results are paused for {self.paused_stations} of the stations;"
                " their recordings can be analysed afterwards."
            )
        return [text + " Close other programs, or move stations to a second process."]
