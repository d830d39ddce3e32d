"""Where and when a simulated person's feet go, step by step, following a script."""

import math
import random
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cadenza_drivers.simulators.foot import Move

SIDES = ("left", "right")
_HALF_WIDTH_M = 0.06
_WOBBLE = math.radians(7)


@dataclass(frozen=True, slots=True)
class Gait:
    """A way of walking or running. Angles are in radians."""

    cadence_spm: float = 110.0
    speed_m_s: float = 1.3
    stance_share: float = 0.64  # under a half there is a flight phase
    contact_angle: float = math.radians(22)  # toe up
    toe_off_angle: float = math.radians(55)  # toe down
    clearance_m: float = 0.02  # added to the height in mid-swing
    turn: float = 0.0  # each step, to the left
    # The limping foot's step and swing last longer by this share, and the other's shorter.
    # It also pushes off and lands flatter.
    limp: float = 0.0
    limp_side: str = "left"

    def __post_init__(self) -> None:
        if not (self.cadence_spm > 0 and self.speed_m_s >= 0 and 0.2 <= self.stance_share <= 0.9):
            raise ValueError(
                "a gait needs a cadence above 0, a speed of 0 or more and a stance of 0.2 to 0.9"
            )
        if not 0 <= self.limp <= 0.4 or self.limp_side not in SIDES:
            raise ValueError("a limp runs from 0 to 0.4, on the left or the right")


WALK = Gait()
RUN = Gait(
    cadence_spm=168.0,
    speed_m_s=3.0,
    stance_share=0.38,
    contact_angle=math.radians(16),
    toe_off_angle=math.radians(48),
    clearance_m=0.15,
)

Script = Sequence[tuple[float, Gait | None]]  # in order of time; None is standing


def standing(side: str) -> Move:
    """A move that leaves the foot on its first footprint before time starts."""
    y = _outward(side) * _HALF_WIDTH_M
    return Move(-4.0, -3.0, -2.0, -1.0, 0.0, y, 0.0, 0.0, y, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def plan_moves(script: Script, seed: int, variability: float) -> Iterator[tuple[str, Move, bool]]:
    """Each step's side and move, and whether that foot was under way before it."""
    planner = _Planner(seed, variability)
    starts = [start_s for start_s, _ in script]
    previous = None
    while True:
        entry = bisect_right(starts, planner.time_s)
        gait = script[entry - 1][1] if entry else None
        if gait is not None:
            yield planner.step(gait, closing=False)
        elif previous is not None:
            yield planner.step(previous, closing=True)
        elif entry < len(script):
            planner.stand_until(starts[entry])
        else:
            return
        previous = gait


def _outward(side: str) -> float:
    return 1.0 if side == "left" else -1.0


class _Planner:
    def __init__(self, seed: int, variability: float) -> None:
        self.time_s = 0.0  # of the last contact
        self._random = random.Random(seed)
        self._variability = variability
        self._last = {side: standing(side) for side in SIDES}
        self._under_way: set[str] = set()
        self._side = "right"
        self._x = self._y = self._heading = 0.0
        self._pace = 0.0

    def stand_until(self, time_s: float) -> None:
        self.time_s = time_s
        self._under_way.clear()

    def step(self, gait: Gait, closing: bool) -> tuple[str, Move, bool]:
        """The next foot's move. A closing step sets it down beside the other."""
        side = self._side = "left" if self._side == "right" else "right"
        last, under_way = self._last[side], side in self._under_way
        limp = gait.limp if side == gait.limp_side else -gait.limp
        # The pace wanders slowly, and each step has some scatter of its own on top.
        self._pace = 0.9 * self._pace + self._vary(0.005) - 1
        step_s = 60 / gait.cadence_spm
        self.time_s += step_s * (1 + limp) * (self._vary(0.012) + self._pace)
        if not self._under_way:
            self.time_s += step_s
        stride_s = self.time_s - last.contact_s if under_way else 2 * step_s
        swing_s = stride_s * min(0.85, (1 - gait.stance_share) * (1 + limp) * self._vary(0.012))
        stance_s = stride_s - swing_s
        toe_off_s = self.time_s - swing_s
        planted_s = toe_off_s - last.flat_s
        running = min(1.0, max(0.0, (0.6 - gait.stance_share) / 0.2))

        length_m = 0.0 if closing else gait.speed_m_s * step_s * (self._vary(0.015) - self._pace)
        self._heading += 0.0 if closing else gait.turn
        self._x += length_m * math.cos(self._heading)
        self._y += length_m * math.sin(self._heading)
        aside_m = _outward(side) * _HALF_WIDTH_M * self._vary(0.1)
        vigour = (1 - 2 * max(0.0, limp)) * (0.6 if closing or not under_way else 1.0)
        move = Move(
            heel_off_s=toe_off_s - min((0.4 + 0.13 * running) * stance_s, 0.8 * planted_s),
            toe_off_s=toe_off_s,
            contact_s=self.time_s,
            flat_s=self.time_s + min((0.17 + 0.03 * running) * stance_s, 0.2),
            from_x=last.to_x,
            from_y=last.to_y,
            from_heading=last.to_heading,
            to_x=self._x - aside_m * math.sin(self._heading),
            to_y=self._y + aside_m * math.cos(self._heading),
            to_heading=self._heading + self._vary(0.015) - 1,
            toe_off_angle=gait.toe_off_angle * vigour * self._vary(0.02),
            contact_angle=gait.contact_angle * vigour * self._vary(0.04),
            clearance_m=gait.clearance_m * self._vary(0.1),
            wobble=_outward(side) * _WOBBLE * self._vary(0.1),
            impact_m_s=0.35 * gait.speed_m_s**0.8 * vigour * self._vary(0.1),
        )
        self._last[side] = move
        self._under_way.add(side)
        return side, move, under_way

    def _vary(self, share: float) -> float:
        return 1 + max(-0.5, min(0.5, self._random.gauss(0, share * self._variability)))
