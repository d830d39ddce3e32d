"""The crank's rows, a hundred a second, each marked with how far it can be trusted."""

import numpy as np

from cadenza.events import Torque
from cadenza.pedalling import revolutions as r
from cadenza.pedalling.estimation import Estimator
from cadenza.pedalling.load import Freewheel, Load
from cadenza.pedalling.revolutions import Condition
from cadenza.pedalling.sensing import Reading
from cadenza_drivers.samples import Array
from cadenza_kernels.pedalling.harmonics import crank_torque

ROWS_PER_S = 100
_BRIDGED_S = 0.45  # the fit carries the angle across a hole up to this long
_UNFLAGGED_S = 0.25
_RESUMING_S = 1.5  # the first strokes after a pause change too fast for the fit
_STOPPED_RAD_S = 0.5
_BACKWARDS_RAD_S = -1.0


class RowMaker:
    def __init__(self) -> None:
        self.estimator = Estimator()
        self._freewheel = Freewheel()
        self._free_s = -np.inf

    def rows(self, reading: Reading | None, time_s: Array, load: Load | None, method: str) -> Array:
        rows = np.full((len(time_s), 7), np.nan)
        rows[:, r.TIME] = time_s
        if reading is None:
            return rows
        known_s = np.r_[-np.inf, reading.angles.time_s, np.inf]
        hole_s = np.diff(known_s)[np.searchsorted(known_s, time_s) - 1]
        seen = hole_s <= _BRIDGED_S
        if not seen.any():
            return rows
        motion, jolted = self.estimator.motion(reading, time_s[seen], method)
        trusted_rate = np.where(jolted, np.nan, motion.rate_rad_s)
        free = self._freewheel.is_free(time_s[seen], trusted_rate, load)
        free |= motion.rate_rad_s < _STOPPED_RAD_S
        free_s = np.maximum.accumulate(np.r_[self._free_s, np.where(free, time_s[seen], -np.inf)])
        self._free_s = free_s[-1]
        conditions = {
            Condition.BACK_PEDALLING: trusted_rate < _BACKWARDS_RAD_S,
            Condition.COASTING: free,
            Condition.CALIBRATING: np.full(len(free), not reading.settled),
            Condition.JOLTED: jolted | (time_s[seen] - free_s[1:] < _RESUMING_S),
            Condition.GAP: hole_s[seen] > _UNFLAGGED_S,
        }
        rows[seen, r.ANGLE : r.DEVIATION + 1] = np.column_stack(motion)
        rows[seen, r.CONDITION] = np.select(list(conditions.values()), list(conditions))
        rows[rows[:, r.CONDITION] > Condition.GAP, r.ACCELERATION : r.DEVIATION + 1] = np.nan
        if load:
            rows[:, r.TORQUE] = crank_torque(rows[:, r.ACCELERATION].copy(), *load)
        return rows


def torque_event(stream: str, rows: Array, load: Load | None) -> Torque:
    return Torque(
        stream,
        rows[:, r.TIME].copy(),
        np.degrees(rows[:, r.ANGLE]) % 360,
        rows[:, r.RATE] * 30 / np.pi,
        rows[:, r.TORQUE].copy(),
        rows[:, r.DEVIATION] * (load.inertia_kg_m2 if load else np.nan),
        rows[:, r.ACCELERATION].copy(),
    )
