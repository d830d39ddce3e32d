"""The last 20 seconds of one sensor, read by time."""

import math

import numpy as np

from cadenza_drivers.samples import Array
from cadenza_kernels.gait import layout, stepping
from cadenza_kernels.gait.events import smoothed
from cadenza_kernels.gait.layout import CELLS_PER_FRAME, FRAME_HZ, GRID_HZ
from cadenza_kernels.resampling import resample
from cadenza_kernels.smoothing import savitzky_golay, window_for_cutoff

CUTOFF_HZ = 30.0
_WEIGHTS = savitzky_golay(window_for_cutoff(CUTOFF_HZ, GRID_HZ))
# Cubic interpolation reads this far beyond a stretch.
_MARGIN = 2


class History:
    """Two ring buffers that `stepping.advance` fills: the grid, and frames of causal features."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self.front = stepping.new_front()
        self.grid = np.zeros((layout.GRID_CELLS, layout.CELL_WIDTH))
        self.frames = np.zeros((layout.FRAMES, layout.FRAME_WIDTH))

    @property
    def cell_span(self) -> tuple[int, int]:
        """The oldest and newest cell since the last break."""
        stop = int(self.front["cell"])
        return max(int(self.front["first_cell"]), stop - layout.GRID_CELLS), stop - 1

    @property
    def frame_span(self) -> tuple[int, int]:
        oldest, newest = self.cell_span
        return -(-oldest // CELLS_PER_FRAME), newest // CELLS_PER_FRAME

    @property
    def now_s(self) -> float:
        return float(self.front["time"])

    @property
    def oldest_s(self) -> float:
        return self.cell_span[0] / GRID_HZ

    def raw_cells(self, start_s: float, stop_s: float) -> Array:
        oldest, newest = self.cell_span
        first, last = max(round(start_s * GRID_HZ), oldest), min(round(stop_s * GRID_HZ), newest)
        return self.grid.take(np.arange(first, last + 1), axis=0, mode="wrap")

    def longest_hole_s(self, start_s: float, stop_s: float) -> float:
        return float(self.raw_cells(start_s, stop_s)[:, layout.CELL_HOLE].max(initial=0.0))

    def cells(self, first: int, stop: int) -> Array:
        """Smoothed cells, counted from the stream's start."""
        return smoothed(self.grid, first, stop, *self.cell_span, _WEIGHTS, self.channels)

    def cycle(self, start_s: float, stop_s: float, points: int) -> Array:
        """The smoothed channels at evenly spaced times."""
        start, stop = start_s * GRID_HZ, stop_s * GRID_HZ
        first = math.floor(start) - _MARGIN
        cells = self.cells(first, math.ceil(stop) + _MARGIN)
        return resample(cells, start - first, stop - first, points)

    def latest_frames(self, seconds: float) -> Array:
        oldest, newest = self.frame_span
        first = max(oldest, newest - round(seconds * FRAME_HZ))
        return self.frames.take(np.arange(first, newest + 1), axis=0, mode="wrap")

    def features(self, start_s: float, stop_s: float, points: int) -> Array:
        """The causal features at evenly spaced times."""
        start, stop = start_s * FRAME_HZ, stop_s * FRAME_HZ
        first = math.floor(start) - _MARGIN
        oldest, newest = self.frame_span
        indices = np.minimum(
            np.maximum(np.arange(first, math.ceil(stop) + _MARGIN), oldest), newest
        )
        frames = self.frames.take(indices, axis=0, mode="wrap")
        return resample(frames, start - first, stop - first, points)
