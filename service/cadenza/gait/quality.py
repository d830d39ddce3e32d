"""Doubts about a sensor's samples, in the user's words, and the counts behind them."""

import math
from typing import Any

import numpy as np

from cadenza.gait.history import History
from cadenza.gait.pattern import Pattern
from cadenza.settings.base import Activity
from cadenza_kernels.gait.layout import CELL_CLIPPED, CELL_HOLE

_REVIEW_S = 2.0
_HOLD_S = 10.0  # a warning stays long enough to be read
_MANY_LOST = 0.05
_LOW_RATE_HZ, _LEAST_RATE_HZ = 45.0, 20.0

CLIPPING = "The sensor is hitting the end of its range. Set a wider one, such as 16 g and 2000 °/s."
LOSING = "Many samples are being lost, so timing is less exact. Bring the receiver closer."
LOW_RATE = "The sensor's rate is too low to time contacts well. Set it to 100 Hz or more."
TOO_SLOW = "The sensor's rate is too low to follow strides. Set it to 100 Hz, or check --rate."
NO_GYROSCOPE = (
    "With no gyroscope, cycles are cut at their sharpest jolt, which may not be the contact. "
    "Stride time and cadence hold. For more, use a sensor with a gyroscope."
)
NOT_ON_FOOT = (
    "The sensor does not seem to be on a foot, so cycles do not start at contact. Stride time and "
    "cadence hold. For more, strap it to the shoe."
)
LIKE_CYCLING = "This looks like pedalling. Set the activity to cycling for revolutions a minute."
NO_DEAD_CENTRE = (
    "Revolutions start at the same point each time, but not at top dead centre. For crank angles, "
    "use a camera or put the sensor on the crank."
)


class SampleQuality:
    """Watches the latest samples for faults that the user can mend."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._reviewed_s = 0.0
        self._until_s = {CLIPPING: -math.inf, LOSING: -math.inf}
        self.warnings: tuple[str, ...] = ()

    def review(self, period_s: float) -> None:
        now_s = self._history.now_s
        if now_s - self._reviewed_s < _REVIEW_S:
            return
        cells = self._history.raw_cells(self._reviewed_s, now_s)
        self._reviewed_s = now_s
        if cells[:, CELL_CLIPPED].any():
            self._until_s[CLIPPING] = now_s + _HOLD_S
        holes = cells[:, CELL_HOLE]
        if (holes / (holes + period_s + 1e-9)).sum() > _MANY_LOST * len(cells):
            self._until_s[LOSING] = now_s + _HOLD_S
        found = [warning for warning, until_s in self._until_s.items() if until_s > now_s]
        if period_s > 1 / _LOW_RATE_HZ:
            found.append(TOO_SLOW if period_s > 1 / _LEAST_RATE_HZ else LOW_RATE)
        self.warnings = tuple(found)


def placement_warnings(pattern: Pattern | None, activity: Activity) -> tuple[str, ...]:
    if pattern is None:
        return ()
    if activity == "cycling":
        return (NO_DEAD_CENTRE,)
    if pattern.anatomy.smooth:
        return (LIKE_CYCLING,)
    if pattern.axis is None:
        return (NO_GYROSCOPE,)
    return () if pattern.anatomy.on_foot else (NOT_ON_FOOT,)


def clock_summary(clock: np.void) -> dict[str, Any]:
    period_s = float(clock["period"])
    return {
        "samples": int(clock["samples"]),
        "duration_s": float(clock["time"]),
        "rate_hz": round(1 / period_s, 2) if clock["seen"] and period_s else None,
        "lost_samples": int(clock["lost"]),
        "invalid_samples": int(clock["invalid"]),
        "repeated_samples": int(clock["repeats"]),
        "clipped_samples": int(clock["clipped"]),
        "gaps_bridged": int(clock["bridged"]),
        "gaps_broken": int(clock["broken"]),
        "clock_jumps": int(clock["jumps"]),
    }
