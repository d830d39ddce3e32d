"""Format version 1: what the topics of a recording are, and how a sample is laid out."""

import re
from collections.abc import Mapping
from enum import StrEnum
from functools import lru_cache
from typing import Any

import numpy as np

from cadenza.measures.catalogue import MEASURES
from cadenza_drivers.samples import Kind, StreamInfo

VERSION = 1
METADATA_NAME = "cadenza"
VERSION_KEY = "format_version"
# MCAP leaves the opcodes from 0x80 to applications, and other readers pass over them.
CHECKPOINT_OPCODE = 0x80
CHECKPOINT_SIGNATURE = b"\x00cadenza checkpoint\x00"
LITTLE_ENDIAN_CDR = 0x0100


class Content(StrEnum):
    """What a channel carries: `content` in its metadata."""

    SAMPLES = "samples"
    SETTINGS = "settings"
    BASELINES = "baselines"
    MARKERS = "markers"
    RESULTS = "results"
    PICTURES = "pictures"


@lru_cache(maxsize=64)
def sample_record(channels: int) -> np.dtype[np.void]:
    """A whole MCAP message record with one sample, so that NumPy can handle a run of them."""
    return np.dtype(
        [
            ("opcode", "u1"),
            ("length", "<u8"),
            ("channel", "<u2"),
            ("sequence", "<u4"),
            ("log_time", "<u8"),
            ("publish_time", "<u8"),
            ("encapsulation", "<u4"),
            ("time_s", "<f8"),
            ("values", "<f8", (channels,)),
        ]
    )


def identifier(text: str) -> str:
    """The nearest name that ROS allows for a field or a topic."""
    name = "_".join(re.findall(r"[a-z0-9]+", text.lower()))[:80].rstrip("_")
    return name if name[:1].isalpha() else f"s{name}"


def sample_definition(info: StreamInfo) -> str:
    names = {"time_s": None}
    for number, channel in enumerate(info.channels):
        name = identifier(channel)
        if info.kind is Kind.IMU:
            name += "_m_s2" if name.startswith("acc") else "_rad_s"
        elif info.kind is Kind.MARKERS:
            name += "_m"
        while name in names:
            name += f"_{number}"
        names[name] = None
    return "".join(f"float64 {name}\n" for name in names)


def json_schema(message: Mapping[str, Any]) -> dict[str, Any]:
    """Foxglove offers only the fields that a schema names, and later cycles may bring more."""
    properties: dict[str, Any] = {key: _schema_of(value) for key, value in message.items()}
    if "withheld" in message:
        properties |= {key: {"type": "number"} for key in MEASURES}
        properties["flag"] = {"type": "string"}
    if "data" in message and message.get("format") == "jpeg":
        properties["data"] = {"type": "string", "contentEncoding": "base64"}
        stamp = {"sec": {"type": "integer"}, "nsec": {"type": "integer"}}
        properties["timestamp"] = {"type": "object", "title": "time", "properties": stamp}
    return {"type": "object", "properties": {k: v for k, v in properties.items() if v}}


def _schema_of(value: Any) -> dict[str, str] | None:
    if isinstance(value, bool | str):
        return {"type": "boolean" if isinstance(value, bool) else "string"}
    return {"type": "number"} if value is None or isinstance(value, int | float) else None
