"""The numbers for one revolution, and the reasons for those that it cannot give."""

import math
from dataclasses import dataclass

import numpy as np

from cadenza.pedalling import revolutions as r
from cadenza.pedalling.load import Load
from cadenza.pedalling.revolutions import Condition, Revolution
from cadenza.pedalling.sensing import Reading
from cadenza.settings.base import Side
from cadenza_drivers.samples import Array
from cadenza_kernels.pedalling import revolution as kernels

POINTS = 128
_ANGLES = np.arange(POINTS) * math.tau / POINTS
# About 16 dB. Past this the uncertainty is a third of the usual ripple.
_UNRELIABLE_SHARE = 0.16
_TRUSTED_AGAIN_SHARE = 0.11  # so that a poor picture does not slip through now and then
_RIPPLE_SHARE = 0.45  # the usual RMS ripple over the RMS torque
_DOUBTFUL_BALANCE_PCT = 1.5
_BOUNCING = "The bike bounces, which looks like an imbalance. Fix a third LED to its frame."
_COASTING_SHARE = 0.25  # of the brake torque

_PEAK_KEYS = ("left_peak_deg", "right_peak_deg")
_SHAPE_KEYS = tuple(f"{name}_asymmetry_pct" for name in kernels.Asymmetry._fields)
_TORQUE_KEYS = (
    "mean_torque_nm",
    "peak_torque_nm",
    "torque_uncertainty_nm",
    "power_w",
    "balance_left_pct",
    "smoothness_pct",
    "dead_centre_pct",
)
_KEYS = (*_TORQUE_KEYS, *_PEAK_KEYS, *_SHAPE_KEYS, "reference_distance_pct")
_FLAGS = {
    Condition.GAP: "gap",
    Condition.JOLTED: "unreliable",
    Condition.CALIBRATING: "calibrating",
    Condition.COASTING: "coasting",
    Condition.BACK_PEDALLING: "back-pedalling",
}
_REASONS = {
    "gap": "The crank was out of sight for part of this revolution.",
    "unreliable": "The crank's motion was measured too roughly in this revolution.",
    "calibrating": "The calibration needs a few more revolutions.",
    "coasting": "The rider was not driving the flywheel.",
    "back-pedalling": "The crank turned backwards.",
}


@dataclass(frozen=True, slots=True, eq=False)
class Assessment:
    curve: Array  # torque, or else acceleration, evenly spaced in angle
    in_newton_metres: bool
    measures: dict[str, float | None]
    withheld: dict[str, str]
    flag: str | None


def assess(
    revolution: Revolution, reading: Reading, load: Load | None, side: Side, *, wary: bool
) -> Assessment:
    """`wary` says that a recent revolution was unreliable."""
    rows, duration_s = revolution.rows, revolution.end_s - revolution.start_s
    angle = np.maximum.accumulate(rows[:, r.ANGLE])
    acceleration, torque = (
        np.interp(_ANGLES, angle, rows[:, c]) for c in (r.ACCELERATION, r.TORQUE)
    )
    flag = _FLAGS.get(revolution.condition)
    if flag is None and not np.isfinite(torque).all():
        load = None  # it became known during this revolution
    deviation = _rms(rows[:, r.DEVIATION])
    allowed = _TRUSTED_AGAIN_SHARE if wary else _UNRELIABLE_SHARE
    flag = flag or _doubt(acceleration, torque, deviation / allowed, load)

    values: dict[str, float] = {}
    withheld: dict[str, str] = {}
    if flag:
        withheld = dict.fromkeys(_KEYS, _REASONS[flag])
    else:
        values = _shape_measures(acceleration, side)
        if load:
            values |= _torque_measures(revolution, torque, side)
            values["torque_uncertainty_nm"] = load.inertia_kg_m2 * deviation
        else:
            withheld |= dict.fromkeys(_TORQUE_KEYS, "Needs the ergometer's inertia and brake.")
        false_ripple = reading.bounce_rad * (math.tau / duration_s) ** 2
        level = torque.mean() / load.inertia_kg_m2 if load else acceleration.std() / _RIPPLE_SHARE
        if 100 * false_ripple / (math.pi * level) > _DOUBTFUL_BALANCE_PCT:
            withheld |= dict.fromkeys(("balance_left_pct", *_SHAPE_KEYS), _BOUNCING)
        if not reading.zero_known:
            withheld |= dict.fromkeys(_PEAK_KEYS, "Top dead centre is only guessed.")
        if load and math.isnan(deviation):
            withheld["torque_uncertainty_nm"] = "The thesis's method gives no uncertainty."
    measures: dict[str, float | None] = {"duration_s": duration_s, "cadence_rpm": 60 / duration_s}
    measures |= {key: None if key in withheld else values.get(key) for key in _KEYS}
    curve = np.nan_to_num(torque if load else acceleration)
    return Assessment(curve, load is not None, measures, withheld, flag)


def _rms(values: Array) -> float:
    return math.sqrt(float((values**2).mean()))


def _doubt(acceleration: Array, torque: Array, least_size: float, load: Load | None) -> str | None:
    if load is None:
        size = float(acceleration.std()) / _RIPPLE_SHARE
    elif torque.mean() <= _COASTING_SHARE * load.brake_nm:
        return "coasting"
    else:
        size = _rms(torque) / load.inertia_kg_m2
    return "unreliable" if size < least_size else None


def _shape_measures(acceleration: Array, side: Side) -> dict[str, float]:
    # Turning a right-first curve by half puts the left leg first.
    left_first = acceleration if side == "left" else np.roll(acceleration, POINTS // 2)
    peaks = (math.degrees(angle) for angle in kernels.peak_angles(left_first))
    indices = (100 * index for index in kernels.asymmetry(left_first))
    return dict(zip((*_PEAK_KEYS, *_SHAPE_KEYS), (*peaks, *indices), strict=True))


def _torque_measures(revolution: Revolution, torque: Array, side: Side) -> dict[str, float]:
    rows, duration_s = revolution.rows, revolution.end_s - revolution.start_s
    step_s = duration_s / POINTS
    moments_s = revolution.start_s + (np.arange(POINTS) + 0.5) * step_s
    half_s = np.interp(math.pi, rows[:, r.ANGLE], rows[:, r.TIME]) - revolution.start_s
    first = kernels.first_half_share(
        np.interp(moments_s, rows[:, r.TIME], rows[:, r.TORQUE]), half_s / step_s
    )
    mean, peak = float(torque.mean()), float(torque.max())
    return {
        "mean_torque_nm": mean,
        "peak_torque_nm": peak,
        "power_w": mean * math.tau / duration_s,
        "balance_left_pct": 100 * (first if side == "left" else 1 - first),
        "smoothness_pct": 100 * mean / peak,
        "dead_centre_pct": 100 * kernels.dead_centre_level(torque) / mean,
    }
