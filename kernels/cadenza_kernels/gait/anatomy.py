"""What one cycle says about the sensor: where it sits, how it is turned, where strides begin.

Nothing here depends on the mounting. Cycles are (N, 3) or (N, 6): acceleration, then rotation.
"""

import math
from dataclasses import dataclass

import numpy as np

from cadenza_kernels.gait.layout import GYR, NOISE_FLOORS
from cadenza_kernels.jit import Array

# A walking foot lies flat for this share of a stride at least; a running one only touches down.
_FLAT_SHARE, _FLAT_MOTION = 0.14, 0.16
_TOUCH_SHARE, _ROLLING_MOTION, _BENEFIT = 0.07, 0.23, 1.4
_SAME_AXIS = 0.7
_SLOWEST_RUN_S, _LEAST_RUN_RAD_S = 0.95, 3.5
_HOVER_S = 0.1
_GRAVITY_M_S2 = (7.0, 13.0)
# By acceleration alone a thigh in stance is calm too, though less so than a foot.
_ACC_FLAT_SHARE, _ACC_FLAT_MOTION, _ACC_STANCE_MOTION = 0.2, 0.09, 0.25
_SMOOTH_SHARE = 0.85  # of the acceleration's power, in its first two harmonics


@dataclass(frozen=True, slots=True, eq=False)
class Anatomy:
    axis: Array | None  # the unit axis of swing, forwards positive; None if no rotation shows it
    on_foot: bool  # the sensor comes to rest in every cycle
    origin: float  # where in the given cycle, from 0 to 1, the next ones should start
    smooth: bool  # a near sine with no impact, as on a bike
    hovers: bool = False  # the foot stops swinging well before it lands, as a dropped foot does


def read_anatomy(
    cycle: Array, duration_s: float, on_foot: bool | None = None, former: Anatomy | None = None
) -> Anatomy:
    """Judge a typical cycle. `on_foot` overrules the verdict, and `former` settles close calls."""
    acc, gyr = cycle[:, :GYR], cycle[:, GYR:]
    rest, motion = _quietest(acc, _ACC_FLAT_SHARE, about_mean=True)
    first, second = _harmonic_shares(acc)
    smooth = motion > _ACC_FLAT_MOTION / 2 and first + second > _SMOOTH_SHARE
    if not gyr.size or not _swings(gyr):
        on_foot = motion < _ACC_FLAT_MOTION and not smooth if on_foot is None else on_foot
        stands = on_foot or motion < _ACC_STANCE_MOTION
        return Anatomy(None, on_foot, _impact(acc, rest if stands else None), smooth)

    axis = _main_axis(gyr)
    pitch = gyr @ axis
    known_axis = former.axis if former else None
    if known_axis is not None and abs(known_axis @ axis) < _SAME_AXIS:
        former = known_axis = None
    rest, rests = _find_rest(gyr, pitch, duration_s, bool(former and former.on_foot))
    # An ankle can hold still on a pedal, but then the foot is still going round.
    pedals = smooth and (first > _SMOOTH_SHARE or pitch.std() < _LEAST_RUN_RAD_S)
    on_foot = rests and not pedals if on_foot is None else on_foot
    if on_foot:
        forwards = _is_toes_up(np.roll(cycle, -rest, axis=0), axis, duration_s)
    elif known_axis is not None:
        forwards = bool(known_axis @ axis > 0)
    else:
        # A leg swings forwards faster than it goes back.
        forwards = bool(np.mean((pitch - pitch.mean()) ** 3) > 0)
    sign = 1.0 if forwards else -1.0
    origin = _end_of_swing(sign * pitch)
    if not on_foot:
        return Anatomy(sign * axis, False, origin, smooth)
    landing = _landing(acc, origin, rest)
    hovers = (landing - origin) % 1.0 * duration_s > _HOVER_S / (
        2 if former and former.hovers else 1
    )
    return Anatomy(sign * axis, True, landing if hovers else origin, False, hovers)


def _main_axis(gyr: Array) -> Array:
    """The axis about which the sensor turns most, with either sign."""
    centred = gyr - gyr.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, -1]


def _swings(gyr: Array) -> bool:
    """False for a dead gyroscope, and for one that goes round with a crank."""
    spread = np.sqrt(gyr.var(axis=0).sum())
    return bool(spread > max(NOISE_FLOORS[1], np.linalg.norm(gyr.mean(axis=0))))


def _find_rest(gyr: Array, pitch: Array, duration_s: float, did_rest: bool) -> tuple[int, bool]:
    """The calmest moment, and whether it is calm enough to be a foot on the ground."""
    rest, motion = _quietest(gyr, _FLAT_SHARE)
    if motion < _FLAT_MOTION:
        return rest, True
    running = duration_s < _SLOWEST_RUN_S and pitch.std() > _LEAST_RUN_RAD_S
    share = _TOUCH_SHARE if running else _FLAT_SHARE
    rest, motion = _quietest(gyr, share)
    # A limb that only turns round is slow too, but then goes the other way.
    flank = round(1.5 * share * len(gyr))
    around = np.roll(pitch, flank - rest)
    rolls_on = around[:flank].sum() * around[flank : 2 * flank].sum() > 0
    return rest, bool(rolls_on and motion < _ROLLING_MOTION * (_BENEFIT if did_rest else 1))


def _around(values: Array, share: float) -> Array:
    """The circular moving mean over a share of the cycle."""
    half = max(1, round(share * len(values) / 2))
    sums = np.cumsum(np.concatenate([values[-half - 1 :], values, values[:half]]), axis=0)
    return (sums[2 * half + 1 :] - sums[: len(values)]) / (2 * half + 1)


def _quietest(vectors: Array, share: float, about_mean: bool = False) -> tuple[int, float]:
    """The middle of the calmest stretch, and its RMS as a share of the whole cycle's."""
    if about_mean:
        vectors = vectors - vectors.mean(axis=0)
    power = (vectors**2).sum(axis=1)
    local = _around(power, share)
    if about_mean:
        local -= (_around(vectors, share) ** 2).sum(axis=1)
    middle = int(local.argmin())
    return middle, float(np.sqrt(max(local[middle], 0.0) / (power.mean() + 1e-12)))


def _is_toes_up(cycle: Array, axis: Array, duration_s: float) -> bool:
    """Whether turning about `axis` lifts the toes, in a cycle that starts with the foot flat.

    Three signs vote, each from -1 to 1: a first step or a dropped foot can turn any one of them.
    """
    pitch = cycle[:, GYR:] @ axis
    angle = np.cumsum(pitch - pitch.mean()) * duration_s / len(pitch)
    early = np.linspace(1, 0, len(angle))
    heel_rises_first = -(angle @ early) / (np.abs(angle) @ early + 1e-12)
    lobes = np.add.reduceat(pitch, np.r_[0, np.flatnonzero(np.diff(pitch > 0)) + 1])
    swing_is_largest = (lobes.max() + lobes.min()) / (np.ptp(lobes) + 1e-12)
    return bool(heel_rises_first + swing_is_largest + _travels_ahead(cycle, axis, angle) > 0)


def _travels_ahead(cycle: Array, axis: Array, angle: Array) -> float:
    """The share of the foot's travel that is towards the toes. 0 where gravity shows no level."""
    acc = cycle[:, :GYR]
    gravity = np.linalg.norm(acc[0])
    if not _GRAVITY_M_S2[0] < gravity < _GRAVITY_M_S2[1]:
        return 0.0
    up = acc[0] / gravity
    ahead = acc @ np.cross(up, axis) * np.cos(angle) - acc @ up * np.sin(angle)
    speed = np.cumsum(ahead - ahead.mean())
    return float(speed.sum() / (np.abs(speed).sum() + 1e-12))


def _end_of_swing(pitch: Array) -> float:
    """Where the positive lobe with the largest area closes."""
    first = int(pitch.argmin())
    rolled = np.append(np.roll(pitch, -first), pitch[first])
    closings = np.flatnonzero((rolled[:-1] > 0) & (rolled[1:] <= 0))
    if not len(closings):
        return 0.0
    areas = np.diff(np.cumsum(np.maximum(rolled, 0))[closings], prepend=0.0)
    return float((first + closings[areas.argmax()] + 0.5) / len(pitch) % 1.0)


def _jolt(acc: Array) -> Array:
    return np.linalg.norm(acc - np.roll(acc, 1, axis=0), axis=1)


def _impact(acc: Array, rest: int | None) -> float:
    """The sharpest jolt; on a foot, the sharpest in the last part of the movement."""
    jolt = _around(_jolt(acc) ** 2, 0.04)
    if rest is None:
        return float(jolt.argmax() / len(acc))
    # Push-off can jolt as hard as landing, but lies in the first half of the movement.
    travel = np.cumsum(np.roll(np.linalg.norm(acc - acc[rest], axis=1), -rest))
    late = np.roll(jolt, -rest) * (travel > 0.6 * travel[-1])
    return float((rest + late.argmax()) / len(acc) % 1.0)


def _landing(acc: Array, end_of_swing: float, rest: int) -> float:
    """The first strong jolt between the swing's end and the rest."""
    count = len(acc)
    first = math.ceil(end_of_swing * count)
    jolt = np.roll(_jolt(acc), -first)[: max(1, (rest - first) % count)]
    return float((first + (jolt >= 0.3 * jolt.max()).argmax()) / count % 1.0)


def _harmonic_shares(acc: Array) -> list[float]:
    """The shares of the power that lie in the first and in the second harmonic."""
    power = (np.abs(np.fft.rfft(acc, axis=0)[1:]) ** 2).sum(axis=1)
    return (power[:2] / (power.sum() + 1e-12)).tolist()
