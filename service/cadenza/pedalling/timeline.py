"""A source's clock, turned into seconds that start at 0 and only increase."""

import math

import numpy as np
from numpy.typing import NDArray

from cadenza_drivers.samples import Array

_LONGEST_S = 1e9  # further from the start than this is a broken stamp
_JUMP_BACK_S = 1.0
_AFTER_JUMP_S = 0.5  # long enough to break the revolution in progress


class Timeline:
    def __init__(self) -> None:
        self.origin_s = math.nan  # on the source's clock
        self.latest_s = -math.inf
        self.dropped = self.jumps = 0

    def place(self, source_s: Array) -> tuple[Array, NDArray[np.intp]]:
        """The times of the usable samples, and their indices."""
        times, indices = [], []
        for index, stamp in enumerate(source_s.tolist()):
            if math.isnan(self.origin_s) and math.isfinite(stamp):
                self.origin_s = stamp
            time_s = stamp - self.origin_s
            if -_LONGEST_S < time_s < self.latest_s - _JUMP_BACK_S:
                time_s = self.latest_s + _AFTER_JUMP_S
                self.origin_s = stamp - time_s
                self.jumps += 1
            if self.latest_s < time_s < _LONGEST_S:
                self.latest_s = time_s
                times.append(time_s)
                indices.append(index)
        self.dropped += len(source_s) - len(times)
        return np.array(times), np.array(indices, np.intp)
