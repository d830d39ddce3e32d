"""Handing messages to viewers, so that a slow one loses frames and delays nobody."""

import asyncio
from collections.abc import Callable
from typing import Any

from pydantic_core import to_json

Message = dict[str, Any]

# A second of a full gym's display. More would only be shown late.
DISPLAY_BACKLOG_BYTES = 1 << 20
# Minutes of one station's results. A viewer further behind starts again from the current state.
TOTAL_BACKLOG_BYTES = 4 << 20


def encode(messages: list[Message]) -> bytes:
    """JSON without the outer brackets, so that runs of messages can be joined as they are."""
    return to_json(messages, inf_nan_mode="null", fallback=_plain)[1:-1]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else dict(value)


class Viewer:
    """The messages that wait for one client."""

    def __init__(self, snapshot: Callable[[], list[Message]]) -> None:
        self.station: str | None = None  # whose display frames it wants; None for all
        self.display = True
        self._snapshot = snapshot
        self._parts: list[bytes] = []
        self._bytes = 0
        self._needs_state = True
        self._waiting = asyncio.Event()
        self._waiting.set()

    def watches(self, station: str) -> bool:
        return self.display and self.station in (None, station)

    def offer(self, part: bytes, *, display: bool) -> int:
        """Returns how many frames the viewer lost by being behind."""
        lost = 0
        if self._bytes > DISPLAY_BACKLOG_BYTES and display:
            return 1
        if self._bytes > TOTAL_BACKLOG_BYTES:
            lost = len(self._parts)
            self._parts, self._bytes, self._needs_state = [], 0, True
        if not self._needs_state:
            self._parts.append(part)
            self._bytes += len(part)
            self._waiting.set()
        return lost

    async def next_frame(self) -> str:
        await self._waiting.wait()
        self._waiting.clear()
        parts = [encode(self._snapshot())] if self._needs_state else self._parts
        self._parts, self._bytes, self._needs_state = [], 0, False
        return f"[{b','.join(parts).decode()}]"


class Broadcaster:
    """Encodes each message once, however many viewers there are."""

    def __init__(self) -> None:
        self.viewers: set[Viewer] = set()
        self.dropped = 0

    def watched(self, station: str) -> bool:
        return any(viewer.watches(station) for viewer in self.viewers)

    def send(self, station: str, messages: list[Message], *, display: bool = False) -> None:
        part = b""
        for viewer in self.viewers if messages else ():
            if not display or viewer.watches(station):
                part = part or encode(messages)
                self.dropped += viewer.offer(part, display=display)
