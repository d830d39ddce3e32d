"""A seeded rider on an ergometer, whose torque is known."""

import math
import random
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cadenza_drivers.samples import Array

INERTIA_KG_M2 = 9.748
BRAKE_TORQUE_NM = 21.0
CRANK_LENGTH_M = 0.1725

_STEP_S = 0.004
_RAD_S_PER_RPM = math.pi / 30
_FREE_CRANK_RAD_S2 = 18.0  # how fast legs alone start and stop a crank that drives nothing
_CADENCE_CONTROL_S = 2.5
_WANDER_S = 1.2


@dataclass(frozen=True, slots=True)
class Pause:
    """The rider stops pushing and lets the flywheel run on. Negative rpm is back-pedalling."""

    start_s: float
    end_s: float
    crank_rpm: float = 0.0


@dataclass(frozen=True, slots=True)
class Ride:
    cadence_rpm: float = 80.0
    brake_torque_nm: float = BRAKE_TORQUE_NM
    inertia_kg_m2: float = INERTIA_KG_M2
    balance_left_pct: float = 50.0
    imbalance_from_s: float = 0.0  # until then the balance is even
    side: Literal["left", "right"] = "right"  # the pedal that is on top at crank angle 0
    peak_deg: float = 95.0
    variability: float = 0.02  # of each leg's effort
    pauses: tuple[Pause, ...] = ()
    seed: int = 0


class Motion(NamedTuple):
    crank_rad: Array  # keeps counting past a full turn
    rate_rad_s: Array
    torque_nm: Array
    pedal_rad: Array  # toes up is positive


class Rider:
    """Integrates the ride as far as it is asked, and forgets what lies well before that."""

    def __init__(self, ride: Ride) -> None:
        self._ride = ride
        self._random = random.Random(ride.seed)
        self._angle = self._random.uniform(0, math.tau)
        self._rate = self._flywheel = self._felt_rate = ride.cadence_rpm * _RAD_S_PER_RPM
        self._wander = [0.0, 0.0, 0.0]  # effort, balance, ankle
        self._ankle = 0.0
        self._first_step = round(-0.5 / _STEP_S)
        self._steps = np.empty((0, 4))

    def at(self, time_s: Array) -> Motion:
        """The motion at these times. A later call may go back half a second before them."""
        position = time_s / _STEP_S - self._first_step
        have = len(self._steps)
        if new := [self._step(n) for n in range(have, int(position.max()) + 2)]:
            self._steps = np.concatenate([self._steps, new])
        index = position.astype(int)
        share = position - index
        before, after = self._steps[index].T, self._steps[index + 1].T
        _, rate, torque, pedal = before + share * (after - before)
        angle = before[0] + share * _STEP_S * (before[1] + rate) / 2
        forgotten = max(0, int(index.min() - 0.5 / _STEP_S))
        self._steps, self._first_step = self._steps[forgotten:], self._first_step + forgotten
        return Motion(angle, rate, torque, pedal)

    def _step(self, index: int) -> tuple[float, float, float, float]:
        ride, time_s = self._ride, (self._first_step + index) * _STEP_S
        angle, rate = self._angle, self._rate
        kick = math.sqrt(2 * _STEP_S / _WANDER_S)
        self._wander = [
            value * (1 - _STEP_S / _WANDER_S) + kick * self._random.gauss()
            for value in self._wander
        ]
        self._ankle += (self._wander[2] - self._ankle) * _STEP_S / 0.3
        self._felt_rate += (rate - self._felt_rate) * _STEP_S / 0.5
        pause = next((p for p in ride.pauses if p.start_s <= time_s < p.end_s), None)
        driving = pause is None and rate >= self._flywheel
        torque = self._torque(time_s, angle + rate * _STEP_S / 2) if driving else 0.0
        gain = (torque - ride.brake_torque_nm) / ride.inertia_kg_m2 * _STEP_S
        self._flywheel = max(0.0, self._flywheel + gain)
        if driving:
            self._rate = self._flywheel
        else:
            wanted = pause.crank_rpm * _RAD_S_PER_RPM if pause else math.inf
            most = _FREE_CRANK_RAD_S2 * _STEP_S
            self._rate = min(rate + min(max(wanted - rate, -most), most), self._flywheel)
        self._angle += (rate + self._rate) / 2 * _STEP_S
        pedal = -0.22 + 0.3 * math.sin(angle + 0.35) + 0.04 * math.sin(2 * angle + 1)
        return angle, rate, torque, pedal + 0.02 * self._ankle

    def _torque(self, time_s: float, angle: float) -> float:
        ride = self._ride
        lag = ride.cadence_rpm * _RAD_S_PER_RPM - self._felt_rate
        effort = ride.brake_torque_nm + ride.inertia_kg_m2 * lag / _CADENCE_CONTROL_S
        effort = max(0.0, effort) * (1 + ride.variability * self._wander[0])
        extra = (ride.balance_left_pct - 50) / 100 if time_s >= ride.imbalance_from_s else 0.0
        extra = (extra if ride.side == "left" else -extra) + ride.variability / 4 * self._wander[1]
        from_peak = angle - math.radians(ride.peak_deg)
        shape = 1 + 0.7 * math.cos(2 * from_peak) + 0.05 * math.cos(4 * from_peak)
        # A sine of height h moves h / π of a turn's torque into its first half.
        shape += math.pi * extra * math.sin(angle)
        if self._rate < 2:  # nobody starts from rest without pushing through the dead centre
            shape = max(shape, 1.0)
        return effort * shape
