"""The recent cycles' numbers, for trends."""

import math
from array import array
from collections import deque
from collections.abc import Iterator
from typing import Any

from cadenza.live.broadcast import Message

LONGEST_MINUTES = 90
# Two feet at 2.5 cycles a second for that long.
_MOST_CYCLES = LONGEST_MINUTES * 60 * 5
_MOST_MARKERS = 1000
_MOST_COLUMNS = 64
# Late measures belong to one of the last few cycles.
_SEARCH_DEPTH = 200
_NOT_MEASURES = frozenset({"index", "elapsed_s"})


class History:
    """Rows are packed numbers, since a gym holds half a million of them."""

    def __init__(self) -> None:
        self._columns: dict[str, int] = {}
        self._rows: deque[tuple[float, str, int, str | None, array[float]]] = deque(
            maxlen=_MOST_CYCLES
        )
        self._markers: deque[tuple[float, str]] = deque(maxlen=_MOST_MARKERS)

    @property
    def latest_s(self) -> float:
        return self._rows[-1][0] if self._rows else 0.0

    def add(self, message: Message) -> None:
        if message["type"] == "marker":
            self._markers.append((float(message["elapsed_s"]), message["text"]))
        elif message["type"] == "cycle":
            row = array("d")
            self._fill(row, message)
            at_s = float(message["elapsed_s"])
            self._rows.append((at_s, message["stream"], message["index"], message["flag"], row))
            while self._rows[0][0] < at_s - LONGEST_MINUTES * 60:
                self._rows.popleft()
        elif message["type"] == "measures":
            recent = zip(range(_SEARCH_DEPTH), reversed(self._rows), strict=False)
            for _, (_, stream, index, _, row) in recent:
                if index == message["index"] and stream == message["stream"]:
                    self._fill(row, message)
                    break

    def cycles(self, since_s: float) -> Iterator[dict[str, Any]]:
        """Lazily, from a copy, so that another thread may do the unpacking."""
        names = list(self._columns)
        return (
            {"stream": stream, "index": index, "elapsed_s": at_s, "flag": flag}
            | {name: x for name, x in zip(names, row, strict=False) if math.isfinite(x)}
            for at_s, stream, index, flag, row in list(self._rows)
            if at_s >= since_s
        )

    def markers(self, since_s: float) -> list[dict[str, Any]]:
        return [{"elapsed_s": at, "text": text} for at, text in self._markers if at >= since_s]

    def _fill(self, row: "array[float]", message: Message) -> None:
        for name, value in message.items():
            if isinstance(value, float) and name not in _NOT_MEASURES:
                if name not in self._columns and len(self._columns) >= _MOST_COLUMNS:
                    continue
                column = self._columns.setdefault(name, len(self._columns))
                row.extend([math.nan] * (column + 1 - len(row)))
                row[column] = value
