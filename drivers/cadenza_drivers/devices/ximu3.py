"""x-io x-IMU3: its inertial messages, binary or ASCII."""

import math
import re
import struct

from cadenza_drivers.devices.decoder import Decoder, LineSplitter, Readings, as_array, is_plausible
from cadenza_drivers.samples import STANDARD_GRAVITY

_LONGEST_MESSAGE = 4096
_BINARY = struct.Struct("<xQ6f")
_BINARY_START = b"\xc9"
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")
_ASCII = re.compile(rb"I,([0-9]{1,20})" + rb",(-?[0-9]{1,9}\.[0-9]{1,20})" * 6 + rb"\r?")
# Replies, multiplexed messages, and data of other kinds in either form.
_OTHER_MESSAGE = re.compile(rb"[{^A-HJ-Z\xc1-\xc8\xca-\xda]")

_FULL_RATE_HZ = 400
DEFAULT_RATE_HZ = 200


def rate_commands(wanted_hz: float) -> tuple[float, bytes]:
    """The nearest rate, and the commands that set it until the next power cycle."""
    divisor = max(round(_FULL_RATE_HZ / wanted_hz), 1)
    commands = b'{"inertial_message_rate_divisor":%d}\n{"apply":null}\n' % divisor
    return _FULL_RATE_HZ / divisor, commands


class Ximu3Messages(Decoder):
    def __init__(self) -> None:
        super().__init__()
        self._splitter = LineSplitter(_LONGEST_MESSAGE)

    def feed(self, data: bytes) -> Readings | None:
        times_s, rows = [], []
        for message in self._splitter.split(data):
            if numbers := _inertial(message):
                row = [value * STANDARD_GRAVITY for value in numbers[4:]]
                row += map(math.radians, numbers[1:4])
                if is_plausible(row):
                    times_s.append(numbers[0] / 1e6)
                    rows.append(row)
                    continue
            if not _OTHER_MESSAGE.match(message):
                self.skipped_bytes += len(message)
        return Readings(as_array(rows), as_array(times_s)) if rows else None


def _inertial(message: bytes) -> tuple[float, ...] | None:
    """Microseconds, rotation rate in °/s, acceleration in g."""
    if match := _ASCII.fullmatch(message):
        return tuple(map(float, match.groups()))
    if not message.startswith(_BINARY_START) or _BAD_ESCAPE.search(message):
        return None
    message = message.replace(b"\xdb\xdc", b"\n").replace(b"\xdb\xdd", b"\xdb")
    return _BINARY.unpack(message) if len(message) == _BINARY.size else None
