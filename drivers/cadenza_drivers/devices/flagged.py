"""Bluetooth's standard records, whose flags say which fields follow."""

from collections.abc import Sequence
from typing import NamedTuple


class Field(NamedTuple):
    bit: int | None  # the flag that says it is present; None for always
    name: str
    size: int
    scale: float = 1.0
    signed: bool = False


def read_fields(
    flags: int, data: bytes, fields: Sequence[Field]
) -> tuple[dict[str, float], bytes] | None:
    """The fields that are present and the bytes after them, or None if the data ends early."""
    values, at = {}, 0
    for bit, name, size, scale, signed in fields:
        if bit is None or flags >> bit & 1:
            if at + size > len(data):
                return None
            values[name] = int.from_bytes(data[at : at + size], "little", signed=signed) * scale
            at += size
    return values, data[at:]
