"""Choosing a table's clock, and turning its cells into seconds."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import units
from cadenza_drivers.files.cells import SECONDS_PER_DAY
from cadenza_drivers.files.columns import Column, Role
from cadenza_drivers.files.rows import Table
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.units import Quantity, Unit
from cadenza_drivers.samples import Array

# Less than a factor of 1000 apart, so that at most one of s, ms, µs and ns fits.
_LIKELY_RATES_HZ = (4.0, 2500.0)
_POSSIBLE_RATES_HZ = (2.0, 20_000.0)
_COARSEST_TICK_S = 0.09
_XSENS_TICK = Unit(Quantity.TIME, "ticks of 100 µs", 1e-4)
_SPREADSHEET_DATES = (30_000, 80_000)


@dataclass(frozen=True, slots=True)
class Clock:
    column: Column | None  # None: the rows are counted
    tick_s: float
    rate_hz: float
    wraps_at: float | None = None  # in ticks
    notes: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        if self.column is None:
            return "rows"
        return "stated" if self.column.role is Role.TIME else "counter"


class Unwrapper:
    """Carries a wrapping counter on. A step of more than half its range counts as a step back."""

    def __init__(self, wraps_at: float | None) -> None:
        self._wraps_at = wraps_at
        self._last: float | None = None
        self._turns = 0.0

    def __call__(self, ticks: Array) -> Array:
        if self._wraps_at is None or not len(ticks):
            return ticks
        steps = np.diff(ticks, prepend=ticks[0] if self._last is None else self._last)
        # A counter that has passed the range was unwrapped before it was saved.
        wrapped = np.maximum(ticks, ticks - steps) < self._wraps_at
        turns = self._turns - np.cumsum(np.round(steps / self._wraps_at) * wrapped)
        self._last, self._turns = ticks[-1], turns[-1]
        return ticks + turns * self._wraps_at


class _Unusable(Exception):
    """Why a time column cannot serve. Another column or a rate may."""


def checked_rate(options: ReadOptions) -> float | None:
    if options.rate_hz is not None and not 0.1 <= options.rate_hz <= 1e6:
        raise InputError(f"--rate {options.rate_hz:g} is not a sampling rate. Give it in Hz.")
    return options.rate_hz


def choose_clock(table: Table, candidates: Sequence[Column], options: ReadOptions) -> Clock:
    fault, counters = "", []
    for column in sorted(candidates, key=_preference)[:8]:
        if not table.header.cells_of(column):
            continue
        ticks = _first_ticks(table, column)
        steps = np.diff(ticks)
        whole = bool(np.all(ticks == np.round(ticks)))
        counts = whole and len(steps) > 0 and bool(np.mean(steps == 1) > 0.5)
        if column.role is Role.COUNTER and (whole or column.words - {"axis"}):
            if len(steps) and np.mean(steps > 0) > 0.9:
                counters.append((column, ticks))
        elif counts and not column.unit and not options.time_unit:
            fault = f"Column {column.name!r} counts in ones: samples, or ms (--time-unit ms)? "
            counters.append((Column(column.index, column.name, Role.COUNTER), ticks))
        else:
            try:
                return _stated_clock(table, column, ticks, options)
            except _Unusable as reason:
                fault = fault or f"Column {column.name!r} {reason}. "
    return _counted_clock(table, counters, options, fault)


def _preference(column: Column) -> tuple[bool, bool, bool]:
    """Clocks that files share come before those that start with each file."""
    unnamed = column.role is Role.COUNTER and not column.words - {"axis"}
    shared = column.words & {"sampletimefine", "epoch", "epoc", "unix", "packetcounter"}
    return unnamed, "elapsed" in column.words, not shared


def _first_ticks(table: Table, column: Column) -> Array:
    ticks = np.empty(0)
    for rows in itertools.islice(table.rows([column]), 200):
        ticks = np.concatenate([ticks, rows.values[np.isfinite(rows.values)]])
        if len(ticks) >= 1000:
            break
    return ticks[:1000]


def usual_step(ticks: Array) -> float:
    """The mean step without gaps and jumps, so that repeats and bursts even out. NaN if none."""
    steps = np.diff(ticks)
    if not np.any(steps > 0):
        return math.nan
    longest = 1.6 * np.percentile(steps[steps > 0], 50, method="lower")
    if np.mean(steps[steps > 0] > longest) > 0.1 and np.mean(steps < longest / 4) > 0.1:
        longest = 3 * np.percentile(steps, 95)
    elif np.median(steps) < np.mean(np.clip(steps, 0, np.percentile(steps, 98))) / 3:
        longest = max(longest, 3 * np.percentile(steps, 98))
    return float(np.mean(steps[(steps >= 0) & (steps <= longest)])) or math.nan


def _stated_clock(table: Table, column: Column, ticks: Array, options: ReadOptions) -> Clock:
    if len(ticks) < len(table.header.cells_of(column)) / 2 and not table.only:
        raise _Unusable(f"holds {table.header.cells_of(column)[-1][:40]!r}, which is not a time")
    step = usual_step(ticks)
    steps = np.diff(ticks)
    if np.sum(steps < 0) > 0.3 * len(steps):
        raise InputError(
            f"{table.label}: the times in column {column.name!r} are not in rising order. "
            "Sort the rows by time, with one sensor to a file."
        )
    if math.isnan(step):
        raise _Unusable("does not advance")
    notes: list[str] = []
    wraps_at = None
    unit = units.option_unit(Quantity.TIME, options.time_unit)
    if table.holds_time_of_day(column):
        unit, wraps_at = units.SECOND, SECONDS_PER_DAY
    elif "sampletimefine" in column.words:
        # Xsens DOT counts microseconds under the name that MT Manager uses for 10 kHz ticks.
        unit, wraps_at = unit or (units.MICROSECOND if step > 1000 else _XSENS_TICK), 2.0**32
    elif unit is None and column.unit and column.unit.quantity is Quantity.TIME:
        unit = column.unit
    elif unit is None:
        unit = _likely_unit(column, ticks, step)
        notes.append(f"Column {column.name!r} states no unit of time; {unit.name} assumed.")
    rate_hz = 1 / step / unit.size
    if np.mean(steps == 0) > 0.5 and np.median(steps[steps > 0]) * unit.size > _COARSEST_TICK_S:
        raise _Unusable("is rounded too coarsely to tell the samples apart")
    if not _POSSIBLE_RATES_HZ[0] <= rate_hz <= _POSSIBLE_RATES_HZ[1]:
        raise _Unusable(
            f"in {unit.name} gives {rate_hz:.3g} samples a second (--time-unit sets another unit)"
        )
    notes += rate_overruled(options, rate_hz)
    timed = Column(column.index, column.name, Role.TIME, unit_text=column.unit_text)
    return Clock(timed, unit.size, float(f"{rate_hz:.5g}"), wraps_at, tuple(notes))


def _likely_unit(column: Column, ticks: Array, step: float) -> Unit:
    if column.unit_text and not column.unit_text[-1].isdigit():
        raise _Unusable(f"has the unknown unit {column.unit_text!r} (--time-unit names one)")
    choices = [units.SECOND, units.MILLISECOND, units.MICROSECOND, units.NANOSECOND]
    if _SPREADSHEET_DATES[0] < ticks[0] < _SPREADSHEET_DATES[1]:
        choices.append(units.DAY)
    for unit in choices:
        if _LIKELY_RATES_HZ[0] <= 1 / step / unit.size <= _LIKELY_RATES_HZ[1]:
            return unit
    raise _Unusable(f"rises by {step:.3g} a row, which fits no usual unit (--time-unit names one)")


def rate_overruled(options: ReadOptions, rate_hz: float) -> list[str]:
    if options.rate_hz is None or math.isclose(options.rate_hz, rate_hz, rel_tol=0.03):
        return []
    return [f"--rate {options.rate_hz:g} was not used: the file itself gives {rate_hz:.4g} Hz."]


def _counted_clock(
    table: Table, counters: list[tuple[Column, Array]], options: ReadOptions, fault: str
) -> Clock:
    stated_hz = table.header.stated_rate_hz
    rate_hz = stated_hz or checked_rate(options)
    if rate_hz is None:
        raise InputError(
            f"{table.label} states no usable time or rate. {fault}Give the sampling rate with "
            "--rate HZ, or name the time column with --column time=NAME."
        )
    notes = rate_overruled(options, rate_hz)
    if fault:
        notes.append(f"{fault}Samples were taken to be evenly spaced at {rate_hz:g} Hz.")
    for column, ticks in counters:
        name = "".join(filter(str.isalpha, column.name.lower()))
        # The older x-IMU numbers its other packets too, so a step there is no lost sample.
        if name == "packetnumber":
            continue
        steps = np.diff(ticks)
        if np.mean(steps == 1) > 0.3:
            return Clock(column, 1 / rate_hz, rate_hz, _counter_range(name, ticks), tuple(notes))
        if stated_hz:
            rows_hz = rate_hz / float(np.median(steps))
            notes.append(f"Column {column.name!r} skips samples: {rows_hz:.4g} Hz are left.")
            return Clock(column, 1 / rate_hz, rows_hz, _counter_range(name, ticks), tuple(notes))
    return Clock(None, 1 / rate_hz, rate_hz, None, tuple(notes))


def _counter_range(name: str, ticks: Array) -> float | None:
    if ticks.max() < 256 and np.any(np.diff(ticks) < -128):
        return float(ticks.max() + 1)
    return 2.0**16 if name in ("packetcounter", "packet", "counter", "seq", "sequence") else None
