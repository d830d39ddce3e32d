"""Cutting a broker's bytes into MQTT 3.1.1 packets, and unpacking the commonest kind."""

from collections.abc import Iterator
from typing import NamedTuple

_PUBLISH_AT_MOST_ONCE = 0x30  # the lowest bit says "retained"
_LONGEST_HEADER = 5


class Publication(NamedTuple):
    topic: bytes
    payload: bytes
    retained: bool


class Packets:
    def __init__(self) -> None:
        self._waiting = bytearray()

    def feed(self, data: bytes) -> Iterator[Publication | bytes]:
        """Each message that needs no answer, and any other packet as it came, in their order."""
        waiting = self._waiting
        waiting += data
        while (span := _body_span(waiting)) is not None:
            start, end = span
            packet = bytes(waiting[:end])
            del waiting[:end]
            payload_at = start + 2 + int.from_bytes(packet[start : start + 2])
            if packet[0] & 0xFE == _PUBLISH_AT_MOST_ONCE and payload_at <= end:
                topic = packet[start + 2 : payload_at]
                yield Publication(topic, packet[payload_at:], bool(packet[0] & 1))
            else:
                yield packet


def _body_span(data: bytearray) -> tuple[int, int] | None:
    """Where the first packet's body lies, once all of it is there."""
    length = 0
    for place, byte in enumerate(data[1:_LONGEST_HEADER]):
        length |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            start = place + 2
            return (start, start + length) if start + length <= len(data) else None
    if len(data) >= _LONGEST_HEADER:
        raise ValueError("its answer is not MQTT")
    return None
