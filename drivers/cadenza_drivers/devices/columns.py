"""The column names and units that home-built boards may use."""

import math
import re

from cadenza_drivers.samples import ACCEL_CHANNELS, IMU_CHANNELS, STANDARD_GRAVITY

ACC_UNITS = {
    "m/s2": 1.0,
    "m/s^2": 1.0,
    "g": STANDARD_GRAVITY,
    "mg": STANDARD_GRAVITY / 1000,
}
GYR_UNITS = {"deg/s": math.pi / 180, "dps": math.pi / 180, "rad/s": 1.0}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
IGNORED = "-"

_AXIS = re.compile(r"(a|acc|accel|g|gyr|gyro)_?([xyz])")
_OTHER_NAMES = {
    **dict.fromkeys(("t", "time", "timestamp", "millis", "micros"), "time"),
    **dict.fromkeys(("n", "count", "counter", "index", "seq"), "counter"),
    **dict.fromkeys(("-", "_", "skip"), IGNORED),
}


def column_meant(name: str) -> str | None:
    name = name.strip().lower()
    if match := _AXIS.fullmatch(name):
        return f"{'acc' if match[1][0] == 'a' else 'gyr'}_{match[2]}"
    return _OTHER_NAMES.get(name)


def is_complete(columns: tuple[str, ...]) -> bool:
    used = [name for name in columns if name != IGNORED]
    sensed = set(used) - {"time", "counter"}
    return len(used) == len(set(used)) and sensed in (set(ACCEL_CHANNELS), set(IMU_CHANNELS))


def parse_columns(text: str) -> tuple[str, ...]:
    columns = tuple(column_meant(name) or "unknown" for name in text.split(","))
    if not is_complete(columns):
        raise ValueError(
            "the line's fields in order: ax,ay,az, optionally gx,gy,gz, time and counter,"
            " each once, and - for a field to ignore"
        )
    return columns
