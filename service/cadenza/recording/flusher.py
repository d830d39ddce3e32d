"""The one thread that writes all of a process's live recordings."""

import atexit
import threading
import time
from collections.abc import Callable

FLUSH_INTERVAL_S = 0.5
# One flush after another finds the processor's caches warm, and takes half as long.
_GROUPS = 8
# A flush costs much the same whatever it holds, so a gym's are rarer.
_MANY, _INTERVAL_FOR_MANY_S = 8, 0.8


class Flusher:
    """Calls each flush once an interval, in a few groups so that nothing waits long."""

    def __init__(self) -> None:
        self._due: dict[Callable[[], None], float] = {}
        self._changed = threading.Condition()
        self._running = False
        self._added = 0
        atexit.register(self._flush_all)

    def add(self, flush: Callable[[], None]) -> None:
        with self._changed:
            self._due[flush] = 0.0
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, name="recorder", daemon=True).start()
            self._changed.notify()

    def remove(self, flush: Callable[[], None]) -> None:
        with self._changed:
            self._due.pop(flush, None)

    def _run(self) -> None:
        while flush := self._next():
            flush()

    def _next(self) -> Callable[[], None] | None:
        with self._changed:
            while self._due:
                flush = min(self._due, key=self._due.__getitem__)
                due, now = self._due[flush], time.monotonic()
                if due > now:
                    self._changed.wait(due - now)
                    continue
                phase = due
                interval_s = _INTERVAL_FOR_MANY_S if len(self._due) > _MANY else FLUSH_INTERVAL_S
                if not due:
                    self._added += 1
                    phase = interval_s * (self._added % _GROUPS) / _GROUPS
                self._due[flush] = now + interval_s - (now - phase) % interval_s
                return flush
            self._running = False
            return None

    def _flush_all(self) -> None:
        for flush in list(self._due):
            flush()


FLUSHER = Flusher()
