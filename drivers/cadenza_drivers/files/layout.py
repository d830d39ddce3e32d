"""Which of a table's columns make up which sensor."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cadenza_drivers.errors import InputError
from cadenza_drivers.files.columns import (
    OTHER_SENSORS,
    Column,
    Role,
    drawback,
    motion_role,
    words_of,
)
from cadenza_drivers.files.member import NoSamples
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.units import Quantity

_MAPPABLE = {
    "time": (Role.TIME, ""),
    "counter": (Role.COUNTER, ""),
    **{f"acc_{axis}": (Role.ACC, axis) for axis in "xyz"},
    **{f"gyr_{axis}": (Role.GYR, axis) for axis in "xyz"},
}

Triple = tuple[Column, ...]


@dataclass(frozen=True, slots=True)
class Sensor:
    """An IMU, or all the markers."""

    name: str  # empty if it is the table's only one
    clocks: tuple[Column, ...]
    acc: Triple = ()
    gyr: Triple = ()
    orientation: tuple[Column, ...] = ()
    markers: tuple[Column, ...] = ()
    notes: tuple[str, ...] = ()
    gyr_clocks: tuple[Column, ...] = ()  # if the gyroscope has times of its own


def find_sensors(table: Table, options: ReadOptions) -> list[Sensor]:
    if OTHER_SENSORS & set(words_of(table.text.member.stem)) and not options.columns:
        _refuse_other_sensor(table)
    columns = _mapped(table, _with_bare_axes_named(table, options), options.columns)
    clocks = tuple(column for column in columns if column.role in (Role.TIME, Role.COUNTER))
    markers = _markers(table, columns, options)
    if markers:
        return [Sensor("", clocks, markers=markers)]
    accs, acc_fault = _triples(table, columns, Role.ACC)
    gyrs, gyr_fault = _triples(table, columns, Role.GYR)
    if not accs and (acc_fault or not gyrs):
        names = ", ".join(repr(column.name[:30]) for column in columns[:12])
        raise (InputError if acc_fault else NoSamples)(
            f"{table.label}: {acc_fault or gyr_fault or 'no column holds acceleration or markers'}"
            f". Its columns are {names}{' and more' if len(columns) > 12 else ''}. Name them "
            "with --column acc_x=NAME and so on, by header or by number."
        )
    notes = tuple(f"Left out: {fault}." for fault in (acc_fault, gyr_fault) if fault)
    if any(not triple[0].gravity_free for triple in accs.values()):
        accs = {group: triple for group, triple in accs.items() if not triple[0].gravity_free}
    own = _own_clocks(clocks, [*accs.values(), *gyrs.values()])
    if not accs:
        named = len(gyrs) > 1
        return [Sensor(k if named else "", own.get(v, clocks), gyr=v) for k, v in gyrs.items()]
    if len(accs) == 1 and len(gyrs) == 1:
        gyrs = dict(zip(accs, gyrs.values(), strict=True))
    if unmatched := sorted(gyrs.keys() - accs.keys()):
        names = ", ".join(repr(gyrs[group][0].name) for group in unmatched)
        notes += (f"Left out: no accelerometer goes with {names}.",)
    sensors = []
    for group, acc in accs.items():
        gyr = gyrs.get(group, ())
        times = own.get(acc) or tuple(c for c in clocks if group and c.group == group) or clocks
        sensors.append(
            Sensor(
                group if len(accs) > 1 else "",
                times,
                acc,
                gyr,
                _orientation(columns, acc) if len(accs) == 1 else (),
                notes=notes,
                gyr_clocks=own.get(gyr, ()) if own.get(gyr) != times else (),
            )
        )
    return sensors


def _own_clocks(clocks: Sequence[Column], triples: list[Triple]) -> dict[Triple, Triple]:
    """Tables pasted side by side each start with a time column of their own."""
    times = [column for column in clocks if column.role is Role.TIME]
    nearest = {t: tuple(c for c in times if c.index < t[0].index)[-1:] for t in triples}
    return nearest if all(nearest.values()) and len(set(nearest.values())) > 1 else {}


def _orientation(columns: list[Column], acc: Triple) -> tuple[Column, ...]:
    """Only Xsens's FreeAcc is known to be in the axes that the orientation leads to."""
    found = {column.axis: column for column in columns if column.role is Role.ORIENTATION}
    if acc and {"free", "acc"} <= acc[0].words:
        for axes in (("qw", "qx", "qy", "qz"), ("roll", "pitch", "yaw")):
            if found.keys() >= set(axes):
                return tuple(found[axis] for axis in axes)
    return ()


def _refuse_other_sensor(table: Table) -> None:
    """Apps give gravity and the magnetic field the same bare X, Y and Z as acceleration."""
    axes = [column for column in table.header.columns if column.axis]
    stem = words_of(table.text.member.stem)
    if axes and all(len(c.words - {"axis"}) == 1 for c in axes) and not motion_role(stem):
        raise NoSamples(
            f"{table.label} seems, by its name, to hold no acceleration. Give the accelerometer's "
            "file, or name the columns with --column acc_x=NAME and so on."
        )


def _with_bare_axes_named(table: Table, options: ReadOptions) -> list[Column]:
    """Columns called only x, y and z take their meaning from the file's name or an option."""
    stem = words_of(table.text.member.stem)
    role = motion_role(stem) or (Role.ACC if options.acc_unit else None)
    # Physics Toolbox writes gFx with gravity, and beside it ax without.
    g_force = any("gf" in column.words for column in table.header.columns)
    columns = []
    for column in table.header.columns:
        if g_force and "a" in column.words:
            column = replace(column, words=column.words | {"linear"})
        in_metres = column.unit and column.unit.quantity is Quantity.LENGTH
        if role and column.role is Role.AXIS and not column.group and not in_metres:
            column = replace(column, role=role)
        if column.role is role and column.words <= {"x", "y", "z", "axis"}:
            column = replace(column, words=column.words | set(stem))
        columns.append(column)
    return columns


def _mapped(table: Table, columns: list[Column], mapping: Mapping[str, str]) -> list[Column]:
    chosen: dict[int, Column] = {}
    for key, name in mapping.items():
        marker, _, axis = key.rpartition("_")
        if key.lower() in _MAPPABLE:
            (role, axis), marker = _MAPPABLE[key.lower()], ""
        elif marker and axis in ("x", "y", "z"):
            role = Role.AXIS
        else:
            raise InputError(
                f"--column {key} is not known. Use {', '.join(_MAPPABLE)}, or MARKER_x and so on."
            )
        column = _named(table, columns, key, name)
        if column.index in chosen:
            raise InputError(f"--column names {name!r} twice. Give each its own column.")
        chosen[column.index] = replace(column, role=role, axis=axis, group=marker)
    taken = {(column.role, column.axis) for column in chosen.values()}
    roles = {role for role, _ in taken}
    if Role.COUNTER in roles:
        taken.add((Role.TIME, ""))
    if Role.AXIS in roles:
        taken |= {(role, axis) for role in (Role.ACC, Role.GYR, Role.AXIS) for axis in "xyz"}
    return [
        chosen.get(c.index) or (replace(c, role=Role.OTHER) if (c.role, c.axis) in taken else c)
        for c in columns
    ]


def _named(table: Table, columns: list[Column], key: str, name: str) -> Column:
    wanted = name.strip().casefold()
    for found in (
        [column for column in columns if column.name.casefold() == wanted],
        [column for column in columns if column.name.split("(")[0].strip().casefold() == wanted],
        [column for column in columns if str(column.index + 1) == wanted],
    ):
        if len(found) == 1:
            return found[0]
    names = ", ".join(repr(column.name[:30]) for column in columns[:20])
    raise NoSamples(
        f"{table.label}: --column {key}={name} does not pick one column. Its columns are {names}; "
        "give one of these, or its number from 1."
    )


def _triples(table: Table, columns: list[Column], role: Role) -> tuple[dict[str, Triple], str]:
    """Each sensor's best x, y and z, and what was wrong with any that is incomplete."""
    found: dict[tuple[str, int], list[Column]] = defaultdict(list)
    for column in columns:
        if column.role is role:
            found[column.group, drawback(column.words)].append(column)
    triples, faults = {}, {}
    for (group, _), members in sorted(found.items(), key=lambda item: item[0][1]):
        if group in triples:
            continue
        filled = sorted((c for c in members if table.header.cells_of(c)), key=lambda c: c.axis)
        axes = [column.axis for column in filled]
        if len(axes) > len(set(axes)):
            twice = next(axis for axis in axes if axes.count(axis) > 1)
            numbers = " and ".join(str(c.index + 1) for c in filled if c.axis == twice)
            key = f"{role.name.lower()}_{twice}"
            raise InputError(
                f"{table.label}: columns {numbers} could each be {key}. "
                f"Choose with --column {key}=NUMBER, and so for the other axes."
            )
        if len(axes) == 3:
            triples[group] = tuple(filled)
        else:
            lacking = " or ".join(axis for axis in "xyz" if axis not in axes)
            faults[group] = f"the sensor of column {members[0].name!r} has no values for {lacking}"
    return triples, next((fault for group, fault in faults.items() if group not in triples), "")


def _markers(table: Table, columns: Sequence[Column], options: ReadOptions) -> tuple[Column, ...]:
    axes = [column for column in columns if column.role is Role.AXIS]
    motion = [column for column in columns if column.role in (Role.ACC, Role.GYR)]
    # Beside markers B and C, A_x is a marker too, and not an acceleration.
    lettered = [c for c in motion if c.name[:2].lower() == "a_" and not c.unit_text]
    if motion and not (axes and lettered == motion and all(len(c.group) == 1 for c in axes)):
        return ()
    axes += [replace(column, role=Role.AXIS, group=column.name[0]) for column in lettered]
    markers: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in sorted(axes, key=lambda column: column.index):
        in_metres = column.unit and column.unit.quantity is Quantity.LENGTH
        if column.group or in_metres or options.length_unit:
            name = column.group or "marker"
            while column.axis in markers[name]:
                name += "'"
            markers[name][column.axis] = replace(column, group=name)
    return tuple(
        marker[axis]
        for marker in markers.values()
        if {"x", "y"} <= marker.keys()
        for axis in sorted(marker)
    )
