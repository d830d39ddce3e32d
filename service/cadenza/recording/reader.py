"""Reading a recording back, in the order in which it was written."""

import base64
import contextlib
import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pydantic_core
from mcap import records
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from cadenza.recording import format as form
from cadenza.recording import scanning
from cadenza.recording.format import Content
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.overview import Overview
from cadenza.recording.scanning import MALFORMED, Message, Run
from cadenza.recording.stored import StoredInfo, StoredReference, read_settings
from cadenza_drivers.driver import Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.member import Member
from cadenza_drivers.samples import Block, StreamInfo

Item = Block | SettingsChange | BaselineChange | Marker
_INPUTS = (Content.SAMPLES, Content.SETTINGS, Content.BASELINES, Content.MARKERS)


def is_recording(path: Path) -> bool:
    """Whether it is for `Recording` to open, or to refuse."""
    path = Path(path)
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(5) == MCAP0_MAGIC[:5] or path.suffix.lower() == ".mcap"
    except OSError:
        return False


class Recording:
    """Opening reads only the file's two ends. Each method that iterates streams it anew."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._member = Member.on_disk(self.path)
        self._contents: dict[int, str] = {}
        self._infos: dict[int, StreamInfo] = {}
        self._widths: dict[int, int] = {}
        self._rows: dict[str, int] = {}
        self._damaged_chunks = 0
        self.progress = 0.0
        self.complete = False
        with self._member.open() as file:
            self.metadata = self._read_head(file)
            self._data_start = file.tell()
            self._overview = self._read_end(file)
        with self._understanding(Content.SETTINGS):
            self.last_settings = read_settings(self._overview.settings)

    @property
    def streams(self) -> tuple[StreamInfo, ...]:
        return tuple({info.name: info for info in self._infos.values()}.values())

    @property
    def start_s(self) -> float:
        """The first sample's time on its source's clock."""
        return self._overview.start_s or 0.0

    @property
    def duration_s(self) -> float:
        return self._overview.duration_s

    @property
    def cycles(self) -> dict[str, int]:
        """How many cycles of each stream were shown live."""
        return {name: totals.cycles for name, totals in self._overview.totals.items()}

    @property
    def means(self) -> dict[str, dict[str, float]]:
        """Each stream's mean measures over the unflagged cycles that were shown live."""
        return {name: totals.means() for name, totals in self._overview.totals.items()}

    def items(self) -> Iterator[Item]:
        self._rows, self.progress = {}, 0.0
        clock_s = self.start_s
        for content, item, progress in self._read(_INPUTS):
            self.progress = progress
            if isinstance(item, Block):
                self._rows[item.info.name] = self._rows.get(item.info.name, 0) + len(item)
                clock_s = float(item.time_s[-1]) if math.isfinite(item.time_s[-1]) else clock_s
                yield item
            else:
                with self._understanding(content):
                    change = _change(content, item, clock_s)
                yield change
        self.progress = 1.0

    def blocks(self) -> Iterator[Block]:
        return (item for item in self.items() if isinstance(item, Block))

    def results(self) -> Iterator[dict[str, Any]]:
        """The events that were shown live, as their messages without curves."""
        return (message for _, message, _ in self._read([Content.RESULTS]))

    def pictures(self) -> Iterator[Picture]:
        for content, message, _ in self._read([Content.PICTURES]):
            with self._understanding(content):
                picture = Picture(
                    str(message["stream"]),
                    float(message["time_s"]),
                    base64.b64decode(message["data"]),
                    int(message["width_px"]),
                    int(message["height_px"]),
                )
            yield picture

    def quality(self, stream: str) -> dict[str, Any]:
        return {
            "rows": self._rows.get(stream, 0),
            "cut_short": not self.complete,
            "damaged_chunks": self._damaged_chunks,
        }

    @contextlib.contextmanager
    def _understanding(self, what: str) -> Iterator[None]:
        try:
            yield
        except (*MALFORMED, AttributeError) as error:
            cause = " ".join(str(error).split())[:200]
            raise InputError(
                f"{self.path}: its {what} cannot be understood ({cause}). The file was damaged, "
                "or written by a later release: copy it again, or update Cadenza."
            ) from None

    def _read_head(self, file: IO[bytes]) -> dict[str, str]:
        metadata: dict[str, str] = {}
        magic = file.read(len(MCAP0_MAGIC))
        if not MCAP0_MAGIC.startswith(magic):
            raise InputError(
                f"{self.path} is not an MCAP recording. Check that it is the right file."
            )
        opcode, body = next(
            scanning.walk(file, (Opcode.METADATA, Opcode.CHUNK, Opcode.MESSAGE)), (0, b"")
        )
        if opcode == 0:
            raise InputError(
                f"{self.path} is empty, or ends before anything was recorded. Copy it again."
            )
        with contextlib.suppress(*MALFORMED):
            record = records.Metadata.read(scanning.fields(body))
            if opcode == Opcode.METADATA and record.name == form.METADATA_NAME:
                metadata = record.metadata
        version = metadata.pop(form.VERSION_KEY, "")
        if not (version.isdecimal() and len(version) < 9):
            raise InputError(
                f"{self.path} is an MCAP file that Cadenza did not write. "
                "Export its samples as CSV, and open that."
            )
        if int(version) > form.VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this release reads up to "
                f"{form.VERSION}. Update Cadenza to open it."
            )
        return metadata

    def _read_end(self, file: IO[bytes]) -> Overview:
        overview = scanning.last_checkpoint(file, self._member.size)
        file.seek(overview.offset if overview else self._data_start)
        overview = overview or Overview()
        for channel, metadata in overview.channels.items():
            self._add_channel(channel, metadata)
        for parts in self._chunks(file):
            for part in parts:
                if isinstance(part, Run):
                    log_ns = part.records["log_time"]
                    start_s = float(part.records["time_s"][0])
                    overview.add_samples(start_s, int(log_ns.min()), int(log_ns.max()))
                elif self._contents.get(part.channel) == Content.RESULTS:
                    with self._understanding(Content.RESULTS):
                        overview.add_result(pydantic_core.from_json(part.data))
                elif self._contents.get(part.channel) == Content.SETTINGS:
                    with self._understanding(Content.SETTINGS):
                        overview.settings = pydantic_core.from_json(part.data)["settings"]
        return overview

    def _add_channel(self, channel: int, metadata: dict[str, str]) -> None:
        if channel in self._contents:
            return
        self._contents[channel] = metadata.get("content", "")
        if self._contents[channel] == Content.SAMPLES:
            with self._understanding("streams"):
                info = StoredInfo.model_validate_json(metadata["stream_info"]).info()
            self._infos[channel], self._widths[channel] = info, len(info.channels)

    def _chunks(self, file: IO[bytes]) -> Iterator[list[Message | Run]]:
        """A chunk that is damaged is left out and counted; those after it are still read."""
        self._damaged_chunks = 0
        for opcode, body in scanning.walk(file, (Opcode.CHANNEL, Opcode.CHUNK)):
            parts: list[Message | Run] = []
            try:
                if opcode == Opcode.DATA_END:
                    self.complete = True
                    return
                found = (
                    scanning.chunk_contents(scanning.unpack_chunk(body), self._widths)
                    if opcode == Opcode.CHUNK
                    else iter([records.Channel.read(scanning.fields(body))])
                )
                for part in found:
                    if isinstance(part, records.Channel):
                        self._add_channel(part.id, part.metadata)
                    else:
                        parts.append(part)
            except InputError:
                raise
            except MALFORMED:
                self._damaged_chunks += 1
            else:
                yield parts
        if file.tell() < self._member.size:
            self._damaged_chunks += 1

    def _read(self, wanted: Collection[Content]) -> Iterator[tuple[str, Any, float]]:
        with self._member.open() as file:
            file.seek(self._data_start)
            for parts in self._chunks(file):
                progress = min(1.0, file.tell() / self._member.size)
                ordered: list[tuple[int, str, Any]] = []
                for part in parts:
                    content = self._contents.get(part.channel, "")
                    if content not in wanted:
                        continue
                    if isinstance(part, Run):
                        ordered += _blocks(self._infos[part.channel], part)
                    else:
                        with self._understanding(content):
                            message = dict(pydantic_core.from_json(part.data))
                        ordered.append((part.sequence, content, message))
                # Sequence numbers wrap, so they are compared within half their range.
                middle = ordered[0][0] - 2**31 if ordered else 0
                ordered.sort(key=lambda entry: (entry[0] - middle) % 2**32)
                for _, content, item in ordered:
                    yield content, item, progress


def _blocks(info: StreamInfo, run: Run) -> list[tuple[int, str, Block]]:
    time_s, values = run.records["time_s"].copy(), run.records["values"].copy()
    sequence = run.records["sequence"]
    starts = [0, *(np.flatnonzero(sequence[1:] != sequence[:-1]) + 1).tolist()]
    return [
        (number, Content.SAMPLES, Block(info, time_s[start:stop], values[start:stop]))
        for number, start, stop in zip(
            sequence[starts].tolist(), starts, [*starts[1:], len(time_s)], strict=True
        )
    ]


def _change(content: str, message: dict[str, Any], clock_s: float) -> Item:
    """One that has no time of its own, such as a note of lost samples, takes the last sample's."""
    time_s = clock_s if message["time_s"] is None else float(message["time_s"])
    if content == Content.SETTINGS:
        return SettingsChange(time_s, read_settings(message["settings"]))
    if content == Content.MARKERS:
        return Marker(time_s, str(message["text"]))
    stored = message["baselines"].items()
    baselines = {name: StoredReference.model_validate(each).reference() for name, each in stored}
    return BaselineChange(time_s, baselines)
