"""The one table reader: column names and units decide what is read, and how it is scaled."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import cells, inference, units
from cadenza_drivers.files.columns import Column, Role
from cadenza_drivers.files.header import Header, read_header
from cadenza_drivers.files.layout import Sensor, find_sensors
from cadenza_drivers.files.limits import MAX_STREAMS
from cadenza_drivers.files.member import Member
from cadenza_drivers.files.pairing import PairedTrack
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.text import Text
from cadenza_drivers.files.timing import Clock, Unwrapper, choose_clock, usual_step
from cadenza_drivers.files.tracks import GYRO_CHANNELS, Track
from cadenza_drivers.files.units import Quantity, Unit
from cadenza_drivers.samples import ACCEL_CHANNELS, Array, Kind, StreamInfo


class TableTrack(Track):
    def __init__(
        self, table: Table, info: StreamInfo, clock: Clock, columns: Sequence[Column], sizes: Array
    ) -> None:
        super().__init__(table.label, info, 0.0)
        self._table, self._clock, self._sizes = table, clock, sizes
        self._columns = [*columns, clock.column] if clock.column else list(columns)
        first = next(self.chunks(), None)
        if first is None:
            raise InputError(f"{table.label} has no row with a time and a value. Export it again.")
        self.start_s = float(first[0][0])

    def chunks(self) -> Iterator[tuple[Array, Array]]:
        unwrap, count = Unwrapper(self._clock.wraps_at), 0
        for rows in self._table.rows(self._columns):
            values = rows.values[:, : len(self._sizes)] * self._sizes
            if self._clock.column:
                ticks = rows.values[:, -1]
            else:
                ticks = np.arange(count, count + len(values), dtype=float)
                count += len(values)
            usable = np.isfinite(ticks)
            # A frame in which every marker is hidden is still a frame.
            if self.info.kind is Kind.IMU:
                usable &= np.isfinite(values).any(axis=1)
            if not usable.all():
                self.skipped.skipped_rows += int(np.sum(~usable))
                line = rows.line_numbers[int(np.argmin(usable))]
                self.skipped.first_skipped_line = self.skipped.first_skipped_line or line
                ticks, values = ticks[usable], values[usable]
            self.progress = rows.progress
            if len(ticks):
                yield unwrap(ticks) * self._clock.tick_s, values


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
        name = "_".join(filter(None, (device, sensor.name))) or member.place.stem
        details: dict[str, Any] = {"clock": clock.kind}
        if clock.wraps_at:
            details["clock_wraps_s"] = clock.wraps_at * clock.tick_s
        notes = sensor.notes + clock.notes
        if text.guessed_code_page and not name.isascii() and name != member.place.stem:
            notes += (f"Names were read as {text.encoding}; --encoding sets another code page.",)
        info = StreamInfo(name, Kind.IMU, (), clock.rate_hz, notes=notes, details=details)
        read = _marker_track if sensor.markers else _imu_track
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


def _stated_units(table: Table, columns: Sequence[Column], quantity: Quantity) -> list[Unit] | None:
    """Each column's unit. One that states none shares its neighbours'."""
    for column in columns:
        if column.unit_text and (column.unit is None or column.unit.quantity is not quantity):
            raise InputError(
                f"{table.label}: column {column.name!r} has the unknown unit "
                f"{column.unit_text!r}. {units.remedy(quantity)}"
            )
    stated = [column.unit for column in columns if column.unit]
    return [column.unit or stated[0] for column in columns] if stated else None


def _marker_track(
    table: Table, sensor: Sensor, info: StreamInfo, clock: Clock, options: ReadOptions
) -> Track:
    columns, notes = sensor.markers, list[str]()
    unit = units.option_unit(Quantity.LENGTH, options.length_unit)
    each = [unit] * len(columns) if unit else _stated_units(table, columns, Quantity.LENGTH)
    if each is None:
        first = np.concatenate([rows.values for rows in itertools.islice(table.rows(columns), 8)])
        unit, notes = inference.length_unit(table.label, first)
        each = [unit] * len(columns)
    channels = tuple(f"{column.group}_{column.axis}" for column in columns)
    info = replace(info, kind=Kind.MARKERS, channels=channels, notes=(*info.notes, *notes))
    return TableTrack(table, info, clock, columns, np.array([unit.size for unit in each]))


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
    stated = None if unit else _stated_units(table, columns, quantity)
    claim = inference.Claim(
        unit, stated[0] if stated else None, _habits(table.header).get(quantity)
    )
    if not stated:
        return claim, np.ones(len(columns))
    return claim, np.array([unit.size for unit in stated]) / stated[0].size


def _imu_track(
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
        details = {**info.details, "drawback": acc[0].drawback} if acc[0].drawback else info.details
        info = replace(info, has_gravity=has_gravity, notes=(*info.notes, *notes), details=details)
    if gyr:
        gyr_unit, notes = inference.rotation_unit(table.label, found, gyr_claim, acc_unit)
        gyr_sizes *= gyr_unit.size
        info = replace(info, notes=(*info.notes, *notes))
    channels = (ACCEL_CHANNELS if acc else ()) + (GYRO_CHANNELS if gyr else ())
    if acc and gyr and _take_turns(table.header, acc[0], gyr[0]):
        halves = [
            TableTrack(table, replace(info, channels=names), clock, columns, sizes)
            for names, columns, sizes in (
                (ACCEL_CHANNELS, acc, acc_sizes),
                (GYRO_CHANNELS, gyr, gyr_sizes),
            )
        ]
        for half in halves:
            step_s = usual_step(next(half.chunks())[0])
            half.info = replace(half.info, rate_hz=1 / step_s if step_s > 0 else clock.rate_hz)
        return PairedTrack(*halves, count_skipped=False)
    sizes = np.concatenate([acc_sizes, gyr_sizes])
    return TableTrack(table, replace(info, channels=channels), clock, acc + gyr, sizes)


def _take_turns(header: Header, acc: Column, gyr: Column) -> bool:
    """Whether the two sensors fill rows of their own."""
    rows = [row for row in header.sample if len(row) > max(acc.index, gyr.index)]
    alone = sum(cells.is_empty(row[acc.index]) != cells.is_empty(row[gyr.index]) for row in rows)
    return alone > len(header.sample) / 4
