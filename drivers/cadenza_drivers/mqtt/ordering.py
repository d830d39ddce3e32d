"""Putting one stream's batches in order: repeats are dropped, and gaps filled or counted."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from cadenza_drivers.driver import host_time
from cadenza_drivers.mqtt.batches import Batch

_ASK_EVERY_S = 0.5
_MOST_ASKS = 6
_MOST_HELD_VALUES = 100_000
_REMEMBERED = 64


class BoardOrder:
    """For a sender that cannot send again. Its index starts afresh when it reboots."""

    def __init__(self) -> None:
        self.lost_samples = 0
        self._expected: int | None = None
        self._seen: deque[int] = deque(maxlen=_REMEMBERED)

    def is_new(self, batch: Batch, payload: bytes) -> bool:
        if batch.index is None and batch.time_s is None:
            return True  # a sensor at rest may well say the same twice
        fingerprint = hash(payload)
        if (batch.index is None or batch.index != self._expected) and fingerprint in self._seen:
            return False
        self._seen.append(fingerprint)
        if batch.index is not None:
            if self._expected is not None:
                self.lost_samples += max(batch.index - self._expected, 0)
            self._expected = batch.index + len(batch.values)
        return True


class GatewayOrder:
    """For a gateway, which is asked to go back to the first sample that is missing.

    No quality of service can promise as much: a broker that restarts takes a gateway's backlog
    before this process has subscribed again, and passes it to nobody.
    """

    def __init__(self, first_index: int, ask_from: Callable[[int], None]) -> None:
        self.lost_samples = 0
        self._expected = first_index
        self._ask_from = ask_from
        self._started = False
        self._held: list[Batch] = []
        self._held_values = 0
        self._asks = 0
        self._asked_at_s = 0.0

    def take(self, batch: Batch, arrival_s: float) -> list[Batch]:
        assert batch.index is not None
        ready = [batch]
        if batch.index > self._expected and not batch.oldest:
            self._held.append(batch)
            self._held_values += batch.values.size + 100
            due = arrival_s > self._asked_at_s + _ASK_EVERY_S
            if self._held_values < _MOST_HELD_VALUES and not (due and self._asks >= _MOST_ASKS):
                if due:
                    self._asks, self._asked_at_s = self._asks + 1, host_time()
                    self._ask_from(self._expected)
                return []
            ready = self._held  # no answer: perhaps the broker does not let the request through
        elif batch.index + len(batch.values) <= self._expected:
            return []
        self._held, self._held_values, self._asks, self._asked_at_s = [], 0, 0, 0.0
        return [part for each in ready if (part := self._new_part(each))]

    def _new_part(self, batch: Batch) -> Batch | None:
        assert batch.index is not None
        assert batch.time_s is not None
        known = self._expected - batch.index
        if known < 0 and self._started:
            self.lost_samples -= known
        self._expected = max(self._expected, batch.index + len(batch.values))
        if max(known, 0) >= len(batch.values):
            return None
        self._started = True
        if known <= 0:
            return batch
        return replace(batch, values=batch.values[known:], time_s=batch.time_s[known:])
