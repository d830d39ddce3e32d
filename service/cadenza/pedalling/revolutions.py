"""Cutting the crank's rows into revolutions, from one top dead centre to the next."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cadenza_drivers.samples import Array

# The columns of a table of rows.
TIME, ANGLE, RATE, ACCELERATION, DEVIATION, TORQUE, CONDITION = range(7)

_MOST_ROWS = 1500  # a revolution that takes longer holds a stop, and its curve is of no use


class Condition(IntEnum):
    """Of one row. A revolution takes the highest among its rows."""

    SOUND = 0
    GAP = 1
    JOLTED = 2
    CALIBRATING = 3
    COASTING = 4
    BACK_PEDALLING = 5


@dataclass(frozen=True, slots=True, eq=False)
class Revolution:
    start_s: float
    end_s: float
    condition: Condition
    rows: Array  # their angle runs from just below 0 to just above 2π


class RevolutionCutter:
    def __init__(self) -> None:
        self.last_s = -math.inf  # of the latest row with an angle
        self.interrupt()

    def interrupt(self) -> None:
        """Give up the revolution in progress."""
        self._rows: list[list[float]] = []
        self._start_s: float | None = None
        self._worst = 0.0

    @property
    def is_waiting(self) -> bool:
        return not self._rows

    def add(self, rows: Array) -> list[Revolution]:
        closed = []
        for row in rows.tolist():
            if not math.isfinite(row[ANGLE]):
                self.interrupt()
            elif revolution := self._add(row):
                closed.append(revolution)
        return closed

    def _add(self, row: list[float]) -> Revolution | None:
        self.last_s = row[TIME]
        if not self._rows:
            row[ANGLE] %= math.tau
            self._rows = [row]
            return None
        before = self._rows[-1]
        row[ANGLE] = before[ANGLE] + math.remainder(row[ANGLE] - before[ANGLE], math.tau)
        if row[ANGLE] < -math.pi:  # however far back it went, the next top ends this revolution
            row[ANGLE] += math.tau
        self._worst = max(self._worst, row[CONDITION])
        if len(self._rows) >= _MOST_ROWS:
            self._rows, self._worst = [before], max(self._worst, Condition.COASTING)
        self._rows.append(row)
        if row[ANGLE] < math.tau:
            return None
        share = (math.tau - before[ANGLE]) / (row[ANGLE] - before[ANGLE])
        end_s = before[TIME] + share * (row[TIME] - before[TIME])
        revolution = None
        if self._start_s is not None:
            revolution = Revolution(
                self._start_s, end_s, Condition(int(self._worst)), np.array(self._rows)
            )
        before[ANGLE] -= math.tau
        row[ANGLE] -= math.tau
        self._rows, self._start_s, self._worst = [before, row], end_s, row[CONDITION]
        return revolution
