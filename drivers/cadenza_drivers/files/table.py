"""The one table reader: column names and units decide what is read, and how it is scaled."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import cells, inference, units
from cadenza_drivers.files.columns import Role
from cadenza_drivers.files.header import read_header
from cadenza_drivers.files.imu import imu_track
from cadenza_drivers.files.layout import Sensor, find_sensors
from cadenza_drivers.files.limits import MAX_STREAMS
from cadenza_drivers.files.member import Member
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.table_track import TableTrack, stated_units
from cadenza_drivers.files.text import Text
from cadenza_drivers.files.timing import Clock, choose_clock
from cadenza_drivers.files.tracks import Track
from cadenza_drivers.files.units import Quantity
from cadenza_drivers.samples import Kind, StreamInfo


def read_table(member: Member, options: ReadOptions) -> list[Track]:
    text = Text(member, options.encoding)
    table = Table(text, read_header(text), options.decimal)
    sensors = find_sensors(table, options)
    parts = _by_device(table)
    if len(parts) * len(sensors) > MAX_STREAMS:
        raise _too_many_sensors(table)
    tracks = []
    for (device, part), sensor in itertools.product(parts.items(), sensors):
        part.check_readable(sensor.markers or sensor.acc + sensor.gyr)
        clock = choose_clock(part, sensor.clocks, options)
        name = "_".join(filter(None, (device, sensor.name))) or member.stem
        details: dict[str, Any] = {"clock": clock.kind}
        if clock.wraps_at:
            details["clock_wraps_s"] = clock.wraps_at * clock.tick_s
        notes = sensor.notes + clock.notes
        if part.only:
            notes += (f"The rows were shared out among sensors by column {part.only[0].name!r}.",)
        if text.guessed_code_page and not name.isascii() and name != member.stem:
            notes += (f"Names were read as {text.encoding}; --encoding sets another code page.",)
        info = StreamInfo(name, Kind.IMU, (), clock.rate_hz, notes=notes, details=details)
        read = _marker_track if sensor.markers else imu_track
        tracks.append(read(part, sensor, info, clock, options))
    return tracks


def _too_many_sensors(table: Table) -> InputError:
    return InputError(
        f"{table.label} holds more than the limit of {MAX_STREAMS} sensors. Export fewer at once."
    )


def _by_device(table: Table) -> dict[str, Table]:
    """One table for each sensor, where a column says which sensor each row comes from."""
    header = table.header
    for column in [column for column in header.columns if column.role is Role.DEVICE][:3]:
        counts: dict[str, int] = {}
        for chunk in table.text.chunks(header.lines):
            for line in chunk.lines:
                row = cells.split(line, header.separator)
                if len(row) >= max(header.usual_width, column.index + 1):
                    counts[row[column.index]] = counts.get(row[column.index], 0) + 1
            if len(counts) > 10 * MAX_STREAMS:
                raise _too_many_sensors(table)
        devices = [
            name for name, rows in counts.items() if name and name != column.name and rows > 2
        ]
        if len(devices) > 1:
            return {name[:100]: replace(table, only=(column, name)) for name in devices}
    return {"": table}


def _marker_track(
    table: Table, sensor: Sensor, info: StreamInfo, clock: Clock, options: ReadOptions
) -> Track:
    columns, notes = sensor.markers, list[str]()
    unit = units.option_unit(Quantity.LENGTH, options.length_unit)
    each = [unit] * len(columns) if unit else stated_units(table, columns, Quantity.LENGTH)
    if each is None:
        first = np.concatenate([rows.values for rows in itertools.islice(table.rows(columns), 8)])
        unit, notes = inference.length_unit(table.label, first)
        each = [unit] * len(columns)
    channels = tuple(f"{column.group}_{column.axis}" for column in columns)
    info = replace(info, kind=Kind.MARKERS, channels=channels, notes=(*info.notes, *notes))
    return TableTrack(table, info, clock, columns, np.array([unit.size for unit in each]))
