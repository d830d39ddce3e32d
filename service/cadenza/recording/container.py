"""An MCAP file as a growing run of bytes, built from the `mcap` library's records.

The library's own writer takes one message at a time and holds its whole index in memory. Here a
chunk's messages come ready-made from NumPy, and the index waits in a temporary file.
"""

import contextlib
import struct
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC
from numpy.typing import NDArray

from cadenza.recording.format import METADATA_NAME

RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_INDEX_HEAD = struct.Struct("<BQHI")
_INDEX_ENTRY = struct.Struct("<QQ")
_INDEX_IN_MEMORY_BYTES = 1 << 16
_MOST_CHANNELS = 0xFFFF


def _serialised(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return builder.end()


class ChunkDraft:
    def __init__(self) -> None:
        self.data = bytearray()
        self.indexes: dict[int, bytes] = {}  # log time and offset of each channel's messages
        self.times_ns: list[int] = []  # among them the earliest and the latest

    def add_message(self, channel: int, sequence: int, time_ns: int, payload: bytes) -> None:
        entry = _INDEX_ENTRY.pack(time_ns, len(self.data))
        self.indexes[channel] = self.indexes.get(channel, b"") + entry
        length = _MESSAGE_HEAD.size - RECORD_HEAD.size + len(payload)
        self.data += _MESSAGE_HEAD.pack(Opcode.MESSAGE, length, channel, sequence, time_ns, time_ns)
        self.data += payload
        self.times_ns.append(time_ns)

    def add_run(self, channel: int, run: NDArray[np.void]) -> None:
        """All of one channel's messages in this chunk, as whole records in order of log time."""
        index = np.empty((len(run), 2), "<u8")
        index[:, 0] = run["log_time"]
        index[:, 1] = np.arange(len(self.data), len(self.data) + run.nbytes, run.itemsize)
        self.indexes[channel] = index.tobytes()
        self.data += run.tobytes()
        self.times_ns += (int(index[0, 0]), int(index[-1, 0]))


class Container:
    def __init__(self, metadata: Mapping[str, str]) -> None:
        start = MCAP0_MAGIC + _serialised(records.Header(profile="", library="cadenza"))
        described = _serialised(records.Metadata(name=METADATA_NAME, metadata=dict(metadata)))
        self.head = start + described
        self.unwritten = bytearray()  # what follows the head; whoever writes it removes it
        self.size = len(self.head)
        self._metadata_index = records.MetadataIndex(
            offset=len(start), length=len(described), name=METADATA_NAME
        )
        self._schemas: dict[tuple[str, bytes], records.Schema] = {}
        self._channels: list[records.Channel] = []
        self._counts: Counter[int] = Counter()
        self._chunks = 0
        self._span_ns: list[int] = []
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._chunk_indexes = tempfile.SpooledTemporaryFile(_INDEX_IN_MEMORY_BYTES)  # noqa: SIM115
        self._indexed = True

    def add(self, data: bytes) -> None:
        self.unwritten += data
        self.size += len(data)

    def add_channel(
        self, topic: str, schema_name: str, definition: bytes, metadata: dict[str, str], cdr: bool
    ) -> int:
        if len(self._channels) == _MOST_CHANNELS:
            raise ValueError("an MCAP file has no room for more channels")
        schema = self._schemas.get((schema_name, definition))
        if schema is None:
            schema = self._schemas[schema_name, definition] = records.Schema(
                id=len(self._schemas) + 1,
                name=schema_name,
                encoding="ros2msg" if cdr else "jsonschema",
                data=definition,
            )
            self.add(_serialised(schema))
        channel = records.Channel(
            id=len(self._channels) + 1,
            topic=topic,
            message_encoding="cdr" if cdr else "json",
            metadata=metadata,
            schema_id=schema.id,
        )
        self._channels.append(channel)
        self.add(_serialised(channel))
        return channel.id

    def add_chunk(self, draft: ChunkDraft) -> None:
        if not draft.data:
            return
        first_ns, last_ns = min(draft.times_ns), max(draft.times_ns)
        chunk = records.Chunk(
            compression="zstd",
            data=self._compressor.compress(draft.data),
            message_start_time=first_ns,
            message_end_time=last_ns,
            uncompressed_crc=zlib.crc32(draft.data),
            uncompressed_size=len(draft.data),
        )
        start = self.size
        self.add(_serialised(chunk))
        end, offsets = self.size, {}
        for channel, entries in draft.indexes.items():
            offsets[channel] = self.size
            length = _INDEX_HEAD.size - RECORD_HEAD.size + len(entries)
            self.add(
                _INDEX_HEAD.pack(Opcode.MESSAGE_INDEX, length, channel, len(entries)) + entries
            )
            self._counts[channel] += len(entries) // _INDEX_ENTRY.size
        self._chunks += 1
        self._span_ns = [min([first_ns, *self._span_ns]), max([last_ns, *self._span_ns])]
        index = records.ChunkIndex(
            message_start_time=first_ns,
            message_end_time=last_ns,
            chunk_start_offset=start,
            chunk_length=end - start,
            message_index_offsets=offsets,
            message_index_length=self.size - end,
            compression=chunk.compression,
            compressed_size=len(chunk.data),
            uncompressed_size=chunk.uncompressed_size,
        )
        try:
            if self._indexed:
                self._chunk_indexes.write(_serialised(index))
        except OSError:
            self._indexed = False  # the file is whole without it, only slower for viewers to open

    def ending(self) -> Iterator[None]:
        """Add the summary and the footer, pausing wherever `unwritten` should be written."""
        self.add(_serialised(records.DataEnd(data_section_crc=0)))
        first_ns, last_ns = self._span_ns or (0, 0)
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self._counts,
            chunk_count=self._chunks,
            message_count=self._counts.total(),
            message_start_time=first_ns,
            message_end_time=last_ns,
            metadata_count=1,
            schema_count=len(self._schemas),
        )
        summary_start, offsets = self.size, []
        for opcode, pieces in (
            (Opcode.SCHEMA, [_serialised(*self._schemas.values())]),
            (Opcode.CHANNEL, [_serialised(*self._channels)]),
            (Opcode.STATISTICS, [_serialised(statistics)]),
            (Opcode.METADATA_INDEX, [_serialised(self._metadata_index)]),
            (Opcode.CHUNK_INDEX, self._stored_indexes()),
        ):
            start = self.size
            for piece in pieces:
                self.add(piece)
                yield
            if length := self.size - start:
                offsets.append(
                    records.SummaryOffset(
                        group_opcode=opcode, group_start=start, group_length=length
                    )
                )
        footer = records.Footer(
            summary_start=summary_start, summary_offset_start=self.size, summary_crc=0
        )
        self.add(_serialised(*offsets, footer) + MCAP0_MAGIC)
        yield

    def _stored_indexes(self) -> Iterator[bytes]:
        try:
            self._chunk_indexes.seek(0)
        except OSError:
            return
        while self._indexed and (piece := self._chunk_indexes.read(1 << 20)):
            yield piece

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._chunk_indexes.close()
