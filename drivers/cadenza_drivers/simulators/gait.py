"""A seeded walker or runner with a sensor on each foot, and the truth about every stride."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, pairwise

import numpy as np

from cadenza_drivers.samples import ACCEL_CHANNELS, IMU_CHANNELS, Array, Block, Kind, StreamInfo
from cadenza_drivers.simulators.foot import Move, position, read_sensor
from cadenza_drivers.simulators.gait_plan import SIDES, WALK, Gait, Script, plan_moves, standing

# One standard deviation per channel, as from a cheap calibrated sensor.
_NOISE = np.repeat([0.04, math.radians(0.2)], 3)
_BIAS = np.repeat([0.04, math.radians(0.4)], 3)
_BELT_RAMP_S = 3.0
_MOST_SAMPLES = 4096  # rendered at once, however long the person stands


@dataclass(frozen=True, slots=True)
class TrueStride:
    """From one contact to the next. Lengths are over the ground, or over the belt."""

    start_s: float
    toe_off_s: float
    end_s: float
    length_m: float  # from heel to heel
    contact_angle: float  # toe up, at `end_s`
    toe_off_angle: float  # toe down
    lift_m: float  # the sensor's highest point above its height on a flat foot
    turn: float


@dataclass(frozen=True, eq=False)
class Walker:
    """Every method starts again from time 0, so they all describe the same walk.

    A script maps times to the gait from then on, or to None for standing. `mounting` turns the
    foot's axes into the sensor's; without one, each foot gets a random one. `noise` and
    `variability` scale the sensor's errors and the scatter between steps.
    """

    script: Gait | Mapping[float, Gait | None] = WALK
    rate_hz: float = 200.0
    seed: int = 0
    treadmill: bool = False
    mounting: Array | None = None
    noise: float = 1.0
    variability: float = 1.0
    gyroscope: bool = True

    def __post_init__(self) -> None:
        if not 0 < self.rate_hz < math.inf:
            raise ValueError(f"cannot sample at {self.rate_hz} Hz")
        if self.treadmill and any(gait and gait.turn for _, gait in self._entries()):
            raise ValueError("nobody turns on a treadmill")

    def info(self, side: str) -> StreamInfo:
        channels = IMU_CHANNELS if self.gyroscope else ACCEL_CHANNELS
        return StreamInfo(side, Kind.IMU, channels, self.rate_hz)

    def blocks(
        self, block_s: float = 0.05, duration_s: float = math.inf, sides: Sequence[str] = SIDES
    ) -> Iterator[Block]:
        """A block of each side in turn, without end unless a duration is given."""
        size = max(1, round(block_s * self.rate_hz))
        total = round(duration_s * self.rate_hz) if duration_s < math.inf else math.inf
        feet = [(self.info(side), _in_blocks(self._samples(side), size)) for side in sides]
        for first in count(0, size):
            if first >= total:
                return
            length = int(min(size, total - first))
            for info, values in feet:
                time_s = np.arange(first, first + length) / self.rate_hz
                yield Block(info, time_s, next(values)[:length])

    def record(self, side: str, duration_s: float) -> Block:
        return next(self.blocks(duration_s, duration_s, (side,)))

    def strides(self, side: str, duration_s: float) -> list[TrueStride]:
        """The strides that end within the duration. The step out of standing is not one."""
        strides = []
        for (last, _), (move, under_way) in pairwise(self._moves(side)):
            if move.contact_s > duration_s:
                break
            if under_way:
                strides.append(_true_stride(last.contact_s, move))
        return strides

    def _entries(self) -> Script:
        script = {0.0: self.script} if isinstance(self.script, Gait) else self.script
        return sorted(script.items())

    def _moves(self, side: str) -> Iterator[tuple[Move, bool]]:
        yield standing(side), False
        for stepping, move, under_way in plan_moves(self._entries(), self.seed, self.variability):
            if stepping == side:
                yield move, under_way

    def _samples(self, side: str) -> Iterator[Array]:
        random = np.random.default_rng([self.seed, SIDES.index(side)])
        mounting = random_rotation(random)
        if self.mounting is not None:
            mounting = self.mounting
        to_sensor = np.kron(np.eye(2), mounting.T)
        bias = self.noise * _BIAS * random.standard_normal(6)
        channels = len(self.info(side).channels)
        entries = self._entries()
        first = 0
        moves = (move for move, _ in self._moves(side))
        for move, following in pairwise(chain(moves, [None])):
            assert move is not None
            until_s = (move.flat_s + following.heel_off_s) / 2 if following else math.inf
            while first < until_s * self.rate_hz:
                stop = math.ceil(min(first + _MOST_SAMPLES, until_s * self.rate_hz))
                time_s = np.arange(first, stop) / self.rate_hz
                belt = _belt_acceleration(entries if self.treadmill else (), time_s)
                values = read_sensor(move, time_s, 1 / self.rate_hz, belt) @ to_sensor
                values += bias + self.noise * _NOISE * random.standard_normal(values.shape)
                yield values[:, :channels]
                first = stop


def random_rotation(random: np.random.Generator) -> Array:
    """A rotation matrix, each as likely as any other."""
    axes, triangle = np.linalg.qr(random.standard_normal((3, 3)))
    axes = axes * np.sign(np.diag(triangle))
    return axes * np.sign(np.linalg.det(axes))


def _true_stride(start_s: float, move: Move) -> TrueStride:
    times_s = np.linspace(move.heel_off_s, move.contact_s, 60)
    return TrueStride(
        start_s=start_s,
        toe_off_s=move.toe_off_s,
        end_s=move.contact_s,
        length_m=math.hypot(move.to_x - move.from_x, move.to_y - move.from_y),
        contact_angle=move.contact_angle,
        toe_off_angle=move.toe_off_angle,
        lift_m=max(position(move, time_s)[2] for time_s in times_s),
        turn=move.to_heading - move.from_heading,
    )


def _belt_acceleration(script: Script, time_s: Array) -> Array:
    """The belt ramps evenly to each new speed."""
    acceleration = np.zeros(len(time_s))
    speed = 0.0
    for start_s, gait in script:
        change = (gait.speed_m_s if gait else 0.0) - speed
        speed += change
        if time_s[0] - _BELT_RAMP_S < start_s <= time_s[-1]:
            ramping = (time_s >= start_s) & (time_s < start_s + _BELT_RAMP_S)
            acceleration[ramping] += change / _BELT_RAMP_S
    return acceleration


def _in_blocks(pieces: Iterator[Array], size: int) -> Iterator[Array]:
    held: list[Array] = []
    length = 0
    for piece in pieces:
        held.append(piece)
        length += len(piece)
        if length >= size:
            joined = np.concatenate(held)
            whole = length - length % size
            for first in range(0, whole, size):
                yield joined[first : first + size]
            held, length = [joined[whole:]], length - whole
