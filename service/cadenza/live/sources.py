"""Running one source, so that whatever it does harms no other."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from contextlib import aclosing
from time import perf_counter

from cadenza_drivers.driver import Driver, Item, Link, LinkStatus
from cadenza_drivers.pacing import slices
from cadenza_drivers.samples import Block
from cadenza_drivers.specs import Spec

# The longest that one source may keep the event loop from the others and from the viewers.
_TURN_S = 0.003
_LARGE_BLOCK = 256
_RETRY_S = 5.0
_FAULT = "A fault in Cadenza stopped this source, and it will be opened again. See the log."

log = logging.getLogger(__name__)


class Source:
    def __init__(
        self, name: str, spec: Spec, driver: Driver, deliver: Callable[[Item], None]
    ) -> None:
        self.name, self.spec = name, spec
        self._driver, self._deliver = driver, deliver
        self._task: asyncio.Task[None] | None = None

    def start(self, ended: Callable[[], None]) -> None:
        self._task = self._task or asyncio.create_task(self._run(ended), name=f"source {self.name}")

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self, ended: Callable[[], None]) -> None:
        while True:
            try:
                await self._pump()
            except Exception:
                log.exception("source fault", extra={"source": self.name})
                self._deliver(LinkStatus(self.name, Link.FAILED, _FAULT))
                await asyncio.sleep(_RETRY_S)
            else:
                ended()
                return

    async def _pump(self) -> None:
        worked_s = 0.0
        async with aclosing(self._driver.items()) as items:
            async for item in items:
                for part in _parts(item):
                    start = perf_counter()
                    self._deliver(part)
                    worked_s += perf_counter() - start
                    if worked_s > _TURN_S:
                        worked_s = 0.0
                        await asyncio.sleep(0)


def _parts(item: Item) -> Iterable[Item]:
    return slices(item, 1.0) if isinstance(item, Block) and len(item) > _LARGE_BLOCK else (item,)
