"""Trainers and indoor bikes that offer the Fitness Machine service."""

import math
import struct
from collections.abc import Mapping
from typing import Any

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array
from cadenza_drivers.devices.flagged import Field, read_fields
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, standard_uuid
from cadenza_drivers.samples import Kind

_SERVICE, _BIKE_DATA, _CONTROL = map(standard_uuid, (0x1826, 0x2AD2, 0x2AD9))
_MORE_DATA = 1
_FIELDS = (
    Field(0, "speed_km_h", 2, 0.01),
    Field(1, "mean_speed_km_h", 2, 0.01),
    Field(2, "cadence_rpm", 2, 0.5),
    Field(3, "mean_cadence_rpm", 2, 0.5),
    Field(4, "distance_m", 3),
    Field(5, "resistance", 2, signed=True),
    Field(6, "power_w", 2, signed=True),
    Field(7, "mean_power_w", 2, signed=True),
    Field(8, "energy_kcal", 2),
    Field(8, "energy_kcal_h", 2),
    Field(8, "energy_kcal_min", 1),
    Field(9, "heart_rate_bpm", 1),
    Field(10, "met", 1, 0.1),
    Field(11, "elapsed_s", 2),
    Field(12, "remaining_s", 2),
)
_NO_VALUE = {"power_w": 0x7FFF, "cadence_rpm": 0xFFFF / 2}
# A field that stays away for more notifications than one record can take is no longer known.
_STALE_AFTER = 4

_REQUEST_CONTROL, _RESET, _BEGIN = b"\x00", b"\x01", b"\x07"
_RESULTS = {1: "ok", 2: "unsupported", 3: "bad value", 4: "failed", 5: "another app has control"}


def bike_data(data: bytes) -> dict[str, float] | None:
    # Speed is present when its flag is clear.
    flags = int.from_bytes(data[:2], "little") ^ _MORE_DATA
    record = read_fields(flags, data[2:], _FIELDS) if len(data) >= 2 else None
    return record[0] if record else None


def control_result(reply: bytes) -> str:
    return _RESULTS.get(reply[2], "unknown answer") if len(reply) > 2 else "no answer"


class IndoorBike(Decoder):
    """Each `feed` is one notification. A record may be spread over several."""

    kind = Kind.TRAINER

    def __init__(self) -> None:
        super().__init__()
        self._values = dict.fromkeys(_NO_VALUE, math.nan)
        self._absences = dict.fromkeys(_NO_VALUE, 0)

    def feed(self, data: bytes) -> Readings | None:
        if (fields := bike_data(data)) is None:
            self.truncated += 1
            return None
        for name, no_value in _NO_VALUE.items():
            self._absences[name] = 0 if name in fields else self._absences[name] + 1
            if fields.get(name) == no_value or self._absences[name] > _STALE_AFTER:
                self._values[name] = math.nan
            elif name in fields:
                self._values[name] = fields[name]
        if not fields.keys() & _NO_VALUE:
            return None
        cadence_rad_s = self._values["cadence_rpm"] * math.tau / 60
        return Readings(as_array([[self._values["power_w"], cadence_rad_s]]))


async def _command(gatt: Gatt, command: bytes) -> str:
    await gatt.write(_CONTROL, command)
    return control_result(await gatt.reply(_CONTROL, b"\x80" + command[:1]))


async def _set_load(gatt: Gatt, options: Mapping[str, Any]) -> str:
    if not gatt.properties(_CONTROL):
        return "unsupported"
    await gatt.listen(_CONTROL)
    if (result := await _command(gatt, _REQUEST_CONTROL)) != "ok":
        return result
    gatt.write_on_exit(_CONTROL, _RESET)
    await _command(gatt, _BEGIN)  # refused by a machine that is already running
    if "power" in options:
        return await _command(gatt, struct.pack("<Bh", 0x05, options["power"]))
    # Makers disagree about the width of this value.
    tenths = round(10 * options["resistance"])
    result = await _command(gatt, struct.pack("<Bh", 0x04, tenths))
    if result == "bad value" and tenths < 256:
        result = await _command(gatt, bytes([0x04, tenths]))
    return result


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    decoder = IndoorBike()
    if options.keys() & {"power", "resistance"} and (end := await _set_load(gatt, options)) != "ok":
        decoder.problem = f"The trainer did not take the load ({end}). Set it on the trainer."
    await gatt.listen(_BIKE_DATA)
    return Started({_BIKE_DATA: decoder})


PROFILE = Profile("ftms", "Fitness Machine", _SERVICE, _start)
