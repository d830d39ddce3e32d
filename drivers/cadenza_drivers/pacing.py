"""Letting recorded or simulated blocks out at the pace of their timestamps."""

import asyncio
import contextlib
import math
from collections.abc import Iterator

import numpy as np

from cadenza_drivers.driver import host_time
from cadenza_drivers.samples import Block

LIVE_SLICE_S = 0.02
# Nobody wants to watch a longer hole in a recording go by.
_LONGEST_WAIT_S = 2.0


def slices(block: Block, length_s: float) -> Iterator[Block]:
    """Cut a block wherever its time enters a new interval of `length_s`."""
    with np.errstate(invalid="ignore", over="ignore"):
        interval = np.floor(block.time_s / length_s)
        cuts = np.flatnonzero(np.abs(np.diff(interval)) > 0) + 1
    for start, stop in zip([0, *cuts], [*cuts, len(block)], strict=True):
        if stop > start:
            yield block.part(start, stop)


class Pacer:
    """A playback clock that can be paused and sped up while someone waits on it."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.paused = False
        self._reached_s: float | None = None
        self._reached_at = 0.0
        self._changed = asyncio.Event()

    def adjust(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        self.speed = self.speed if speed is None else speed
        self.paused = self.paused if paused is None else paused
        self._reached_s = None
        self._changed.set()

    async def wait_until(self, time_s: float) -> None:
        """Return when playback reaches `time_s`. The first call starts the clock there."""
        await asyncio.sleep(0)
        while True:
            self._changed.clear()
            if self.paused:
                await self._changed.wait()
                continue
            if not math.isfinite(time_s):
                return
            if self._reached_s is None or time_s < self._reached_s - _LONGEST_WAIT_S:
                self._reached_s, self._reached_at = time_s, host_time()
            step_s = min(max(time_s - self._reached_s, 0.0), _LONGEST_WAIT_S)
            due = self._reached_at + step_s / self.speed
            if (wait_s := due - host_time()) > 0:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(wait_s):
                        await self._changed.wait()
                if self._changed.is_set():
                    continue
            self._reached_s, self._reached_at = max(time_s, self._reached_s), due
            return
