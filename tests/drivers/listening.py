"""Running a source in the background and looking at what it gave."""

import asyncio
import contextlib
import gc

import numpy as np
import psutil

from cadenza_drivers.driver import Link, LinkStatus, host_time
from cadenza_drivers.samples import Block
from cadenza_drivers.specs import open_source
from cadenza_drivers.waiting import stop


async def until(condition, timeout_s=30.0, explain=lambda: ""):
    give_up_at = host_time() + timeout_s
    while not (outcome := condition()):
        assert host_time() < give_up_at, f"waited {timeout_s} s in vain. {explain()}"
        await asyncio.sleep(0.01)
    return outcome


class Listener:
    def __init__(self, source, name="foot"):
        self._driver = open_source(name, source) if isinstance(source, str) else source
        self.blocks, self.statuses, self.pictures = [], [], []
        self.latest_at_s = 0.0

    async def __aenter__(self):
        self.task = asyncio.create_task(self._listen())
        return self

    async def __aexit__(self, *exception):
        await stop(self.task)

    async def _listen(self):
        async with contextlib.aclosing(self._driver.items()) as items:
            async for item in items:
                if isinstance(item, Block):
                    self.blocks.append(item)
                    self.latest_at_s = host_time()
                else:
                    (self.statuses if isinstance(item, LinkStatus) else self.pictures).append(item)

    async def until(self, condition, timeout_s=30.0):
        return await until(condition, timeout_s, lambda: self.statuses[-3:])

    async def samples(self, count, stream=None):
        """Wait until there are this many in all."""
        await self.until(lambda: sum(map(len, self._of(stream))) >= count)
        return self.joined(stream)

    async def fresh_samples(self):
        """Wait for a block that was taken after now, and say how long that took."""
        since_s = host_time()
        await self.until(lambda: self.blocks and self.blocks[-1].time_s[-1] > since_s)
        return self.latest_at_s - since_s

    async def status(self, words="", **fields):
        """Wait for a status that has these words in its message, and these values."""
        first = max(len(self.statuses) - 1, 0)

        def fits(status):
            same = all(getattr(status, name) == value for name, value in fields.items())
            return same and words in status.message

        return await self.until(lambda: next(filter(fits, self.statuses[first:]), None))

    def _of(self, stream):
        return [block for block in self.blocks if stream in (None, block.info.name)]

    def joined(self, stream=None):
        blocks = self._of(stream)
        time_s = np.concatenate([block.time_s for block in blocks])
        return Block(blocks[0].info, time_s, np.concatenate([block.values for block in blocks]))


def resources():
    """How many descriptors and tasks are open."""
    gc.collect()
    return psutil.Process().num_fds(), len(asyncio.all_tasks())


async def lose_links(listeners, lose, restore, rounds):
    """Break and restore every link so often. Gives the delays until data was back, and the leaks.

    The garbage collector is off, so that it cannot close what the code forgot to.
    """
    delays_s = []
    await asyncio.gather(*(listener.fresh_samples() for listener in listeners))
    before = resources()
    gc.disable()
    try:
        for _ in range(rounds):
            await lose()
            await asyncio.gather(*(each.status(state=Link.RECONNECTING) for each in listeners))
            await restore()
            delays_s += await asyncio.gather(*(each.fresh_samples() for each in listeners))
        after = psutil.Process().num_fds(), len(asyncio.all_tasks())
    finally:
        gc.enable()
    return delays_s, tuple(np.subtract(after, before))


def assert_follows(block, motion, within_s=0.1):
    """The values are the motion's, at times that are off by no more than this."""
    lags_s = np.arange(-within_s, within_s, 0.002)
    width = block.values.shape[1]
    errors = [np.abs(motion(block.time_s - lag)[:, :width] - block.values).mean() for lag in lags_s]
    assert min(errors) < 0.05
