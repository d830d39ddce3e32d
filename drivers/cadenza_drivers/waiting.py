"""The small pieces of asyncio that every transport needs."""

import asyncio
import random
from collections import deque
from typing import Any, Generic, TypeVar

T = TypeVar("T")

_FIRST_RETRY_S = 0.05
# Short, so that data is back within three seconds of a device's return.
_LONGEST_RETRY_S = 0.6


class Backoff:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._delay_s = _FIRST_RETRY_S

    async def wait(self) -> None:
        # The scatter keeps a gym's gateways from all calling at the same moment.
        await asyncio.sleep(self._delay_s * random.uniform(0.7, 1.0))
        self._delay_s = min(2 * self._delay_s, _LONGEST_RETRY_S)


class Mailbox(Generic[T]):
    """A queue from callbacks to one reader. When full, it drops its oldest entry."""

    def __init__(self, most_entries: int, most_bytes: int = 2**24) -> None:
        self.dropped = 0
        self._most_entries, self._most_bytes = most_entries, most_bytes
        self._entries: deque[tuple[T, int]] = deque()
        self._bytes = 0
        self._woken = asyncio.Event()

    def __len__(self) -> int:
        return len(self._entries)

    def put(self, entry: T, size: int) -> None:
        self._entries.append((entry, size))
        self._bytes += size
        while len(self._entries) > 1 and (
            len(self._entries) > self._most_entries or self._bytes > self._most_bytes
        ):
            self._pop()
            self.dropped += 1
        self.wake()

    def wake(self) -> None:
        self._woken.set()

    async def take(self, timeout_s: float | None = None, most: int = 200) -> list[T]:
        """Wait for entries, `wake` or the timeout. Other tasks always get a turn first."""
        if self._entries or self._woken.is_set():
            await asyncio.sleep(0)
        elif timeout_s is None:
            await self._woken.wait()
        else:
            alarm = asyncio.get_running_loop().call_later(timeout_s, self.wake)
            try:
                await self._woken.wait()
            finally:
                alarm.cancel()
        self._woken.clear()
        return [self._pop() for _ in range(min(most, len(self._entries)))]

    def _pop(self) -> T:
        entry, size = self._entries.popleft()
        self._bytes -= size
        return entry


async def stop(*tasks: asyncio.Task[Any], patience_s: float = 5.0) -> None:
    """Cancel tasks and wait until they have cleaned up."""
    running = set(tasks)
    while running:
        for task in running:
            task.cancel()
        # Before Python 3.12, `wait_for` inside a library can swallow a cancellation.
        _, running = await asyncio.wait(running, timeout=patience_s)
    for task in tasks:
        if not task.cancelled():
            task.result()
