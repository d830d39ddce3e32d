"""Walking the records of an MCAP file that may be cut short, damaged or still growing."""

import io
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from typing import IO, NamedTuple

import numpy as np
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from numpy.typing import NDArray

from cadenza.recording import format as form
from cadenza.recording.container import RECORD_HEAD
from cadenza.recording.overview import Overview

# The recorder's chunks hold about half a megabyte.
MAX_RECORD_BYTES = 32 << 20
MALFORMED = (
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
    struct.error,
    McapError,
    zstandard.ZstdError,
)
_MESSAGE_HEAD = struct.Struct("<HIQQ")
_SEARCH_BYTES = 1 << 18
_FIRST_LOOK_ROWS = 256


class Message(NamedTuple):
    channel: int
    sequence: int
    data: bytes


class Run(NamedTuple):
    channel: int
    records: NDArray[np.void]


def fields(body: bytes) -> ReadDataStream:
    return ReadDataStream(io.BytesIO(body))


def walk(file: IO[bytes], wanted: Collection[int]) -> Iterator[tuple[int, bytes]]:
    """Whole records from the file's position on. DATA_END is the last, if it is there."""
    while len(head := file.read(RECORD_HEAD.size)) == RECORD_HEAD.size:
        opcode, length = RECORD_HEAD.unpack(head)
        if opcode == 0 or length > MAX_RECORD_BYTES:
            return
        if opcode == Opcode.DATA_END:
            yield opcode, b""
            return
        if opcode not in wanted:
            file.seek(length, io.SEEK_CUR)
        elif len(body := file.read(length)) == length:
            yield opcode, body


def unpack_chunk(body: bytes) -> bytes:
    chunk = records.Chunk.read(fields(body))
    data = chunk.data
    if chunk.compression == "zstd":
        with zstandard.ZstdDecompressor().stream_reader(data) as reader:
            data = reader.read(min(chunk.uncompressed_size, MAX_RECORD_BYTES))
    elif chunk.compression:
        raise ValueError(f"compression {chunk.compression!r} is not supported")
    if len(data) != chunk.uncompressed_size or chunk.uncompressed_crc not in (0, zlib.crc32(data)):
        raise ValueError("a chunk fails its checksum")
    return data


def chunk_contents(
    data: bytes, widths: Mapping[int, int]
) -> Iterator[Message | Run | records.Channel]:
    """`widths` says how many values the samples of each channel of samples have."""
    at = 0
    while at < len(data):
        opcode, length = RECORD_HEAD.unpack_from(data, at)
        start, end = at + RECORD_HEAD.size, at + RECORD_HEAD.size + length
        if opcode == Opcode.CHANNEL:
            yield records.Channel.read(fields(data[start:end]))
        elif opcode == Opcode.MESSAGE:
            channel, sequence, _, _ = _MESSAGE_HEAD.unpack_from(data, start)
            if channel in widths:
                run = _run(data, at, channel, form.sample_record(widths[channel]))
                end = at + run.nbytes
                yield Run(channel, run)
            else:
                yield Message(channel, sequence, data[start + _MESSAGE_HEAD.size : end])
        at = end


def _run(data: bytes, at: int, channel: int, layout: np.dtype[np.void]) -> NDArray[np.void]:
    rest = np.frombuffer(data, layout, (len(data) - at) // layout.itemsize, at)
    look, count = _FIRST_LOOK_ROWS, 0
    while count < len(rest):
        part = rest[count : count + look]
        alike = (
            (part["opcode"] == Opcode.MESSAGE.value)
            & (part["length"] == layout.itemsize - RECORD_HEAD.size)
            & (part["channel"] == channel)
        )
        if not alike.all():
            count += int(alike.argmin())
            break
        count, look = count + len(part), look * 4
    if count == 0:
        raise ValueError("a sample does not have its channel's layout")
    return rest[:count]


def last_checkpoint(file: IO[bytes], size: int) -> Overview | None:
    signature = form.CHECKPOINT_SIGNATURE
    for end in range(size, 0, -_SEARCH_BYTES):
        start = max(0, end - _SEARCH_BYTES)
        file.seek(start)
        window = file.read(end - start + len(signature) - 1)
        found = len(window)
        for _ in range(8):
            found = window.rfind(signature, 0, found)
            if found < 0 or (offset := start + found - RECORD_HEAD.size) < 0:
                break
            if overview := _checkpoint_at(file, offset):
                return overview
    return None


def _checkpoint_at(file: IO[bytes], offset: int) -> Overview | None:
    file.seek(offset)
    opcode, length = RECORD_HEAD.unpack(file.read(RECORD_HEAD.size))
    if opcode != form.CHECKPOINT_OPCODE or length > MAX_RECORD_BYTES:
        return None
    try:
        overview = Overview.model_validate_json(file.read(length)[len(form.CHECKPOINT_SIGNATURE) :])
    except ValueError:
        return None
    return overview if overview.offset == offset else None
