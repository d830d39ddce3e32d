"""Some columns of a table as one track."""

from collections.abc import Iterator, Sequence

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import units
from cadenza_drivers.files.columns import Column
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.timing import Clock, Unwrapper
from cadenza_drivers.files.tracks import Track
from cadenza_drivers.files.units import Quantity, Unit
from cadenza_drivers.samples import Array, Kind, StreamInfo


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
            else:
                _hide_markers_at_zero(values, self.info.channels)
            if not usable.all():
                self.skipped.skipped_rows += int(np.sum(~usable))
                line = rows.line_numbers[int(np.argmin(usable))]
                self.skipped.first_skipped_line = self.skipped.first_skipped_line or line
                ticks, values = ticks[usable], values[usable]
            self.progress = rows.progress
            if len(ticks):
                yield unwrap(ticks) * self._clock.tick_s, values


def _hide_markers_at_zero(values: Array, channels: Sequence[str]) -> None:
    """Some motion capture programs write 0, 0, 0 for a marker that they have lost."""
    for z, channel in enumerate(channels):
        if channel.endswith("_z"):
            marker = values[:, z - 2 : z + 1]
            marker[~marker.any(axis=1)] = np.nan


def stated_units(table: Table, columns: Sequence[Column], quantity: Quantity) -> list[Unit] | None:
    """Each column's unit. One that states none shares its neighbours'."""
    for column in columns:
        if column.unit_text and (column.unit is None or column.unit.quantity is not quantity):
            raise InputError(
                f"{table.label}: column {column.name!r} has the unknown unit "
                f"{column.unit_text!r}. {units.remedy(quantity)}"
            )
    stated = [column.unit for column in columns if column.unit]
    return [column.unit or stated[0] for column in columns] if stated else None
