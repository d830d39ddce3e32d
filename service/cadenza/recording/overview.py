"""What a list of recordings shows about one, gathered as it is written.

The file holds it as a checkpoint every few seconds, so that a reader need only go through what
follows the last one, however long the recording and however it ended.
"""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from cadenza.measures.catalogue import MEASURES

# Measures that need the next stance or the other foot, and late flags, come within a few cycles.
_OPEN_CYCLES = 8
_AVERAGED = MEASURES.keys() - {"toe_off_s"}


class _OpenCycle(BaseModel):
    flagged: bool = False
    measures: dict[str, float] = {}


class StreamTotals(BaseModel):
    cycles: int = 0
    sums: dict[str, tuple[int, float]] = {}
    open: dict[int, _OpenCycle] = {}

    def add(self, message: Mapping[str, Any]) -> None:
        index = message["index"]
        if message["type"] == "cycle":
            self.cycles += 1
            # A pipeline that has started afresh counts from 0 again.
            for old in [i for i in self.open if not index - _OPEN_CYCLES < i < index]:
                _add_cycle(self.sums, self.open.pop(old))
            self.open[index] = _OpenCycle()
        if cycle := self.open.get(index):
            if message.get("flag"):
                cycle.flagged = True
            cycle.measures.update(
                (key, float(value))
                for key, value in message.items()
                if key in _AVERAGED and isinstance(value, float | int) and abs(value) < 1e30
            )

    def means(self) -> dict[str, float]:
        sums = dict(self.sums)
        for cycle in self.open.values():
            _add_cycle(sums, cycle)
        return {k: total / n for k, (n, total) in sums.items() if n > 0 and math.isfinite(total)}


def _add_cycle(sums: dict[str, tuple[int, float]], cycle: _OpenCycle) -> None:
    if not cycle.flagged:
        for key, value in cycle.measures.items():
            count, total = sums.get(key, (0, 0.0))
            sums[key] = (count + 1, total + value)


class Overview(BaseModel):
    offset: int = 0  # of this checkpoint in its file
    channels: dict[int, dict[str, str]] = {}  # each channel's metadata
    start_s: float | None = None  # the first sample's own time
    first_ns: int | None = None  # log times of the samples
    last_ns: int = 0
    totals: dict[str, StreamTotals] = {}
    settings: dict[str, Any] = {}  # the latest

    @property
    def duration_s(self) -> float:
        return 0.0 if self.first_ns is None else max(0, self.last_ns - self.first_ns) / 1e9

    def add_samples(self, start_s: float, first_ns: int, last_ns: int) -> None:
        if self.start_s is None and math.isfinite(start_s):
            self.start_s = start_s
        if self.first_ns is None or first_ns < self.first_ns:
            self.first_ns = first_ns
        if last_ns > self.last_ns:
            self.last_ns = last_ns

    def add_result(self, message: Mapping[str, Any]) -> None:
        if message.get("type") in ("cycle", "measures"):
            stream = str(message["stream"])
            if stream not in self.totals:
                self.totals[stream] = StreamTotals()
            self.totals[stream].add(message)
