"""What the rider pushes against: the ergometer's settings, or what a trainer reports."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from cadenza.pedalling.sensing import TURNING_RAD_S
from cadenza.settings.ergometer import Ergometer
from cadenza_drivers.samples import Array
from cadenza_kernels.jit import Mask

_TRAINER_STALE_S = 5.0
_USUAL_RUNDOWN_RAD_S2 = 4.0
_FREE_BELOW = 0.8  # of the flywheel's rate: the torque ripple never slows a crank this much

NO_INERTIA = "Only the curve's shape is shown. For N·m, give the ergometer's inertia (--inertia)."
NO_BRAKE = (
    "Only the curve's shape is shown. "
    "For N·m, give the brake (--brake-torque) or connect a trainer."
)
NO_ERGOMETER = (
    "Only the curve's shape is shown. "
    "For N·m, give the ergometer's inertia and brake (--inertia, --brake-torque)."
)
TRAINER_SILENT = "The trainer has stopped reporting its power. Check its connection."


class Load(NamedTuple):
    inertia_kg_m2: float
    brake_nm: float


class Resistance:
    def __init__(self, ergometer: Ergometer) -> None:
        self.ergometer = ergometer
        self._reports: deque[tuple[float, float, float]] = deque(maxlen=1024)
        self._trainer_fresh = False

    def report(self, source_s: float, power_w: float, cadence_rad_s: float) -> None:
        if math.isfinite(source_s) and 0 <= power_w < math.inf:
            self._reports.append((source_s, power_w, cadence_rad_s))

    def load(self, source_s: float, rate_rad_s: float) -> Load | None:
        """None unless both inertia and brake are known."""
        while len(self._reports) > 1 and self._reports[1][0] <= source_s:
            self._reports.popleft()
        inertia, brake = self.ergometer.total_inertia_kg_m2, self.ergometer.brake_at(rate_rad_s)
        age_s = source_s - self._reports[0][0] if self._reports else math.inf
        self._trainer_fresh = abs(age_s) < _TRAINER_STALE_S
        if self._trainer_fresh:
            _, power_w, cadence = self._reports[0]
            brake = power_w / (
                cadence if cadence > TURNING_RAD_S else max(rate_rad_s, TURNING_RAD_S)
            )
        return None if inertia is None or brake is None else Load(inertia, brake)

    def advice(self) -> list[str]:
        advice = [TRAINER_SILENT] if self._reports and not self._trainer_fresh else []
        braked = self._trainer_fresh or self.ergometer.brake_at(1.0) is not None
        if self.ergometer.total_inertia_kg_m2 is None:
            return [*advice, NO_INERTIA if braked else NO_ERGOMETER]
        return advice if braked else [*advice, NO_BRAKE]


class Freewheel:
    """The flywheel can slow only as fast as its brake makes it. A slower crank drives nothing."""

    def __init__(self) -> None:
        self._time_s = self._rate_rad_s = 0.0

    def is_free(self, time_s: Array, rate_rad_s: Array, load: Load | None) -> Mask:
        rundown = 0.3 + 1.2 * load.brake_nm / load.inertia_kg_m2 if load else _USUAL_RUNDOWN_RAD_S2
        lost = rundown * (time_s - self._time_s)
        flywheel = np.fmax.accumulate(np.r_[self._rate_rad_s, rate_rad_s + lost])[1:] - lost
        self._time_s, self._rate_rad_s = time_s[-1], flywheel[-1]
        return rate_rad_s < np.maximum(_FREE_BELOW * flywheel, TURNING_RAD_S)
