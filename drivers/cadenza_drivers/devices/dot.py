"""Movella (Xsens) DOT."""

import math
import struct
from collections.abc import Mapping
from typing import Any

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array, is_plausible
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, nearest_rate


def _uuid(short: int) -> str:
    return f"1517{short:04x}-4947-11e9-8646-d663bd873d93"


_SETTINGS, _CONTROL, _BATTERY = _uuid(0x1002), _uuid(0x2001), _uuid(0x3001)
_RATES_HZ = (1, 4, 10, 12, 15, 20, 30, 60)
_SET_RATE = 0x10
_WRAPS_AT_S = 2**32 / 1e6
_DEFAULT_MODE, _FREE_ACCELERATION, _LONG = 21, 22, 26
# Where each mode's acceleration starts. The rotation rate follows it.
_ACCELERATION_AT = {20: 4, 21: 4, _FREE_ACCELERATION: 16, _LONG: 20}


class DotPayloads(Decoder):
    """Each `feed` is one notification."""

    def __init__(self, mode: int = _DEFAULT_MODE) -> None:
        super().__init__()
        self._layout = struct.Struct(f"<I{_ACCELERATION_AT[mode] - 4}x6f")
        if mode == _FREE_ACCELERATION:
            self.has_gravity = False
            self.notes = ("Mode 22 gives acceleration in the room's axes, without gravity.",)

    def feed(self, data: bytes) -> Readings | None:
        if len(data) < self._layout.size:
            self.truncated += 1
            return None
        microseconds, *numbers = self._layout.unpack_from(data)
        row = [*numbers[:3], *map(math.radians, numbers[3:])]
        if not is_plausible(row):
            self.skipped_bytes += len(data)
            return None
        return Readings(as_array([row]), as_array([microseconds / 1e6]), _WRAPS_AT_S)


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    mode = options.get("mode", _DEFAULT_MODE)
    rate_hz = nearest_rate(options, _RATES_HZ, max(_RATES_HZ))
    data = _uuid(0x2002 if mode == _LONG else 0x2003)
    stop = bytes([1, 0, mode])
    # The rate is fixed while measuring, which a lost link may have left it doing.
    await gatt.write(_CONTROL, stop)
    # The sensor keeps this setting, so it is written only when it differs.
    if (await gatt.read(_SETTINGS))[24:26] != struct.pack("<H", rate_hz):
        await gatt.write(_SETTINGS, struct.pack("<B23xH6x", _SET_RATE, rate_hz))
    await gatt.listen(data)
    gatt.write_on_exit(_CONTROL, stop)
    await gatt.write(_CONTROL, bytes([1, 1, mode]))

    async def read_battery() -> float | None:
        return next(iter(await gatt.read(_BATTERY)), None)

    return Started({data: DotPayloads(mode)}, rate_hz, read_battery)


PROFILE = Profile("dot", "Movella DOT", _uuid(0x2000), _start, names="^(Xsens|Movella) DOT")
