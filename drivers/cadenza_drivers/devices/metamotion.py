"""MbientLab MetaMotion, with a BMI160 or a BMI270."""

import math
import struct
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from cadenza_drivers.devices.decoder import Decoder, Readings, as_array
from cadenza_drivers.devices.gatt import Gatt, Profile, Started, nearest_rate
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import STANDARD_GRAVITY

_SERVICE, _WRITE, _NOTIFY = (f"326a900{digit}-85cb-9195-d9dd-464cfbbae75a" for digit in "016")
_ACCEL, _GYRO = 0x03, 0x13
_POWER, _ENABLE, _CONFIGURE, _DESCRIBE = 0x01, 0x02, 0x03, 0x80
_RATE_CODES = {50: 7, 100: 8, 200: 9}
# Per count, at the widest ranges: 16 g and 2000 °/s.
_SCALES = {_ACCEL: STANDARD_GRAVITY / 2048, _GYRO: math.radians(1 / 16.4)}
_TRIPLE = struct.Struct("<3h")
_MOST_UNPAIRED = 60
_NOTIFICATIONS_TO_REALIGN = 24


class Sensor(NamedTuple):
    module: int
    single: int  # the register that notifies one sample
    packed: int  # and the one that notifies three
    filter_bits: int
    widest_range: int


BMI160 = (Sensor(_ACCEL, 0x04, 0x1C, 0x20, 0x0C), Sensor(_GYRO, 0x05, 0x07, 0x20, 0x00))
BMI270 = (Sensor(_ACCEL, 0x04, 0x05, 0xA0, 0x03), Sensor(_GYRO, 0x04, 0x05, 0x20, 0x00))
_CHIPS = {1: BMI160, 4: BMI270}


class MetaMotionPackets(Decoder):
    """Each `feed` is one notification. The two sensors' samples are paired in their order."""

    def __init__(self, chip: tuple[Sensor, Sensor]) -> None:
        super().__init__()
        self._counts = {bytes([each.module, each.single]): 1 for each in chip}
        self._counts |= {bytes([each.module, each.packed]): 3 for each in chip}
        self._unpaired: dict[int, deque[list[float]]] = {
            module: deque(maxlen=_MOST_UNPAIRED) for module in (_ACCEL, _GYRO)
        }
        self._surpluses: deque[int] = deque(maxlen=_NOTIFICATIONS_TO_REALIGN)

    def feed(self, data: bytes) -> Readings | None:
        if (count := self._counts.get(data[:2])) is None:
            self.skipped_bytes += len(data)
            return None
        if len(data) < 2 + count * _TRIPLE.size:
            self.truncated += 1
            return None
        for triple in _TRIPLE.iter_unpack(data[2 : 2 + count * _TRIPLE.size]):
            self._unpaired[data[0]].append([value * _SCALES[data[0]] for value in triple])
        accel, gyro = self._unpaired.values()
        rows = [accel.popleft() + gyro.popleft() for _ in range(min(len(accel), len(gyro)))]
        self._realign(accel or gyro, len(accel) - len(gyro))
        return Readings(as_array(rows)) if rows else None

    def _realign(self, ahead: deque[list[float]], surplus: int) -> None:
        """If one sensor is always ahead, a notification of the other was lost."""
        self._surpluses.append(surplus)
        if len(self._surpluses) == _NOTIFICATIONS_TO_REALIGN:
            lasting = max(min(self._surpluses), -max(self._surpluses), 0)
            for _ in range(lasting):
                ahead.popleft()
            if lasting:
                self._surpluses.clear()


async def _start(gatt: Gatt, options: Mapping[str, Any]) -> Started:
    async def write(*message: int) -> None:
        await gatt.write(_WRITE, bytes(message))

    await gatt.listen(_NOTIFY)
    await write(_ACCEL, _DESCRIBE)
    described = await gatt.reply(_NOTIFY, bytes([_ACCEL, _DESCRIBE]))
    if len(described) < 3 or described[2] not in _CHIPS:
        raise InputError("This MetaWear board has no BMI160 or BMI270. Use a MetaMotion.")
    chip = _CHIPS[described[2]]
    rate_hz = nearest_rate(options, _RATE_CODES, 100)
    for module, _, packed, filter_bits, widest_range in chip:
        # Left running, the board would drain its battery after the link has gone.
        for message in ((_POWER, 0), (_ENABLE, 0, 1), (packed, 0)):
            gatt.write_on_exit(_WRITE, bytes([module, *message]))
        await write(module, _POWER, 0)
        await write(module, _CONFIGURE, filter_bits | _RATE_CODES[rate_hz], widest_range)
        await write(module, packed, 1)
        await write(module, _ENABLE, 1, 0)
    for sensor in chip:
        await write(sensor.module, _POWER, 1)
    return Started({_NOTIFY: MetaMotionPackets(chip)}, rate_hz)


PROFILE = Profile("metamotion", "MbientLab MetaMotion", _SERVICE, _start, names="^MetaWear")
