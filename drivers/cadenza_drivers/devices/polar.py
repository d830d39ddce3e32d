"""Polar's measurement data service: the H10's accelerometer, and the Verity Sense's IMU."""

import math
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array, is_plausible
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, nearest_rate
from cadenza_drivers.samples import STANDARD_GRAVITY, Array

_SERVICE, _CONTROL, _DATA = (f"fb005c8{digit}-02e7-f387-1cad-8acd2d8df0c8" for digit in "012")
ACCEL, GYRO = 2, 5
_LIST, _START, _STOP = 1, 2, 3
_RATE, _RESOLUTION, _RANGE, _CHANNELS, _FACTOR = 0, 1, 2, 4, 5
_SETTING_FORMATS = {_RATE: "H", _RESOLUTION: "H", _RANGE: "H", 3: "I", _CHANNELS: "B", _FACTOR: "f"}
_ALREADY = 6
_REFUSALS = {
    10: "The Polar sensor needs larger Bluetooth packets than this adapter offers. Use another.",
    13: "The Polar sensor does not measure while charging. Take it off its charger.",
}

_HEADER = struct.Struct("<BQB")
_PLAIN, _COMPRESSED = 0x01, 0x80
_UNITS = {
    (ACCEL, _PLAIN): STANDARD_GRAVITY / 1000,
    (ACCEL, _COMPRESSED): STANDARD_GRAVITY,
    (ACCEL, _COMPRESSED | 1): STANDARD_GRAVITY / 1000,
    (GYRO, _COMPRESSED): math.radians(1),
}
_MOST_UNPAIRED = 2000


class PolarFrames(Decoder):
    """Each `feed` is one notification. Rotation is interpolated to the acceleration's times."""

    def __init__(self, rates_hz: Mapping[int, float], factors: Mapping[int, float]) -> None:
        """Both by stream, for the streams that were started."""
        super().__init__()
        self._rates_hz, self._factors = rates_hz, factors
        self._ended_s = dict.fromkeys(rates_hz, -math.inf)
        self._unpaired = {stream: np.empty((0, 4)) for stream in rates_hz}

    def feed(self, data: bytes) -> Readings | None:
        if len(data) <= _HEADER.size:
            self.truncated += 1
            return None
        stream, nanoseconds, form = _HEADER.unpack_from(data)
        if stream not in self._rates_hz or (stream, form) not in _UNITS:
            self.skipped_bytes += len(data)
            return None
        payload = data[_HEADER.size :]
        if (counts := _plain(payload) if form == _PLAIN else _expanded(payload)) is None:
            self.truncated += 1
            return None
        values = counts * _UNITS[stream, form] * (1 if form == _PLAIN else self._factors[stream])
        if not is_plausible([np.abs(values).max()]):
            self.skipped_bytes += len(data)
            return None
        time_s = self._times(stream, nanoseconds / 1e9, len(values))
        if GYRO not in self._rates_hz:
            return Readings(values, time_s)
        kept = self._unpaired[stream]
        kept = kept[kept[:, 0] < time_s[0]][-_MOST_UNPAIRED:]
        self._unpaired[stream] = np.vstack([kept, np.column_stack([time_s, values])])
        return self._pair(float(time_s[-1]))

    def _times(self, stream: int, end_s: float, count: int) -> Array:
        """A frame states its last sample's time. The true rate is a few percent off nominal."""
        period_s = (end_s - self._ended_s[stream]) / count
        if not 0.9 < period_s * self._rates_hz[stream] < 1.1:
            period_s = 1 / self._rates_hz[stream]
        self._ended_s[stream] = end_s
        return end_s - period_s * np.arange(count - 1, -1, -1)

    def _pair(self, newest_s: float) -> Readings | None:
        accel, gyro = self._unpaired[ACCEL], self._unpaired[GYRO]
        if not len(gyro):
            return None
        covered = accel[:, 0] <= gyro[-1, 0]
        accel, self._unpaired[ACCEL] = accel[covered], accel[~covered]
        if not len(accel):
            return None
        self._unpaired[GYRO] = gyro[max(np.searchsorted(gyro[:, 0], accel[-1, 0]) - 1, 0) :]
        # Where a frame of rotation was lost, there is nothing to interpolate from.
        following_s = gyro[np.searchsorted(gyro[:, 0], accel[:, 0]).clip(max=len(gyro) - 1), 0]
        preceding_s = gyro[np.searchsorted(gyro[:, 0], accel[:, 0], "right") - 1, 0]
        known = (accel[:, 0] >= gyro[0, 0]) & (following_s - preceding_s < 2 / self._rates_hz[GYRO])
        if not len(accel := accel[known]):
            return None
        rotation = [np.interp(accel[:, 0], gyro[:, 0], gyro[:, axis]) for axis in (1, 2, 3)]
        values = np.column_stack([accel[:, 1:], *rotation])
        return Readings(values, accel[:, 0].copy(), waited_s=max(newest_s - accel[-1, 0], 0.0))


def _plain(payload: bytes) -> Array | None:
    return None if len(payload) % 6 else as_array(list(struct.iter_unpack("<3h", payload)))


def _expanded(payload: bytes) -> Array | None:
    """One sample, then blocks of differences that share a bit width."""
    if len(payload) <= 6:
        return None
    numbers, at = list(struct.unpack_from("<3h", payload)), 6
    while at < len(payload):
        if at + 2 > len(payload):
            return None
        width, count = payload[at], 3 * payload[at + 1]
        start, at = at + 2, at + 2 + math.ceil(width * count / 8)
        if at > len(payload) or width > 32 or len(numbers) > 3 * _MOST_UNPAIRED:
            return None
        bits, span = int.from_bytes(payload[start:at], "little"), 1 << width
        for position in range(count):
            difference = (bits >> position * width) % span
            numbers.append(difference - span if width and 2 * difference >= span else difference)
    return np.cumsum(as_array(numbers).reshape(-1, 3), axis=0)


def parse_settings(data: bytes) -> dict[int, tuple[Any, ...]]:
    """Each setting's values, as far as they can be read."""
    settings, at = {}, 0
    while at + 2 <= len(data) and data[at] in _SETTING_FORMATS:
        layout = struct.Struct(f"<{data[at + 1]}{_SETTING_FORMATS[data[at]]}")
        if at + 2 + layout.size > len(data):
            break
        if values := layout.unpack_from(data, at + 2):
            settings[data[at]] = values
        at += 2 + layout.size
    return settings


async def _ask(gatt: Gatt, request: bytes) -> tuple[int, dict[int, tuple[Any, ...]]]:
    await gatt.write(_CONTROL, request)
    reply = await gatt.reply(_CONTROL, b"\xf0" + request[:2])
    return reply[3] if len(reply) > 3 else -1, parse_settings(reply[5:])


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    await gatt.listen(_CONTROL)
    await gatt.listen(_DATA)
    rates_hz, factors = {}, {}
    for stream in (ACCEL, GYRO):
        status, offered = await _ask(gatt, bytes([_LIST, stream]))
        if status or not all(offered.get(_RATE, (0,))):
            if stream == GYRO:
                break
            raise _refusal(status)
        chosen = {key: max(offered[key]) for key in sorted(offered) if key != _FACTOR}
        rates_hz[stream] = chosen[_RATE] = nearest_rate(options, offered[_RATE], 200)
        request = bytes([_START, stream]) + b"".join(
            struct.pack(f"<BB{_SETTING_FORMATS[key]}", key, 1, value)
            for key, value in chosen.items()
        )
        status, granted = await _ask(gatt, request)
        if status == _ALREADY:
            await _ask(gatt, bytes([_STOP, stream]))
            status, granted = await _ask(gatt, request)
        if status:
            raise _refusal(status)
        gatt.write_on_exit(_CONTROL, bytes([_STOP, stream]))
        factors[stream] = granted.get(_FACTOR, (1.0,))[0]
    return Started({_DATA: PolarFrames(rates_hz, factors)}, rates_hz[ACCEL])


def _refusal(status: int) -> ConnectionError:
    other = f"The Polar sensor refused to measure (error {status}). Close other apps that use it."
    return ConnectionError(_REFUSALS.get(status, other))


PROFILE = Profile("polar", "Polar", _SERVICE, _start, names="^Polar ")
