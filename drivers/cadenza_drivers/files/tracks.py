"""Tracks, each one sensor's samples from a file, and the file source that several make up."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from cadenza_drivers.samples import IMU_CHANNELS, Array, Block, StreamInfo

GYRO_CHANNELS = IMU_CHANNELS[3:]


@dataclass(slots=True)
class Skipped:
    skipped_rows: int = 0
    first_skipped_line: int | None = None
    skipped_bytes: int = 0  # of a binary file


class Track(ABC):
    """One that holds only a gyroscope has to be paired before it is a stream."""

    def __init__(self, label: str, info: StreamInfo, start_s: float) -> None:
        self.label = label
        self.info = info
        self.start_s = start_s
        self.progress = 0.0
        self.skipped = Skipped()

    def note(self, text: str) -> None:
        self.info = replace(self.info, notes=(*self.info.notes, text))

    @abstractmethod
    def chunks(self) -> Iterator[tuple[Array, Array]]:
        """Finite times and their values, from the start. No chunk is empty."""


@dataclass(slots=True)
class Tally:
    rows: int = 0
    incomplete_rows: int = 0
    gaps: int = 0
    missing_samples: int = 0
    longest_gap_s: float = 0.0

    def add(self, block: Block, previous_s: float) -> None:
        self.rows += len(block)
        self.incomplete_rows += int(np.isnan(block.values).any(axis=1).sum())
        rate_hz = block.info.rate_hz or math.nan
        steps = np.diff(block.time_s, prepend=previous_s) * rate_hz
        # Times stamped on arrival bunch up, and the pause before a bunch is no gap.
        bunched = np.mean(steps < 0.5) > 0.05
        gaps = steps[steps > (max(3, 0.2 * rate_hz) if bunched else 1.75)]
        if len(gaps):
            self.gaps += len(gaps)
            self.missing_samples += int(np.sum(np.round(gaps) - 1))
            self.longest_gap_s = max(self.longest_gap_s, round(float(gaps.max()) / rate_hz, 4))


class TrackSource:
    def __init__(self, tracks: Sequence[Track]) -> None:
        self._tracks = {track.info.name: track for track in tracks}
        self._tallies = {name: Tally() for name in self._tracks}

    @property
    def streams(self) -> tuple[StreamInfo, ...]:
        return tuple(track.info for track in self._tracks.values())

    @property
    def progress(self) -> float:
        return sum(track.progress for track in self._tracks.values()) / len(self._tracks)

    def blocks(self) -> Iterator[Block]:
        readers = [self._read(track) for track in self._tracks.values()]
        for _, block in heapq.merge(*readers, key=lambda item: item[0]):
            yield block

    def _read(self, track: Track) -> Iterator[tuple[float, Block]]:
        tally = self._tallies[track.info.name] = Tally()
        track.progress, track.skipped = 0.0, Skipped()
        # Streams take turns every few seconds, so that what compares two feet need not wait long.
        rows = max(100, int(2 * (track.info.rate_hz or 0))) if len(self._tracks) > 1 else None
        previous_s = math.nan
        for time_s, values in track.chunks():
            block = Block(track.info, time_s, np.ascontiguousarray(values))
            tally.add(block, previous_s)
            previous_s = time_s[-1]
            for start in range(0, len(block), rows or len(block)):
                yield time_s[start] - track.start_s, block.part(start, start + (rows or len(block)))
        track.progress = 1.0

    def quality(self, stream: str) -> dict[str, Any]:
        return asdict(self._tallies[stream]) | asdict(self._tracks[stream].skipped)
