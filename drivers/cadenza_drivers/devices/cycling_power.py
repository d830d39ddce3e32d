"""Power meters and trainers that offer the Cycling Power service."""

import math
import struct
from collections.abc import Callable, Mapping
from typing import Any

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array
from cadenza_drivers.devices.flagged import Field, read_fields
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, standard_uuid
from cadenza_drivers.driver import host_time
from cadenza_drivers.samples import Kind

_SERVICE, _MEASUREMENT, _VECTOR = map(standard_uuid, (0x1818, 0x2A63, 0x2A64))
_MEASUREMENT_FIELDS = (
    Field(None, "power_w", 2, signed=True),
    Field(0, "balance_pct", 1, 0.5),
    Field(2, "accumulated_torque_nm", 2, 1 / 32),
    Field(4, "wheel_revolutions", 4),
    Field(4, "wheel_time_s", 2, 1 / 2048),
    Field(5, "crank_revolutions", 2),
    Field(5, "crank_time_s", 2, 1 / 1024),
)
_VECTOR_FIELDS = (
    Field(0, "crank_revolutions", 2),
    Field(0, "crank_time_s", 2, 1 / 1024),
    Field(1, "first_angle_deg", 2),
)
_HOLDS_TORQUE = 0b1000
_COASTING_S = 3.0
_FASTEST_RAD_S = 300 * math.tau / 60


def measurement(data: bytes) -> dict[str, float] | None:
    """The fields up to the crank's; nothing after them is used."""
    record = read_fields(int.from_bytes(data[:2], "little"), data[2:], _MEASUREMENT_FIELDS)
    return record[0] if record else None


def power_vector(data: bytes) -> tuple[dict[str, float], list[float]] | None:
    """The fields, and the torques in N·m or forces in N that follow them."""
    record = read_fields(data[0], data[1:], _VECTOR_FIELDS) if data else None
    if record is None or len(record[1]) % 2:
        return None
    scale = 1 / 32 if data[0] & _HOLDS_TORQUE else 1.0
    return record[0], [value * scale for (value,) in struct.iter_unpack("<h", record[1])]


class Crank:
    """Cadence from a count of revolutions and the time of the last one, which both wrap."""

    def __init__(self, now: Callable[[], float] = host_time) -> None:
        self._now = now
        self._event: tuple[float, float] | None = None
        self._turned_at_s = 0.0
        self._rate_rad_s = math.nan

    def note(self, fields: Mapping[str, float]) -> None:
        if "crank_revolutions" not in fields:
            return
        event = (fields["crank_revolutions"], fields["crank_time_s"])
        if self._event and event[0] == self._event[0]:
            return
        if self._event:
            turns, time_s = (event[0] - self._event[0]) % 2**16, (event[1] - self._event[1]) % 64
            # The first turn after a pause includes the pause.
            steady = 0 < time_s < turns * _COASTING_S and math.tau * turns < _FASTEST_RAD_S * time_s
            self._rate_rad_s = math.tau * turns / time_s if steady else math.nan
        self._event, self._turned_at_s = event, self._now()

    @property
    def rate_rad_s(self) -> float:
        coasting = self._event and self._now() - self._turned_at_s > _COASTING_S
        return 0.0 if coasting else self._rate_rad_s


class PowerMeasurements(Decoder):
    """Each `feed` is one notification."""

    kind = Kind.TRAINER

    def __init__(self, crank: Crank) -> None:
        super().__init__()
        self._crank = crank

    def feed(self, data: bytes) -> Readings | None:
        if (fields := measurement(data)) is None:
            self.truncated += 1
            return None
        self._crank.note(fields)
        return Readings(as_array([[fields["power_w"], self._crank.rate_rad_s]]))


class PowerVectors(Decoder):
    """Gives no samples of its own, but the cadence of a meter that counts revolutions only here."""

    def __init__(self, crank: Crank) -> None:
        super().__init__()
        self._crank = crank

    def feed(self, data: bytes) -> None:
        if (vector := power_vector(data)) is None:
            self.truncated += 1
        else:
            self._crank.note(vector[0])


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    crank = Crank()
    decoders: dict[str, Decoder] = {_MEASUREMENT: PowerMeasurements(crank)}
    await gatt.listen(_MEASUREMENT)
    if gatt.properties(_VECTOR):
        first = measurement(await gatt.reply(_MEASUREMENT, b"")) or {}
        if "crank_revolutions" not in first:
            await gatt.listen(_VECTOR)
            decoders[_VECTOR] = PowerVectors(crank)
    if options.keys() & {"power", "resistance"}:
        decoders[_MEASUREMENT].problem = "A power meter cannot set a load. Set it on the trainer."
    return Started(decoders)


PROFILE = Profile("power", "Cycling Power", _SERVICE, _start)
