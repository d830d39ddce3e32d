"""A cycle's measures of time, each with the reason where it cannot be had."""

import math

from cadenza.gait.cutting import Stride
from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza.settings.base import Activity
from cadenza_kernels.gait.events import find_toe_off
from cadenza_kernels.gait.layout import GRID_HZ, GYR, TRUSTED_HOLE_S

_STANCE_KEYS = ("toe_off_s", "stance_pct", "swing_pct")
_NO_GYROSCOPE = "This needs a gyroscope, and the sensor sends acceleration only."
_NOT_ON_FOOT = "This needs the sensor on the foot. Strap it to the shoe."
_NOT_SEEN = "This stride shows no clear contact or push-off."
_LOST = "Samples were lost just as the foot left the ground."


def time_stride(
    history: History, pattern: Pattern, stride: Stride, activity: Activity
) -> tuple[dict[str, float | None], dict[str, str]]:
    """The `measures` and `withheld` of a `Cycle`."""
    duration_s = stride.duration_s
    if activity == "cycling":
        return {"duration_s": duration_s, "cadence_rpm": 60 / duration_s}, {}
    measures: dict[str, float | None] = {
        "toe_off_s": None,
        "duration_s": duration_s,
        "cadence_spm": 120 / duration_s,
        "stance_pct": None,
        "swing_pct": None,
        "stride_length_m": None,
    }
    toe_off_s = _toe_off_s(history, pattern, stride)
    if isinstance(toe_off_s, str):
        return measures, dict.fromkeys(_STANCE_KEYS, toe_off_s)
    stance_pct = 100 * (toe_off_s - stride.start.time_s) / duration_s
    measures.update(toe_off_s=toe_off_s, stance_pct=stance_pct, swing_pct=100 - stance_pct)
    return measures, {}


def _toe_off_s(history: History, pattern: Pattern, stride: Stride) -> float | str:
    """The time, or the reason why there is none."""
    if pattern.axis is None:
        return _NO_GYROSCOPE
    if not pattern.anatomy.on_foot:
        return _NOT_ON_FOOT
    if not (stride.start.is_contact and stride.end.is_contact):
        return _NOT_SEEN
    first, stop = math.ceil(stride.start.time_s * GRID_HZ), int(stride.end.time_s * GRID_HZ)
    position = find_toe_off(history.cells(first, stop)[:, GYR:] @ pattern.axis)
    if position is None:
        return _NOT_SEEN
    time_s = (first + position) / GRID_HZ
    lost = history.longest_hole_s(time_s - 0.01, time_s + 0.01) > TRUSTED_HOLE_S
    return _LOST if lost else time_s
