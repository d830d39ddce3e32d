"""Keeping a driver connected: back-off, a watchdog, and a status for every stream.

The driver below only has to connect once per call of `items`, and raise ConnectionError with a
message for the user when the link fails. It may yield a `LinkStatus` to add a message or counts.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncGenerator, Sequence

from cadenza_drivers.driver import Driver, Item, Link, LinkStatus, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.health import Health
from cadenza_drivers.samples import Block
from cadenza_drivers.waiting import Backoff, stop

_log = logging.getLogger(__name__)

_TICK_S = 0.25
_TICKS_PER_REPORT = 4
_QUEUED_ITEMS = 64
# A link that breaks sooner than this after connecting does not start the back-off again.
_STEADY_S = 0.3


class Supervisor:
    def __init__(self, streams: Sequence[str], driver: Driver, *, watchdog: bool = True) -> None:
        self._healths = {name: Health(name) for name in streams}
        self._driver = driver
        self._watchdog = watchdog
        self._deadline: asyncio.Timeout | None = None
        self._silent_s = 0.0
        self._streaming_since_s: float | None = None

    async def items(self) -> AsyncGenerator[Item, None]:
        self._queue: asyncio.Queue[Item | None] = asyncio.Queue(_QUEUED_ITEMS)
        tasks = [asyncio.create_task(self._keep_connected()), asyncio.create_task(self._watch())]
        try:
            while (item := await self._queue.get()) is not None:
                yield item
        finally:
            await stop(*tasks)

    async def _keep_connected(self) -> None:
        await self._report()
        backoff = Backoff()
        while True:
            self._streaming_since_s = None
            try:
                await self._stream()
            except InputError as error:
                return await self._finish(Link.FAILED, str(error))
            except ConnectionError as error:
                await self._interrupt(str(error))
            except Exception as error:
                message = f"The source failed ({type(error).__name__}: {error}). Trying again."
                if await self._interrupt(message):
                    _log.exception("The source of %s failed", ", ".join(self._healths))
            else:
                return await self._finish(Link.ENDED, "")
            if self._streaming_since_s and host_time() - self._streaming_since_s > _STEADY_S:
                backoff.reset()
            await backoff.wait()

    async def _stream(self) -> None:
        # Disconnecting lies outside the deadline, so that the watchdog cannot cut it short.
        async with contextlib.aclosing(self._driver.items()) as items:
            try:
                async with asyncio.timeout(None) as deadline:
                    self._deadline = deadline
                    async for item in items:
                        await self._pass_on(item)
            except TimeoutError:
                if not deadline.expired():
                    raise
                raise ConnectionError(self._silence()) from None
            finally:
                self._deadline = None

    def _silence(self) -> str:
        said = next((each.message for each in self._healths.values() if each.message), "")
        return said or "The device went silent. Check its battery, cable and range."

    async def _pass_on(self, item: Item) -> None:
        if isinstance(item, LinkStatus):
            health = self._healths[item.stream]
            before = health.status()
            health.lost_samples, health.battery_pct = item.lost_samples, item.battery_pct
            # The last cause stays up while a new attempt has nothing to say.
            if item.message or item.state is Link.STREAMING:
                health.message = item.message
            if health.status().message != before.message:
                await self._queue.put(health.status())
            return
        if isinstance(item, Block):
            if not len(item):
                return
            self._silent_s = 0.0
            self._streaming_since_s = self._streaming_since_s or host_time()
            health = self._healths[item.info.name]
            if health.count(item):
                await self._queue.put(health.status())
        await self._queue.put(item)

    async def _interrupt(self, message: str) -> bool:
        """True if this is news."""
        before = [health.status() for health in self._healths.values()]
        for health in self._healths.values():
            health.interrupt(message)
        if changed := before != [health.status() for health in self._healths.values()]:
            await self._report()
        return changed

    async def _finish(self, state: Link, message: str) -> None:
        for health in self._healths.values():
            health.state, health.message = state, message
        await self._report()
        await self._queue.put(None)

    async def _report(self) -> None:
        for health in self._healths.values():
            await self._queue.put(health.status())

    async def _watch(self) -> None:
        # Silence is counted in ticks, so a stalled event loop or reader is not blamed on the link.
        while True:
            for _ in range(_TICKS_PER_REPORT):
                await asyncio.sleep(_TICK_S)
                if self._watchdog and self._streaming_since_s and not self._queue.full():
                    self._silent_s += _TICK_S
                    allowed_s = max(each.longest_silence_s for each in self._healths.values())
                    deadline = self._deadline
                    if self._silent_s > allowed_s and deadline and deadline.when() is None:
                        deadline.reschedule(0)
            if not self._queue.full():
                await self._report()
