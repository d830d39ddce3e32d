"""What every source hands on: blocks of timed samples in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STANDARD_GRAVITY = 9.80665
ACCEL_CHANNELS = ("acc_x", "acc_y", "acc_z")
IMU_CHANNELS = (*ACCEL_CHANNELS, "gyr_x", "gyr_y", "gyr_z")
TRAINER_CHANNELS = ("power_w", "cadence_rad_s")


class Kind(StrEnum):
    IMU = "imu"  # ACCEL_CHANNELS in m/s², or IMU_CHANNELS with rad/s
    LIGHTS = "lights"  # positions of the lights tracked in video, in pixels
    MARKERS = "markers"  # NAME_x, NAME_y and, in 3D, NAME_z for each marker, in metres
    TRAINER = "trainer"  # TRAINER_CHANNELS


@dataclass(frozen=True, slots=True)
class StreamInfo:
    """What stays the same from block to block. Recordings store all of it."""

    name: str
    kind: Kind
    channels: tuple[str, ...]
    rate_hz: float | None = None  # nominal: the timestamps win
    has_gravity: bool = True
    station: str | None = None  # set by a source that carries several stations
    notes: tuple[str, ...] = ()  # what the source had to assume, in the user's words
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)  # JSON values only


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """Consecutive samples of one stream. A value that is not known is NaN.

    Live sources stamp samples with `driver.host_time`. Files keep their own clock.
    """

    info: StreamInfo
    time_s: Array  # (n,)
    values: Array  # (n, channels)

    def __post_init__(self) -> None:
        expected = (len(self.time_s), len(self.info.channels))
        if self.values.shape != expected:
            raise ValueError(f"values have shape {self.values.shape}, expected {expected}")

    def __len__(self) -> int:
        return len(self.time_s)

    def part(self, start: int, stop: int | None = None) -> "Block":
        return Block(self.info, self.time_s[start:stop], self.values[start:stop])
