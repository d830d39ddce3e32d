"""Lines of a table to arrays of numbers: in C while all is well, cell by cell where it is not."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import cells
from cadenza_drivers.files.columns import Column
from cadenza_drivers.files.header import Header, count_axes
from cadenza_drivers.files.limits import MAX_MISSHAPEN_ROWS
from cadenza_drivers.files.text import Lines, Text
from cadenza_drivers.samples import Array

_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
# No sensor or clock gives more, and squares of anything less stay finite.
_LARGEST_VALUE = 1e30
_LINES_PER_RETRY = 128
# A spreadsheet's row of totals has numbers in the right columns, and so would pass for a sample.
_TOTALS = re.compile(r"[\s\",;]*(total|sum|summe|mean|average|mittelwert|min|max)\b", re.IGNORECASE)
_FOOTER_LINES = 10


@dataclass(frozen=True, slots=True)
class Rows:
    values: Array  # (n, columns), NaN where a cell is empty or unreadable
    line_numbers: Sequence[int]
    progress: float


@dataclass(frozen=True, slots=True)
class Table:
    text: Text
    header: Header
    decimal: str | None  # as the user gave it
    only: tuple[Column, str] | None = None  # read only the rows that have this in this column

    @property
    def label(self) -> str:
        return self.text.label

    def holds_time_of_day(self, column: Column) -> bool:
        found = self.header.cells_of(column)[:50]
        return sum(not math.isnan(cells.time_of_day(cell)) for cell in found) > len(found) / 2

    def rows(self, columns: Sequence[Column]) -> Iterator[Rows]:
        parser = _Parser(self, columns)
        for chunk in self.text.chunks(self.header.lines):
            values, numbers = parser.parse(chunk)
            values[~(np.abs(values) < _LARGEST_VALUE)] = np.nan
            yield Rows(values, numbers, chunk.progress)

    def check_readable(self, columns: Sequence[Column]) -> None:
        """Refuse a column in which unreadable cells are the rule, and not an accident."""
        for column, read in zip(columns, _Parser(self, columns).readers, strict=True):
            found = self.header.cells_of(column)
            bad = [cell for cell in found if math.isnan(read(cell))]
            if len(bad) > max(1, len(found) / 4):
                raise InputError(
                    f"{self.label}: column {column.name!r} holds {bad[0][:40]!r}, which is not a "
                    "number. Format its cells as plain numbers, or choose another with --column."
                )

    def decimal_marks(self, columns: Sequence[Column]) -> list[str]:
        if self.decimal is not None:
            if self.decimal not in _DECIMALS:
                raise InputError(f"--decimal {self.decimal} is not known. Use point or comma.")
            return [_DECIMALS[self.decimal]] * len(columns)
        if self.header.separator != ";" and not any("," in "".join(r) for r in self.header.sample):
            return ["."] * len(columns)
        evidence = [cells.decimal_marks(self.header.cells_of(column)) for column in columns]
        overall = set().union(*(proven for proven, _ in evidence))
        if not overall and any(doubtful for _, doubtful in evidence):
            overall, _ = cells.decimal_marks(cell for row in self.header.sample for cell in row)
        marks = []
        for column, (proven, doubtful) in zip(columns, evidence, strict=True):
            proven = proven or overall
            usual = doubtful is None or ("." in doubtful and self.header.separator != ";")
            if len(proven) != 1 and not usual:
                raise InputError(
                    f"{self.label}: {doubtful} in column {column.name!r} could hold a decimal "
                    "mark or a thousands mark. Say which with --decimal point or --decimal comma."
                )
            marks.append("," if proven == {","} else ".")
        return marks


class _Parser:
    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self._table = table
        self._header = table.header
        self._indices = [column.index for column in columns]
        self._clocks: dict[int | str, Callable[[str], float]] = {
            c.index: cells.time_of_day for c in columns if table.holds_time_of_day(c)
        }
        marks = table.decimal_marks(columns)
        self._commas = "," in marks
        self._misshapen = 0
        self.readers: list[Callable[[str], float]] = [
            self._clocks.get(column.index) or partial(_number, mark, f" {column.unit_text}")
            for column, mark in zip(columns, marks, strict=True)
        ]

    def parse(self, chunk: Lines) -> tuple[Array, Sequence[int]]:
        lines = chunk.lines
        numbers: Sequence[int] = range(chunk.first, chunk.first + len(lines))
        if self._table.only:
            column, wanted = self._table.only
            kept = [
                i
                for i, line in enumerate(lines)
                if cells.split(line, self._header.separator)[column.index :][:1] == [wanted]
            ]
            lines, numbers = [lines[i] for i in kept], [numbers[i] for i in kept]
        lines = lines[:-_FOOTER_LINES] + [
            "total" if _TOTALS.match(line) else line for line in lines[-_FOOTER_LINES:]
        ]
        if (values := self._quickly(lines)) is not None:
            return values, numbers
        parts, found = [np.empty((0, len(self._indices)))], list[int]()
        for start in range(0, len(lines), _LINES_PER_RETRY):
            part = slice(start, start + _LINES_PER_RETRY)
            values, read = self._quickly(lines[part]), numbers[part]
            if values is None:
                values, read = self._carefully(lines[part], read)
            parts.append(values)
            found += read
        return np.concatenate(parts), found

    def _quickly(self, lines: list[str]) -> Array | None:
        separator = self._header.separator
        if not lines or not lines[0].strip():
            return None
        # Given the columns to use, NumPy would not notice a row whose cells have shifted.
        if separator == cells.WHITESPACE:
            widths = {len(line.split()) for line in lines}
        else:
            widths = {line.count(separator) + 1 for line in lines}
        if len(widths) > 1 or not self._fits(cells.split(lines[0], separator)):
            return None
        if self._commas:
            text = "\n".join(lines)
            if separator == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(
                lines,
                delimiter=None if separator == cells.WHITESPACE else separator,
                usecols=self._indices,
                converters=self._clocks or None,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        return values if len(values) == len(lines) else None

    def _fits(self, row: list[str]) -> bool:
        header = self._header
        return len(row) >= header.usual_width and cells.filled_width(row) <= len(header.columns)

    def _carefully(self, lines: list[str], numbers: Sequence[int]) -> tuple[Array, list[int]]:
        values, found = [], []
        for line, number in zip(lines, numbers, strict=True):
            row = cells.split(line, self._header.separator)
            if not any(row):
                continue
            read = [math.nan] * len(self._indices)
            if self._fits(row):
                row += [""] * (len(self._header.columns) - len(row))
                read = [r(row[i]) for r, i in zip(self.readers, self._indices, strict=True)]
            else:
                self._count_misshapen(number)
            if all(map(math.isnan, read)):
                self._check_same_header(row, number)
            values.append(read)
            found.append(number)
        return np.array(values, dtype=float).reshape(len(found), len(self._indices)), found

    def _count_misshapen(self, number: int) -> None:
        self._misshapen += 1
        if self._misshapen > MAX_MISSHAPEN_ROWS:
            raise InputError(
                f"{self._table.label}: by line {number}, more than the limit of "
                f"{MAX_MISSHAPEN_ROWS:,} rows have too few or too many cells. "
                "Remove what is not part of the table."
            )

    def _check_same_header(self, row: list[str], number: int) -> None:
        """Files joined end to end may repeat their header, but not change it."""
        if len(row) < self._header.usual_width or count_axes(row) < 3:
            return
        columns = self._header.columns
        if not all(i < len(row) and columns[i].name.endswith(row[i]) for i in self._indices):
            raise InputError(
                f"{self._table.label}: line {number} starts a table with other columns. "
                "Save each table to a file of its own."
            )


def _number(decimal: str, unit_suffix: str, cell: str) -> float:
    return cells.number(cell.removesuffix(unit_suffix), decimal) if cell else math.nan
