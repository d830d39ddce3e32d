"""WitMotion: 20-byte packets (BLE models, also over their USB port) and 11-byte serial frames."""

import asyncio
import math
import struct
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, nearest_rate
from cadenza_drivers.samples import STANDARD_GRAVITY

_SCALE = np.repeat([16 * STANDARD_GRAVITY, math.radians(2000)], 3) / 32768
_PACKET, _FRAME = 20, 11
_MOTION, _REGISTERS = b"\x55\x61", b"\x55\x71"
_CALENDAR, _ACCEL, _GYRO, _LAST_TYPE = 0x50, 0x51, 0x52, 0x5F

_RATE_CODES = {10: 0x06, 20: 0x07, 50: 0x08, 100: 0x09, 200: 0x0B}
RATES_HZ = tuple(_RATE_CODES)
DEFAULT_RATE_HZ = 100
# The sensor needs this long after each command.
COMMAND_PAUSE_S = 0.1
FAST_BAUD = 115200
# Two frames of 11 bytes, each byte with its start and stop bit.
BITS_PER_SAMPLE = 2 * _FRAME * 10

# The tail is the vendor's own: 9a, where the standard has 9b.
_SERVICE, _NOTIFY, _WRITE = (
    f"0000ffe{digit}-0000-1000-8000-00805f9a34fb" for digit in ("5", "4", "9")
)
_VOLTAGE_REGISTER = 0x64
_EMPTY_V, _FULL_V = 3.4, 4.0


def _command(register: int, value: int) -> bytes:
    return struct.pack("<BBBH", 0xFF, 0xAA, register, value)


UNLOCK = _command(0x69, 0xB588)
SEND_ONLY_MOTION = _command(0x02, 0b110)
USE_FAST_BAUD = _command(0x04, 0x06)
_WIDEST_BANDWIDTH = _command(0x1F, 0x00)


def rate_commands(rate_hz: int) -> list[bytes]:
    """Without the save command, so the sensor is as it was after its next power cycle."""
    return [UNLOCK, _command(0x03, _RATE_CODES[rate_hz]), _WIDEST_BANDWIDTH]


class WitPackets(Decoder):
    """There is no checksum, so after a fault a header counts only if another follows it."""

    def __init__(self, *, notifications: bool = False) -> None:
        """With `notifications`, each `feed` is taken to be one, which starts with a packet."""
        super().__init__()
        self._notifications = notifications
        self._buffer = b""
        self._aligned = True
        self.battery_pct: float | None = None

    def feed(self, data: bytes) -> Readings | None:
        if self._notifications and _is_header(data, 0):
            self.truncated += bool(self._buffer) and self._aligned
            self.skipped_bytes += len(self._buffer)
            self._buffer = b""
            self._aligned = self._aligned or len(data) % _PACKET == 0
        buffer, at, rows = self._buffer + data, 0, []
        while len(buffer) - at >= _PACKET + (0 if self._aligned else 2):
            if self._starts_packet(buffer, at):
                if buffer.startswith(_MOTION, at):
                    rows.append(struct.unpack_from("<6h", buffer, at + 2))
                else:
                    self._note_register(*struct.unpack_from("<Hh", buffer, at + 2))
                at, self._aligned = at + _PACKET, True
            else:
                at, self._aligned = at + 1, False
                self.skipped_bytes += 1
        self._buffer = buffer[at:]
        return Readings(as_array(rows) * _SCALE) if rows else None

    def _note_register(self, register: int, value: int) -> None:
        if register == _VOLTAGE_REGISTER:
            share = (value / 100 - _EMPTY_V) / (_FULL_V - _EMPTY_V)
            self.battery_pct = round(100 * min(max(share, 0.0), 1.0))

    def _starts_packet(self, buffer: bytes, at: int) -> bool:
        if not _is_header(buffer, at):
            return False
        following = at + _PACKET
        return _is_header(buffer, following) or (self._aligned and following + 2 > len(buffer))


def _is_header(buffer: bytes, at: int) -> bool:
    return buffer.startswith((_MOTION, _REGISTERS), at)


class WitFrames(Decoder):
    """A sample is an acceleration frame and the gyroscope frame that follows it directly."""

    def __init__(self, *, calendar: bool = False) -> None:
        """With `calendar`, samples get the time of the calendar frame before them."""
        super().__init__()
        self._calendar = calendar
        self._buffer = b""
        self._accel: tuple[int, ...] | None = None
        self._time_s = math.nan

    def feed(self, data: bytes) -> Readings | None:
        buffer, at, rows, times_s = self._buffer + data, 0, [], []
        while len(buffer) - at >= _FRAME:
            frame = buffer[at : at + _FRAME]
            typed = frame[0] == 0x55 and _CALENDAR <= frame[1] <= _LAST_TYPE
            if not typed or sum(frame[:-1]) & 0xFF != frame[-1]:
                at, self._accel = at + 1, None
                self.skipped_bytes += 1
                continue
            at += _FRAME
            if frame[1] == _GYRO and self._accel:
                rows.append(self._accel + struct.unpack_from("<3h", frame, 2))
                times_s.append(self._time_s)
            elif frame[1] == _CALENDAR and self._calendar:
                self._time_s = _calendar_s(frame)
            self._accel = struct.unpack_from("<3h", frame, 2) if frame[1] == _ACCEL else None
        self._buffer = buffer[at:]
        if not rows:
            return None
        timed = not all(map(math.isnan, times_s))
        return Readings(as_array(rows) * _SCALE, as_array(times_s) if timed else None)


def _calendar_s(frame: bytes) -> float:
    year, month, day, hour, minute, second, millisecond = struct.unpack_from("<6BH", frame, 2)
    # A sensor whose calendar was never set counts from month 0 and day 0.
    first_of_month = date(2000 + year, min(max(month, 1), 12), 1)
    days = (first_of_month - date(2000, 1, 1)).days + day - 1
    return ((days * 24 + hour) * 60 + minute) * 60 + second + millisecond / 1000


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    rate_hz = nearest_rate(options, RATES_HZ, DEFAULT_RATE_HZ)
    for command in rate_commands(rate_hz):
        await gatt.write(_WRITE, command)
        await asyncio.sleep(COMMAND_PAUSE_S)
    await gatt.listen(_NOTIFY)
    decoder = WitPackets(notifications=True)

    async def read_battery() -> float | None:
        await gatt.write(_WRITE, _command(0x27, _VOLTAGE_REGISTER))
        await asyncio.sleep(1.0)  # the answer comes among the samples
        return decoder.battery_pct

    return Started({_NOTIFY: decoder}, rate_hz, read_battery)


PROFILE = Profile("witmotion", "WitMotion", _SERVICE, _start, names="^WT")
