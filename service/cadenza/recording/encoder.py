"""Batches of what a station measured to MCAP chunks. No I/O and no clock."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from mcap.opcode import Opcode
from numpy.typing import NDArray

from cadenza.events import Cycle, Event, Measured
from cadenza.recording import format as form
from cadenza.recording.container import RECORD_HEAD, ChunkDraft, Container
from cadenza.recording.format import Content
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.overview import Overview
from cadenza.recording.stored import fields_of, to_json
from cadenza_drivers.driver import Picture
from cadenza_drivers.samples import Array, StreamInfo

# Streams that start further apart have unrelated clocks; a longer step is a clock being set.
_SAME_CLOCK_S = 60.0
_LONGEST_STEP_S = 6 * 3600.0
_JITTER_S = 1.0


class Samples(NamedTuple):
    """A block's own copy of its float64 arrays."""

    info: StreamInfo
    time_s: bytes
    values: bytes


Entry = Samples | SettingsChange | BaselineChange | Marker | Event | Picture


@dataclass(slots=True)
class _StreamClock:
    """Lays a stream's own times, whatever they do, on the file's log time, which only rises."""

    shift_s: float
    own_s: float
    reached_s: float

    def place(self, time_s: Array) -> Array:
        steps = time_s - np.concatenate(([self.own_s], time_s[:-1]))
        if steps.min() >= 0 and steps.max() < _LONGEST_STEP_S:
            placed = np.maximum(time_s + self.shift_s, self.reached_s)
            self.own_s = float(time_s[-1])
        else:
            known = np.isfinite(time_s)
            steps = np.zeros(len(time_s))
            steps[known] = np.diff(time_s[known], prepend=self.own_s)
            steps[~((steps > -_JITTER_S) & (steps < _LONGEST_STEP_S))] = 0
            moved = self.own_s + self.shift_s + np.cumsum(steps)
            placed = np.maximum.accumulate(np.maximum(moved, self.reached_s))
            self.own_s = float(time_s[known][-1]) if known.any() else self.own_s
            self.shift_s = float(moved[-1]) - self.own_s
        self.reached_s = float(placed[-1])
        return placed


@dataclass(slots=True)
class _Run:
    """One channel's blocks in a batch."""

    blocks: list[Samples] = field(default_factory=list)
    places: list[int] = field(default_factory=list)


class Encoder:
    def __init__(self, metadata: Mapping[str, str], started_s: float) -> None:
        self.container = Container({**metadata, form.VERSION_KEY: str(form.VERSION)})
        self._overview = Overview()
        self._started_ns = self._latest_ns = max(0, round(started_s * 1e9))
        self._sequence = 0
        self._channels: dict[tuple[str, ...], int] = {}
        self._latest_infos: dict[str, tuple[StreamInfo, int]] = {}
        self._topics: dict[tuple[str, ...], str] = {}
        self._clocks: dict[str, _StreamClock] = {}

    def add_batch(self, entries: Sequence[Entry]) -> None:
        """One chunk. It groups samples by channel; `sequence` keeps the order they came in."""
        runs: dict[int, _Run] = {}
        others = []
        for place, entry in enumerate(entries):
            if isinstance(entry, Samples):
                channel = self._sample_channel(entry.info)
                run = runs.get(channel) or runs.setdefault(channel, _Run())
                run.blocks.append(entry)
                run.places.append(place)
            else:
                others.append((place, entry))
        draft = ChunkDraft()
        reached_ns = np.full(len(entries), self._latest_ns, np.uint64)
        with np.errstate(all="ignore"):
            for channel, run in runs.items():
                draft.add_run(channel, self._records(channel, run, reached_ns))
        reached_ns = np.maximum.accumulate(reached_ns)
        for place, other in others:
            time_ns = int(reached_ns[place])
            channel, message = self._message(other, time_ns)
            sequence = (self._sequence + place) % 2**32
            draft.add_message(channel, sequence, time_ns, to_json(message))
        self._latest_ns = int(reached_ns[-1])
        self._sequence += len(entries)
        self.container.add_chunk(draft)

    def add_checkpoint(self) -> None:
        self._overview.offset = self.container.size
        body = form.CHECKPOINT_SIGNATURE + to_json(self._overview.model_dump())
        self.container.add(RECORD_HEAD.pack(form.CHECKPOINT_OPCODE, len(body)) + body)

    def _records(self, channel: int, run: _Run, reached_ns: NDArray[np.uint64]) -> NDArray[np.void]:
        info = run.blocks[0].info
        time_s = np.frombuffer(b"".join([block.time_s for block in run.blocks]))
        values = np.frombuffer(b"".join([block.values for block in run.blocks]))
        counts = np.array([len(block.time_s) // 8 for block in run.blocks])
        places = np.array(run.places)
        log_ns = (self._elapsed_s(info.name, time_s) * 1e9).astype(np.uint64)
        log_ns += self._started_ns
        records = np.empty(len(time_s), form.sample_record(len(info.channels)))
        records["opcode"] = Opcode.MESSAGE
        records["length"] = records.itemsize - RECORD_HEAD.size
        records["channel"] = channel
        records["sequence"] = (places + self._sequence).repeat(counts)
        records["log_time"] = records["publish_time"] = log_ns
        records["encapsulation"] = form.LITTLE_ENDIAN_CDR
        records["time_s"] = time_s
        records["values"] = values.reshape(len(time_s), -1)
        reached_ns[places] = np.maximum(log_ns[counts.cumsum() - 1], self._latest_ns)
        self._overview.add_samples(float(time_s[0]), int(log_ns[0]), int(log_ns[-1]))
        return records

    def _elapsed_s(self, stream: str, time_s: Array) -> Array:
        if stream not in self._clocks:
            now_s = (self._latest_ns - self._started_ns) / 1e9
            first_s = next((float(t) for t in time_s if math.isfinite(t)), None)
            if first_s is None:
                return np.full(len(time_s), now_s)
            shifts = (clock.shift_s for clock in self._clocks.values())
            shared = (shift for shift in shifts if abs(first_s + shift - now_s) < _SAME_CLOCK_S)
            self._clocks[stream] = _StreamClock(next(shared, now_s - first_s), first_s, 0.0)
        return self._clocks[stream].place(time_s)

    def _sample_channel(self, info: StreamInfo) -> int:
        latest = self._latest_infos.get(info.name)
        if latest and latest[0] is info:
            return latest[1]
        described = to_json(fields_of(info)).decode()
        key = (Content.SAMPLES, described)
        if key not in self._channels:
            definition = form.sample_definition(info)
            topic = self._topic(info.name, Content.SAMPLES, definition)
            name = "".join(part.capitalize() for part in form.identifier(topic).split("_"))
            metadata = {"content": Content.SAMPLES.value, "stream_info": described}
            self._open(key, topic, f"cadenza/msg/{name}", definition.encode(), metadata)
        self._latest_infos[info.name] = (info, self._channels[key])
        return self._channels[key]

    def _open(
        self, key: tuple[str, ...], topic: str, name: str, schema: bytes, metadata: dict[str, str]
    ) -> None:
        cdr = key[0] == Content.SAMPLES
        channel = self._channels[key] = self.container.add_channel(
            topic, name, schema, metadata, cdr
        )
        self._overview.channels[channel] = metadata

    def _topic(self, stream: str, leaf: str, layout: str = "") -> str:
        """Viewers need one layout to a topic, and plain names."""
        if (stream, leaf, layout) not in self._topics:
            topic = stem = f"/{form.identifier(stream)}/{leaf}" if stream else f"/{leaf}"
            if topic in self._topics.values():
                topic = f"{stem}_{len(self._topics) + 1}"
            self._topics[stream, leaf, layout] = topic
        return self._topics[stream, leaf, layout]

    def _message(self, entry: Entry, time_ns: int) -> tuple[int, dict[str, Any]]:
        content, message = _as_message(entry, time_ns)
        stream, leaf = message.get("stream", ""), message.get("type", content.value)
        key = (content, stream, leaf)
        if key not in self._channels:
            topic = self._topic(stream, leaf)
            name = "cadenza" + topic.replace("/", ".")
            if content is Content.PICTURES:
                name = "foxglove.CompressedImage"
            schema = to_json(form.json_schema(message))
            self._open(key, topic, name, schema, {"content": content.value})
        if content is Content.RESULTS:
            self._overview.add_result(message)
        elif content is Content.SETTINGS:
            self._overview.settings = message["settings"]
        return self._channels[key], message


def _as_message(entry: Entry, time_ns: int) -> tuple[Content, dict[str, Any]]:
    match entry:
        case Cycle():
            # The curves follow from the samples, and would outweigh all other results.
            return Content.RESULTS, Measured.message(entry) | {"activity": entry.activity}
        case Event():
            return Content.RESULTS, entry.message()
        case SettingsChange(time_s, settings):
            return Content.SETTINGS, {"time_s": time_s, "settings": settings.model_dump()}
        case BaselineChange(time_s, baselines):
            stored = {name: fields_of(reference) for name, reference in baselines.items()}
            return Content.BASELINES, {"time_s": time_s, "baselines": stored}
        case Marker(time_s, text):
            return Content.MARKERS, {"time_s": time_s, "text": text}
    assert isinstance(entry, Picture)
    return Content.PICTURES, {
        "timestamp": {"sec": time_ns // 10**9, "nsec": time_ns % 10**9},
        "frame_id": entry.stream,
        "format": "jpeg",
        "data": base64.b64encode(entry.jpeg).decode(),
        "stream": entry.stream,
        "time_s": entry.time_s,
        "width_px": entry.width_px,
        "height_px": entry.height_px,
    }
