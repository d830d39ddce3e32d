"""A gateway's recent samples of one stream, and how far it has got with sending them."""

import numpy as np

from cadenza_drivers.driver import host_time
from cadenza_drivers.mqtt.batches import LARGEST_MESSAGE, encode_batch
from cadenza_drivers.samples import Block, StreamInfo

# Working through a backlog, a batch holds this many samples: about a second.
_LONGEST_BATCH = 250
_ASSUMED_RATE_HZ = 200.0


class History:
    def __init__(self, info: StreamInfo, keep_s: float, session: int, first_index: int = 0) -> None:
        self.info = info
        self.end = self._first = self._cursor = first_index
        self._session = session
        self._at_oldest = False
        # With a margin, for a sensor that runs faster than it says.
        capacity = max(int(1.05 * keep_s * (info.rate_hz or _ASSUMED_RATE_HZ)), _LONGEST_BATCH)
        self._time_s = np.empty(capacity)
        self._values = np.empty((capacity, len(info.channels)), np.float32)
        self._batch = min(_LONGEST_BATCH, LARGEST_MESSAGE // 2 // (4 * len(info.channels) + 8))

    @property
    def unsent(self) -> int:
        return self.end - self._cursor

    def add(self, block: Block) -> None:
        timed = np.isfinite(block.time_s)
        count, capacity = int(timed.sum()), len(self._time_s)
        rows = np.arange(self.end, self.end + count)[-capacity:] % capacity
        self._time_s[rows] = block.time_s[timed][-capacity:]
        self._values[rows] = block.values[timed][-capacity:]
        self.end += count
        self._first = max(self._first, self.end - capacity)
        self.rewind(self._cursor)

    def rewind(self, index: int) -> None:
        """Send again from this sample, or from the oldest that is left."""
        self._at_oldest |= index < self._first
        self._cursor = max(min(index, self._cursor), self._first)

    def next_batch(self) -> bytes:
        """An empty batch, when all has been sent, lets the receiver notice a missing tail."""
        first, self._cursor = self._cursor, min(self._cursor + self._batch, self.end)
        rows = np.arange(first, self._cursor) % len(self._time_s)
        block = Block(self.info, self._time_s[rows], self._values[rows].astype(np.float64))
        oldest, self._at_oldest = self._at_oldest, False
        return encode_batch(block, first, self._session, host_time(), oldest)
