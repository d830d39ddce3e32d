"""One time axis for a station whose streams may each bring their own clock."""

import math

import numpy as np

from cadenza_drivers.samples import Array, Block

# Streams that start further apart than this are taken to have unrelated clocks.
SAME_CLOCK_S = 60.0
# A step back, or a longer one forward, is a clock that was set rather than time that passed.
_LONGEST_STEP_S = 6 * 3600.0
_JITTER_S = 1.0


def first_finite(time_s: Array) -> float | None:
    if len(time_s) and math.isfinite(time_s[0]):
        return float(time_s[0])
    finite = time_s[np.isfinite(time_s)]
    return float(finite[0]) if len(finite) else None


class Timeline:
    """Follows blocks as they pass, and tells how long the station has been running."""

    def __init__(self) -> None:
        self.position_s = 0.0
        self.clock_s: float | None = None  # the latest sample's own time
        self.offsets_s: dict[str, float] = {}  # where each stream's time 0 lies on this axis
        self._origin_s: float | None = None
        self._latest: dict[str, tuple[float, float]] = {}  # own time, and time on this axis

    def advance(self, block: Block) -> float:
        last_s = first_finite(block.time_s[::-1])
        if last_s is None:
            return self.position_s
        name = block.info.name
        before_s, reached_s = self._latest.get(name) or self._start(block)
        if -_JITTER_S < last_s - before_s < _LONGEST_STEP_S:
            reached_s += last_s - before_s
        self._latest[name] = (last_s, reached_s)
        self.clock_s = last_s
        self.position_s = max(self.position_s, reached_s)
        return self.position_s

    def duration_s(self, stream: str) -> float:
        return self._latest[stream][1] - self.offsets_s[stream] if stream in self._latest else 0.0

    def _start(self, block: Block) -> tuple[float, float]:
        first_s = first_finite(block.time_s) or 0.0
        if self._origin_s is None:
            self._origin_s = first_s
        offset_s = first_s - self._origin_s
        if abs(offset_s - self.position_s) > SAME_CLOCK_S:
            offset_s = self.position_s
        self.offsets_s[block.info.name] = offset_s
        return first_s, offset_s
