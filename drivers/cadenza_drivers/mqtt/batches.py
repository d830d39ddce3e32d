"""A batch of samples as an MQTT payload, binary or JSON. docs/mqtt.md gives both layouts."""

import functools
import json
import math
import struct
from dataclasses import dataclass
from enum import IntFlag
from typing import Any

import numpy as np

from cadenza_drivers.devices.columns import ACC_UNITS, GYR_UNITS, TIME_UNITS
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import (
    ACCEL_CHANNELS,
    IMU_CHANNELS,
    TRAINER_CHANNELS,
    Array,
    Block,
    Kind,
    StreamInfo,
)

VERSION = 1
MAGIC = b"CZ"
LARGEST_MESSAGE = 256 * 1024
_LARGEST_DESCRIPTION = 16 * 1024
MOST_CHANNELS = 255
_HIGHEST_RATE_HZ = 10_000
_LATEST_TIME_S = 1e11
_LAST_INDEX = 2**52

# magic, version, flags, session, index, time, rate, samples, channels, kind, description's length
_HEADER = struct.Struct("<2sBBIQdfHBBH")
_KINDS = (Kind.IMU, Kind.LIGHTS, Kind.MARKERS, Kind.TRAINER)
_USUAL_CHANNELS = {
    (Kind.IMU, 3): ACCEL_CHANNELS,
    (Kind.IMU, 6): IMU_CHANNELS,
    (Kind.TRAINER, 2): TRAINER_CHANNELS,
}
_DESCRIBED = ("channels", "has_gravity", "notes", "details")


class Flag(IntFlag):
    TIMES = 1  # each sample has its own time
    GATEWAY = 2  # the header's time is when it was sent, and the sender can send again
    OLDEST = 4  # the sender has nothing earlier


_TIMES, _GATEWAY, _OLDEST = (int(flag) for flag in Flag)


@dataclass(slots=True)
class Batch:
    info: StreamInfo  # nameless: the topic names it
    values: Array
    time_s: Array | None  # on the sender's clock
    index: int | None  # of the first sample
    session: int = 0
    sent_s: float | None = None  # only a gateway says
    oldest: bool = False


def encode_batch(
    block: Block, index: int, session: int = 0, sent_s: float | None = None, oldest: bool = False
) -> bytes:
    info = block.info
    description = _describe(info)
    header = _HEADER.pack(
        MAGIC,
        VERSION,
        _TIMES | _GATEWAY * (sent_s is not None) | _OLDEST * oldest,
        session,
        index,
        math.nan if sent_s is None else sent_s,
        info.rate_hz or 0.0,
        len(block),
        len(info.channels),
        _KINDS.index(info.kind),
        len(description),
    )
    times, values = block.time_s.astype("<f8"), block.values.astype("<f4")
    return b"".join((header, description, times.tobytes(), values.tobytes()))


def _describe(info: StreamInfo) -> bytes:
    unusual: dict[str, Any] = {}
    if info.channels != _USUAL_CHANNELS.get((info.kind, len(info.channels))):
        unusual["channels"] = info.channels
    if not info.has_gravity:
        unusual["has_gravity"] = False
    if info.notes:
        unusual["notes"] = info.notes
    if info.details:
        unusual["details"] = dict(info.details)
    return json.dumps(unusual, separators=(",", ":")).encode() if unusual else b""


def decode_batch(payload: bytes) -> Batch:
    """Raises InputError, with the cause alone, for anything but a well-formed batch."""
    batch = _decode_binary(payload) if payload.startswith(MAGIC) else _decode_json(payload)
    _require(batch.index is None or 0 <= batch.index < _LAST_INDEX, "its index is out of range")
    if batch.time_s is not None:
        in_range = all(abs(time_s) < _LATEST_TIME_S for time_s in batch.time_s.tolist())
        _require(in_range, "a time is missing or out of range")
    if batch.sent_s is not None:
        _require(abs(batch.sent_s) < _LATEST_TIME_S, "its time of sending is out of range")
    batch.values[np.isinf(batch.values)] = np.nan
    return batch


def parse_object(payload: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(payload)
    except (ValueError, RecursionError):
        raise InputError("it is not valid JSON") from None
    _require(isinstance(fields, dict), "it is not a JSON object")
    return fields


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise InputError(cause)


def _decode_binary(payload: bytes) -> Batch:
    _require(len(payload) >= _HEADER.size, "it is shorter than its header")
    _, version, flags, session, index, first_s, rate_hz, count, width, kind, described = (
        _HEADER.unpack_from(payload)
    )
    _require(version == VERSION, "it is of a newer format, so upgrade Cadenza here")
    _require(kind < len(_KINDS), "its kind is unknown")
    times_at = _HEADER.size + described
    values_at = times_at + 8 * count * (flags & _TIMES)
    _require(len(payload) == values_at + 4 * count * width, "its length contradicts its header")
    info = _stream_info(_KINDS[kind], width, rate_hz, payload[_HEADER.size : times_at])
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(payload, "<f4", offset=values_at).astype(np.float64)
    time_s = None
    if flags & _TIMES:
        time_s = np.frombuffer(payload, "<f8", count, times_at).astype(np.float64)
    elif flags & _GATEWAY:
        raise InputError("it is marked as a gateway's but has no times")
    elif not math.isnan(first_s):
        time_s = _evenly(first_s, count, info.rate_hz)
    sent_s = first_s if flags & _GATEWAY else None
    oldest = bool(flags & _OLDEST)
    return Batch(info, values.reshape(count, width), time_s, index, session, sent_s, oldest)


def _evenly(first_s: float, count: int, rate_hz: float | None) -> Array:
    _require(rate_hz or count <= 1, "it has one time for several samples but no rate")
    return first_s + np.arange(count) / (rate_hz or 1.0)


def _decode_json(payload: bytes) -> Batch:
    fields = parse_object(payload)
    _require(fields.get("v", VERSION) == VERSION, "it is of a newer format, so upgrade Cadenza")
    _require(fields.get("kind", Kind.IMU) in _KINDS, f"kind must be one of {', '.join(_KINDS)}")
    kind = Kind(fields.get("kind", Kind.IMU))
    values = _numbers(fields, "samples")
    _require(values.ndim in (1, 2) and values.size, "samples must be a list of rows of numbers")
    values = np.atleast_2d(values)
    index, session, rate_hz = fields.get("index"), fields.get("session", 0), fields.get("rate_hz")
    _require(index is None or type(index) is int, "index must be a whole number")
    _require(type(session) is int, "session must be a whole number")
    _require(rate_hz is None or type(rate_hz) in (int, float), "rate_hz must be a number")
    described = json.dumps({key: fields[key] for key in _DESCRIBED if key in fields})
    info = _stream_info(kind, values.shape[1], rate_hz or 0.0, described.encode())
    if kind is Kind.IMU:
        with np.errstate(over="ignore"):
            values[:, :3] *= _unit(fields, "acc_unit", ACC_UNITS)
            values[:, 3:] *= _unit(fields, "gyr_unit", GYR_UNITS)

    time_s = None
    for key in ("time_s", "time_ms", "time_us"):
        if key in fields:
            time_s = _numbers(fields, key) * TIME_UNITS[key.removeprefix("time_")]
            if time_s.ndim == 0:
                time_s = _evenly(float(time_s), len(values), info.rate_hz)
            _require(time_s.shape == (len(values),), f"{key} must be one number, or one a sample")
    return Batch(info, values, time_s, index, session)


def _numbers(fields: dict[str, Any], key: str) -> Array:
    _require(key in fields, f"it has no {key}")
    try:
        return np.array(fields[key], dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{key} must hold numbers only, in rows of one length") from None


def _unit(fields: dict[str, Any], key: str, units: dict[str, float]) -> float:
    if key not in fields:
        return 1.0
    _require(fields[key] in tuple(units), f"{key} must be one of {', '.join(units)}")
    return units[fields[key]]


def _is_texts(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)


@functools.lru_cache(maxsize=256)
def _stream_info(kind: Kind, width: int, rate_hz: float, description: bytes) -> StreamInfo:
    _require(rate_hz == 0 or 0.01 <= rate_hz <= _HIGHEST_RATE_HZ, "its rate is out of range")
    _require(0 < width <= MOST_CHANNELS, f"a sample must have 1 to {MOST_CHANNELS} values")
    _require(len(description) <= _LARGEST_DESCRIPTION, "its description is over 16 KiB")
    fields = parse_object(description or b"{}")
    try:
        # Recordings and browsers get this as it stands, so it must be writable as strict JSON.
        json.dumps(fields, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        raise InputError("its description is not valid JSON") from None
    usual = _USUAL_CHANNELS.get((kind, width))
    channels = fields.get("channels", usual or ())
    notes, details = fields.get("notes", ()), fields.get("details", {})
    if kind in (Kind.IMU, Kind.TRAINER):
        _require(usual, "an imu sample has 3 or 6 values, and a trainer's has 2")
        in_order = _is_texts(channels) and tuple(channels) == usual
        _require(in_order, f"its channels must be {', '.join(usual or ())}, in this order")
    _require(channels and _is_texts(channels), "it must name its channels")
    _require(len(channels) == len(set(channels)) == width, "it must name each channel once")
    _require(_is_texts(notes), "notes must be a list of texts")
    _require(isinstance(details, dict), "details must be an object")
    has_gravity = fields.get("has_gravity") is not False
    nominal_hz = round(float(rate_hz), 4) or None
    return StreamInfo(
        "", kind, tuple(channels), nominal_hz, has_gravity, notes=tuple(notes), details=details
    )
