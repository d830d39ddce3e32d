"""Units that a file does not state, from what is physically possible; and checks of stated ones."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import units
from cadenza_drivers.files.units import Quantity, Unit
from cadenza_drivers.samples import STANDARD_GRAVITY, Array

# Gyroscopes end at 2000 or 4000 deg/s. The first is 35 rad/s, which no limb keeps up.
_FASTEST_RAD_S = 40.0
_FASTEST_DEG_S = 4000.0
# A foot or leg that shakes by this much turns faster than 40 deg/s.
_MOVING_M_S2 = 2.0
_STILL_M_S2 = 0.5
_SLOWEST_STRIDE_RAD_S = 1.5
_STRONGEST_G = 16.0
_WINDOW_ROWS = 1000
_ENOUGH_WINDOWS = 8


@dataclass(frozen=True, slots=True)
class Claim:
    """What is said about a quantity's unit, in falling order of authority."""

    option: Unit | None
    stated: Unit | None
    habit: Unit | None  # of the program that seems to have written the file


@dataclass(frozen=True, slots=True)
class Survey:
    """The size of the signals, in the file's own units. Each has a value per window of rows."""

    calm: Array  # the acceleration where it changes least
    mean: Array  # the length of the mean acceleration
    shake: Array  # its standard deviation
    strongest: Array
    turn: Array  # the peak rate of turn


def survey(chunks: Iterable[tuple[Array | None, Array | None]], thorough: bool) -> Survey:
    """Look at the first rows or, if `thorough`, read on until the sensor has moved."""
    windows: list[list[float]] = []
    moving = 0
    for acc, gyr in chunks:
        count = max(len(part) for part in (acc, gyr) if part is not None)
        for start in range(0, count, _WINDOW_ROWS):
            rows = slice(start, start + _WINDOW_ROWS)
            calm, mean, shake, strongest = _acceleration(_known(acc, rows))
            rates = np.linalg.norm(_known(gyr, rows), axis=1)
            turn = float(np.percentile(rates, 98)) if len(rates) else 0.0
            windows.append([calm, mean, shake, strongest, turn])
            moving += turn > _FASTEST_RAD_S or (turn > 1 and not shake <= 0.3 * mean)
        if (moving if thorough else len(windows)) >= _ENOUGH_WINDOWS:
            break
    return Survey(*np.array(windows).reshape(-1, 5).T)


def _known(values: Array | None, rows: slice) -> Array:
    if values is None:
        return np.empty((0, 3))
    known = values[rows][np.isfinite(values[rows]).all(axis=1)]
    # Some apps write zeros until the sensor's first reading.
    return known[np.argmax(known.any(axis=1)) :] if len(known) else known


def _acceleration(acc: Array) -> tuple[float, float, float, float]:
    if len(acc) < 2:
        return np.nan, np.nan, np.nan, np.nan
    size = np.linalg.norm(acc, axis=1)
    change = np.linalg.norm(np.gradient(acc, axis=0), axis=1)
    calm = np.median(size[change <= np.percentile(change, 20)])
    shake = np.sqrt(acc.var(axis=0).sum())
    return float(calm), float(np.linalg.norm(acc.mean(axis=0))), shake, np.percentile(size, 98)


def _typical(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _in_g(found: Survey, unit: Unit) -> tuple[float, float, float, float]:
    size = unit.size / STANDARD_GRAVITY
    calm, mean, shake = _typical(found.calm), _typical(found.mean), _typical(found.shake)
    return calm * size, mean * size, shake * size, _typical(found.strongest) * size


def _shows_gravity(found: Survey, unit: Unit) -> bool:
    """A limb's mean acceleration is gravity plus the pull towards its joint: 1 to 2 g."""
    calm, mean, shake, strongest = _in_g(found, unit)
    if shake < 0.1:
        return 0.8 < calm < 1.2
    # Raw counts of 2048 to the g must not pass for mg, so one of the two has to be near 1 g.
    near_one_g = mean > 0.85 and calm > 0.7 and min(mean, calm) < 1.6
    return near_one_g and shake < 2.4 * mean and strongest < _STRONGEST_G


def _lacks_gravity(found: Survey, unit: Unit) -> bool:
    calm, mean, shake, strongest = _in_g(found, unit)
    # On a crank, gravity circles the sensor and so drops out of the mean.
    if 0.85 < shake < 1.25 and strongest < 1.9:
        return False
    return calm < 0.5 or mean < 0.7


def acceleration_unit(
    label: str, found: Survey, claim: Claim, gravity_free: bool
) -> tuple[Unit, bool, list[str]]:
    """The unit, whether gravity is included, and what had to be assumed."""
    choices = () if gravity_free else (units.M_S2, units.G, units.MILLI_G)
    fitting = next((unit for unit in choices if _shows_gravity(found, unit)), None)
    unit, notes = claim.option or claim.stated, []
    if unit is None:
        unit = fitting or claim.habit or _unit_by_peaks(found)
        if unit is None:
            raise InputError(
                f"{label} states no unit of acceleration, and its size at rest "
                f"({_typical(found.calm):.3g}) is not gravity in any usual unit. "
                f"{units.remedy(Quantity.ACC)}"
            )
        if unit is not claim.habit:
            notes.append(f"The unit of acceleration is not stated; {unit.name} fits the data.")
    calm_g = _in_g(found, unit)[0]
    if claim.option is None and (calm_g > 8 or (fitting and fitting.size > 3 * unit.size)):
        raise InputError(
            f"{label} gives acceleration in {unit.name}, but then gravity would measure "
            f"{calm_g * STANDARD_GRAVITY:.3g} m/s². {units.remedy(Quantity.ACC)}"
        )
    return unit, not (gravity_free or _lacks_gravity(found, unit)), notes


def _unit_by_peaks(found: Survey) -> Unit | None:
    """Without gravity only the peaks are left: too high for g, and too low for mg."""
    strongest = np.nanmax(found.strongest, initial=0)
    likely = _lacks_gravity(found, units.M_S2) and _STRONGEST_G < strongest < 160
    return units.M_S2 if likely else None


def rotation_unit(
    label: str, found: Survey, claim: Claim, acc_unit: Unit | None
) -> tuple[Unit, list[str]]:
    peak = float(found.turn.max(initial=0))
    shake = found.shake * (acc_unit.size if acc_unit else np.nan)
    # A gyroscope in a file of its own has only itself to show when the sensor moves.
    moving = shake > _MOVING_M_S2 if acc_unit else found.turn > _SLOWEST_STRIDE_RAD_S
    moving_turn = _typical(found.turn[moving])
    if claim.option:
        return claim.option, []
    if claim.stated:
        if peak * claim.stated.size > _FASTEST_DEG_S * units.DEG_S.size:
            raise InputError(
                f"{label} gives rotation in {claim.stated.name}, but no limb turns at "
                f"{peak:.0f} {claim.stated.name}. {units.remedy(Quantity.GYR)}"
            )
        if acc_unit and moving_turn * claim.stated.size < 0.25:
            return claim.stated, [
                f"The sensor moves but hardly turns. Is {claim.stated.name} right? "
                "If not, set --gyr-unit."
            ]
        return claim.stated, []
    unit = claim.habit
    if peak > _FASTEST_RAD_S:
        unit = units.DEG_S if peak < _FASTEST_DEG_S else None
    elif unit is None and 0.5 < moving_turn < _FASTEST_RAD_S / 2:
        unit = units.RAD_S
    elif unit is None and np.all(shake < _STILL_M_S2):
        unit = units.DEG_S
        return unit, ["The unit of rotation is not stated; deg/s assumed for a sensor at rest."]
    if unit is None:
        raise InputError(
            f"{label} states no unit of rotation, and its peak of {peak:.3g} does not settle it. "
            f"{units.remedy(Quantity.GYR)}"
        )
    note = f"The unit of rotation is not stated; {unit.name} fits its peak of {peak:.3g}."
    return unit, [] if unit is claim.habit else [note]


def length_unit(label: str, positions: Array) -> tuple[Unit, list[str]]:
    """From the widest travel of a marker, which on a pedal is about 0.35 m."""
    seen = [column[np.isfinite(column)] for column in positions.T]
    travel = max((np.ptp(np.percentile(c, [2, 98])) for c in seen if len(c)), default=0.0)
    for unit in (units.METRE, units.CENTIMETRE, units.MILLIMETRE):
        if 0.15 < travel * unit.size < 1.2:
            return unit, [f"The unit of length is not stated; {unit.name} fits a pedal's travel."]
    raise InputError(
        f"{label} states no unit of length, and its markers' travel of {travel:.3g} does not "
        f"settle it. {units.remedy(Quantity.LENGTH)}"
    )
