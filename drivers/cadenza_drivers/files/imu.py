"""An IMU's columns as a track in SI units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cadenza_drivers.files import cells, inference, units
from cadenza_drivers.files.columns import Column
from cadenza_drivers.files.header import Header
from cadenza_drivers.files.layout import Sensor
from cadenza_drivers.files.orientation import RestoredTrack
from cadenza_drivers.files.pairing import PairedTrack
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.table_track import TableTrack, stated_units
from cadenza_drivers.files.timing import Clock, choose_clock, usual_step
from cadenza_drivers.files.tracks import GYRO_CHANNELS, Track
from cadenza_drivers.files.units import Quantity, Unit
from cadenza_drivers.samples import ACCEL_CHANNELS, Array, StreamInfo


def _habits(header: Header) -> dict[Quantity, Unit]:
    """The units of programs that write none, known by their other marks."""
    names = {column.name.casefold() for column in header.columns}
    preamble = header.preamble.casefold()
    if "packetcounter" in names or "sampletimefine" in names:
        if "devicetag" in preamble or "quat_w" in names or "euler_x" in names:
            return {Quantity.ACC: units.M_S2, Quantity.GYR: units.DEG_S}
        if "//" in preamble or "acquisition frequency" in preamble:
            return {Quantity.ACC: units.M_S2, Quantity.GYR: units.RAD_S}
        return {Quantity.ACC: units.M_S2}
    if "seconds_elapsed" in names:
        return {Quantity.ACC: units.M_S2, Quantity.GYR: units.RAD_S}
    if "time" in names and names & {"gfx", "ax", "wx"} and "gx" not in names:
        return {Quantity.ACC: units.G if "gfx" in names else units.M_S2, Quantity.GYR: units.RAD_S}
    return {}


def _claim(
    table: Table, columns: Sequence[Column], quantity: Quantity, option: str | None
) -> tuple[inference.Claim, Array]:
    """What is said of the first axis's unit, and the size of each axis's unit against that."""
    unit = units.option_unit(quantity, option)
    stated = None if unit else stated_units(table, columns, quantity)
    claim = inference.Claim(
        unit, stated[0] if stated else None, _habits(table.header).get(quantity)
    )
    if not stated:
        return claim, np.ones(len(columns))
    return claim, np.array([unit.size for unit in stated]) / stated[0].size


def imu_track(
    table: Table, sensor: Sensor, info: StreamInfo, clock: Clock, options: ReadOptions
) -> Track:
    acc, gyr = sensor.acc, sensor.gyr
    acc_claim, acc_sizes = _claim(table, acc, Quantity.ACC, options.acc_unit)
    gyr_claim, gyr_sizes = _claim(table, gyr, Quantity.GYR, options.gyr_unit)
    found = inference.survey(
        (
            (r.values[:, :3] * acc_sizes if acc else None, r.values[:, -3:] if gyr else None)
            for r in table.rows(acc + gyr)
        ),
        thorough=bool(gyr) and not (gyr_claim.option or gyr_claim.stated),
    )
    acc_unit = None
    if acc:
        acc_unit, has_gravity, notes = inference.acceleration_unit(
            table.label, found, acc_claim, acc[0].gravity_free
        )
        acc_sizes *= acc_unit.size
        info = replace(info, has_gravity=has_gravity, notes=(*info.notes, *notes))
    if gyr:
        gyr_unit, notes = inference.rotation_unit(table.label, found, gyr_claim, acc_unit)
        gyr_sizes *= gyr_unit.size
        info = replace(info, notes=(*info.notes, *notes))
    sizes = np.concatenate([acc_sizes, gyr_sizes])
    if sensor.orientation:
        with_orientation = np.concatenate([sizes, np.ones(len(sensor.orientation))])
        raw = TableTrack(table, info, clock, acc + gyr + sensor.orientation, with_orientation)
        if (restored := RestoredTrack(raw, has_gyro=bool(gyr))).is_plausible():
            return restored
    if not info.has_gravity:
        note = "The acceleration has had gravity removed, which some measures need."
        info = replace(info, notes=(*info.notes, note))
    if sensor.gyr_clocks or (acc and gyr and _take_turns(table.header, acc[0], gyr[0])):
        gyr_clock = choose_clock(table, sensor.gyr_clocks, options) if sensor.gyr_clocks else clock
        return PairedTrack(
            _half(table, replace(info, channels=ACCEL_CHANNELS), clock, acc, acc_sizes),
            _half(table, replace(info, channels=GYRO_CHANNELS), gyr_clock, gyr, gyr_sizes),
            count_skipped=False,
        )
    channels = (ACCEL_CHANNELS if acc else ()) + (GYRO_CHANNELS if gyr else ())
    return TableTrack(table, replace(info, channels=channels), clock, acc + gyr, sizes)


def _half(
    table: Table, info: StreamInfo, clock: Clock, columns: Sequence[Column], sizes: Array
) -> Track:
    track = TableTrack(table, info, clock, columns, sizes)
    if (step_s := usual_step(next(track.chunks())[0])) > 0:
        track.info = replace(info, rate_hz=1 / step_s)
    return track


def _take_turns(header: Header, acc: Column, gyr: Column) -> bool:
    """Whether the two sensors fill rows of their own."""
    rows = [row for row in header.sample if len(row) > max(acc.index, gyr.index)]
    alone = sum(cells.is_empty(row[acc.index]) != cells.is_empty(row[gyr.index]) for row in rows)
    return alone > len(header.sample) / 4
