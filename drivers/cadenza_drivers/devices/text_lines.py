"""One sample per line of text, as home-built boards print it."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cadenza_drivers.devices.columns import (
    ACC_UNITS,
    GYR_UNITS,
    IGNORED,
    TIME_UNITS,
    column_meant,
    is_complete,
)
from cadenza_drivers.devices.decoder import Decoder, LineSplitter, Readings, as_array
from cadenza_drivers.samples import ACCEL_CHANNELS, IMU_CHANNELS, STANDARD_GRAVITY, Array

_LONGEST_LINE = 512
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_LABEL = re.compile(r"([A-Za-z_]{1,20})\s{0,3}[:=]\s*")
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_LAYOUTS = {
    3: ACCEL_CHANNELS,
    4: ("time", *ACCEL_CHANNELS),
    6: IMU_CHANNELS,
    7: ("time", *IMU_CHANNELS),
}
_ROWS_TO_INFER = 8
# A sensor on the move reads this many times gravity, typically. The units lie further apart.
_GRAVITIES = (0.4, 3.5)
# From 1900 Hz down to 2 Hz. The units lie further apart.
_PERIODS_S = (0.00052, 0.5)
_LARGEST_ACCELERATION, _LARGEST_RATE = 250 * STANDARD_GRAVITY, math.radians(5000)
_LARGEST_NUMBER = 1e19
# A gyroscope's full 35 rad/s, when read as degrees.
_RADIANS_AT_MOST = math.radians(35)


class TextLines(Decoder):
    """Options as in a source's text. What they leave open is inferred from the first lines."""

    def __init__(self, options: Mapping[str, Any], *, mid_line: bool = False) -> None:
        """With `mid_line`, the bytes up to the first line feed may be the tail of a line."""
        super().__init__()
        self._options = options
        self._splitter = LineSplitter(_LONGEST_LINE)
        self._mid_line = mid_line
        self._columns: tuple[str, ...] | None = options.get("columns")
        self._acc_scale = ACC_UNITS.get(options.get("acc_unit", ""))
        self._gyr_scale = GYR_UNITS[options.get("gyr_unit", "deg/s")]
        self._time_scale = TIME_UNITS.get(options.get("time_unit", ""))
        self._waiting: list[list[float]] = []
        self._ready = False
        self._refused_in_a_row = 0
        self._violent_samples = 0
        self._has_turned = False

    def feed(self, data: bytes) -> Readings | None:
        rows = []
        for line in self._splitter.split(data):
            doubtful = self._mid_line and re.search(rb"[0-9]", line)
            row = None if doubtful else self._numbers(line)
            self._mid_line = False
            if row is None:
                self.skipped_bytes += len(line.strip())
            elif self._ready:
                rows.append(row)
            else:
                rows += self._infer(row)
        return self._readings(as_array(rows)) if rows else None

    def _numbers(self, line: bytes) -> list[float] | None:
        if len(line) > _LONGEST_LINE:
            return None
        text = line.decode("ascii", "replace").strip(" \t\r,;")
        fields = _SEPARATOR.split(_LABEL.sub(" ", text).strip())
        numeric = [bool(_NUMBER.fullmatch(field)) for field in fields]
        if self._columns is None:
            names = _LABEL.findall(text) if all(numeric) else fields
            named = tuple(column_meant(name) or IGNORED for name in names)
            if len(named) == len(fields) and is_complete(named):
                self._columns, self._waiting = named, []
        columns = self._columns or ("",) * len(fields)
        if len(fields) != len(columns):
            if all(numeric):
                self._refuse(
                    f"Lines have {len(fields)} fields where {len(columns)} are expected."
                    " Correct the option columns, and put - for a field to ignore."
                )
            return None
        if not all(ok or name == IGNORED for ok, name in zip(numeric, columns, strict=True)):
            return None
        row = [float(field) if ok else 0.0 for ok, field in zip(numeric, fields, strict=True)]
        return row if max(map(abs, row)) < _LARGEST_NUMBER else None

    def _refuse(self, problem: str) -> None:
        """One bad line is noise; many in a row are a wrong option."""
        self._refused_in_a_row += 1
        if self._refused_in_a_row >= _ROWS_TO_INFER:
            self.problem = problem

    def _infer(self, row: list[float]) -> list[list[float]]:
        """Hold rows until columns and units are settled, and then give them all back."""
        if self._waiting and len(self._waiting[0]) != len(row):
            self._waiting = []
        self._waiting.append(row)
        stated = self._columns and self._acc_scale
        stated = stated and (self._time_scale or "time" not in (self._columns or ()))
        if not stated and len(self._waiting) < _ROWS_TO_INFER:
            return []
        rows, self._waiting = self._waiting, []
        self.problem = self._settle(as_array(rows))
        self._ready = not self.problem
        return rows if self._ready else []

    def _settle(self, table: Array) -> str:
        notes = []
        columns = self._columns or _LAYOUTS.get(table.shape[1])
        if columns is None:
            return (
                f"Lines have {table.shape[1]} numbers, which could mean several things. Name them"
                " with an option such as columns=time,ax,ay,az,gx,gy,gz,-."
            )
        time_scale = self._time_scale
        if "time" in columns and not time_scale:
            step = float(np.median(np.diff(table[:, columns.index("time")])))
            if step == 1 and self._columns is None:
                columns = ("counter", *columns[1:])
            elif unit := _only_unit(step, TIME_UNITS, _PERIODS_S):
                time_scale = TIME_UNITS[unit]
                notes.append(f"Time was taken to be in {unit}.")
            else:
                return "The time column does not rise like a clock. Set columns and time_unit."
        if self._columns is None:
            notes.append(f"Columns were taken to be {', '.join(columns)}.")
        acc_scale = self._acc_scale
        if not acc_scale:
            acceleration = table[:, [columns.index(name) for name in ACCEL_CHANNELS]]
            size = float(np.median(np.linalg.norm(acceleration, axis=1))) / STANDARD_GRAVITY
            if not (unit := _only_unit(size, ACC_UNITS, _GRAVITIES)):
                return (
                    "The acceleration does not look like gravity in g, mg or m/s². Hold the"
                    " sensor still, or set columns and acc_unit."
                )
            acc_scale = ACC_UNITS[unit]
            notes.append(f"Acceleration was taken to be in {unit}.")
        if "gyr_x" in columns and "gyr_unit" not in self._options:
            notes.append("Rotation was taken to be in deg/s; set gyr_unit=rad/s if it is not.")
        self._columns, self._acc_scale, self._time_scale = columns, acc_scale, time_scale
        self.notes = tuple(notes)
        return ""

    def _readings(self, table: Array) -> Readings | None:
        columns = self._columns or ()
        values = table[:, [columns.index(name) for name in IMU_CHANNELS if name in columns]]
        values[:, :3] *= self._acc_scale or 1.0
        values[:, 3:] *= self._gyr_scale
        limits = np.repeat([_LARGEST_ACCELERATION, _LARGEST_RATE], 3)[: values.shape[1]]
        possible = (np.abs(values) < limits).all(axis=1)
        if not possible.all():
            self._refuse("Values are beyond any sensor's range. Check columns and the units.")
            table, values = table[possible], values[possible]
            if not len(table):
                return None
        else:
            self._refused_in_a_row = 0
            self.problem = self._doubt_about_rotation(values)
        time_s = counter = wraps_at_s = None
        if "time" in columns and self._time_scale:
            time_s = table[:, columns.index("time")] * self._time_scale
            wraps_at_s = 2 ** self._options.get("time_bits", 32) * self._time_scale
        elif "counter" in columns:
            counter = np.round(table[:, columns.index("counter")])
        wraps_at = 2.0 ** self._options.get("counter_bits", 32)
        return Readings(np.ascontiguousarray(values), time_s, wraps_at_s, counter, wraps_at)

    def _doubt_about_rotation(self, values: Array) -> str:
        """Radians read as degrees: the sensor is thrown about, yet hardly turns."""
        if values.shape[1] == 3 or "gyr_unit" in self._options or self._has_turned:
            return ""
        self._has_turned = bool(np.abs(values[:, 3:]).max() > _RADIANS_AT_MOST)
        violent = np.linalg.norm(values[:, :3], axis=1) > 1.8 * STANDARD_GRAVITY
        self._violent_samples += int(violent.sum())
        if self._has_turned or self._violent_samples < 20:
            return ""
        return "The sensor moves hard but hardly turns. If it prints rad/s, set gyr_unit=rad/s."


def _only_unit(size: float, units: Mapping[str, float], bounds: tuple[float, float]) -> str | None:
    return next((name for name, si in units.items() if bounds[0] <= size * si <= bounds[1]), None)
