"""The files of one session as a single run of blocks, in order of time."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.reader import Recording, is_recording
from cadenza.settings.station import StationSettings
from cadenza.timeline import SAME_CLOCK_S, Timeline, first_finite
from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.opening import open_files
from cadenza_drivers.files.source import FileSource, ReadOptions
from cadenza_drivers.pacing import slices
from cadenza_drivers.samples import Block, StreamInfo

Input = Block | SettingsChange | BaselineChange | Marker
PictureSink = Callable[[Picture], None]


class Inputs:
    """`overrides` are settings from the command line; they win over a recording's own."""

    def __init__(
        self,
        paths: Sequence[Path],
        options: ReadOptions | None = None,
        overrides: dict[str, Any] | None = None,
    ) -> None:
        if not paths:
            raise InputError("No file was given. Name at least one recording.")
        self._paths, self._options = paths, options or ReadOptions()
        self._overrides = overrides or {}
        self.settings = StationSettings().overridden(self._overrides)
        self.recording: Recording | None = None
        self._sources: Sequence[FileSource]
        if recordings := [path for path in paths if path.is_file() and is_recording(path)]:
            if len(paths) > 1:
                raise InputError(
                    f"{recordings[0]} holds a whole session and cannot be mixed with other files. "
                    "Give it alone, or use `cadenza compare` for two."
                )
            self.recording = Recording(recordings[0])
            self._sources = [self.recording]
        else:
            self._sources = open_files(paths, self._options)
        stored = self.recording.metadata.get("name") if self.recording else None
        self.title = stored or ", ".join(path.stem or path.resolve().name for path in paths)
        self._owners = self._find_owners()

    @property
    def streams(self) -> list[StreamInfo]:
        return [info for source in self._sources for info in source.streams]

    @property
    def progress(self) -> float:
        return sum(source.progress for source in self._sources) / len(self._sources)

    def quality(self, stream: str) -> dict[str, Any]:
        return self._owners.get(stream, self._sources[0]).quality(stream)

    def items(self, slice_s: float, on_picture: PictureSink | None = None) -> Iterator[Input]:
        """From the start, with no block longer than `slice_s`."""
        if self.recording is None:
            yield from self._merged(slice_s, on_picture)
            return
        for item in self.recording.items():
            if isinstance(item, Block):
                yield from slices(item, slice_s) if _longer(item, slice_s) else (item,)
            elif isinstance(item, SettingsChange):
                yield replace(item, settings=item.settings.overridden(self._overrides))
            else:
                yield item

    def measure_duration_s(self) -> float:
        """Reads the files through once more, unless they state their length."""
        stated = [getattr(source, "duration_s", None) for source in self._sources]
        if all(stated):
            return max(float(each or 0) for each in stated)
        longest_s = 0.0
        for source in open_files(self._paths, self._options):
            timeline = Timeline()
            for block in source.blocks():
                longest_s = max(longest_s, timeline.advance(block))
        return longest_s

    def _find_owners(self) -> dict[str, FileSource]:
        owners: dict[str, FileSource] = {}
        for source in self._sources:
            for info in source.streams:
                if owners.setdefault(info.name, source) is not source:
                    raise InputError(
                        f"Two files would both be the stream {info.name!r}. Streams are named "
                        "after their files: rename one, or use `cadenza compare` for two sessions."
                    )
        return owners

    def _merged(self, slice_s: float, on_picture: PictureSink | None) -> Iterator[Block]:
        starts: list[float] = []
        runs = [_placed(_turns(source, on_picture), slice_s, starts) for source in self._sources]
        return (block for _, block in heapq.merge(*runs, key=lambda placed: placed[0]))


def _longer(block: Block, length_s: float) -> bool:
    return len(block) > 1 and not abs(block.time_s[-1] - block.time_s[0]) <= length_s


def _placed(
    turns: Iterator[list[Block]], slice_s: float, starts: list[float]
) -> Iterator[tuple[float, Block]]:
    """A file's slices, each with its time from the start of the session's first file."""
    timelines: dict[str, Timeline] = {}
    lead_s = unwrap_s = 0.0
    for turn in turns:
        if not timelines:
            start_s = first_finite(turn[0].time_s) or 0.0
            starts.append(start_s)
            if period_s := turn[0].info.details.get("clock_wraps_s"):
                # A counter that the sensors share may have wrapped between two files' starts.
                unwrap_s = period_s * round((starts[0] - start_s) / period_s)
            lead_s = start_s + unwrap_s - starts[0]
            if abs(lead_s) > SAME_CLOCK_S:
                lead_s = unwrap_s = 0.0
        placed = []
        for block in turn:
            timeline = timelines.setdefault(block.info.name, Timeline())
            shifted = replace(block, time_s=block.time_s + unwrap_s) if unwrap_s else block
            placed += [(lead_s + timeline.advance(part), part) for part in slices(shifted, slice_s)]
        yield from sorted(placed, key=lambda each: each[0])


def _turns(source: FileSource, on_picture: PictureSink | None) -> Iterator[list[Block]]:
    """One block of each of a file's streams at a time, so that their slices can interleave."""
    turn: list[Block] = []
    read = getattr(source, "items", source.blocks) if on_picture else source.blocks
    for block in read():
        if on_picture and isinstance(block, Picture):
            on_picture(block)
            continue
        if any(block.info.name == earlier.info.name for earlier in turn):
            yield turn
            turn = []
        turn.append(block)
        if len(turn) == len(source.streams):
            yield turn
            turn = []
    if turn:
        yield turn
