"""Finding a table in its text: the separator, the rows that name the columns, and what is above."""

import itertools
import re
import statistics
from collections import Counter
from dataclasses import dataclass, replace

from cadenza_drivers.errors import InputError
from cadenza_drivers.files import cells
from cadenza_drivers.files.columns import Column, Role, read_column
from cadenza_drivers.files.limits import MAX_COLUMNS, MAX_LINES_ABOVE_HEADER
from cadenza_drivers.files.member import NoSamples
from cadenza_drivers.files.text import Text
from cadenza_drivers.files.units import find_unit

_SEPARATORS = ("\t", ";", ",", "|", cells.WHITESPACE)
_SAMPLE_ROWS = 400
_HEAD_CHUNKS = 3
_FEWEST_VALUES = 3
_COMMENT_SIGN = re.compile(r"^\s*(?:#|%|//)+ *")
_STATED_RATE = re.compile(
    r"(?:(?:update|output|sampl(?:e|ing)|acquisition|data)[ _]?(?:rate|freq(?:uency)?)|\bfs)"
    r"[ _]?\(?(?:hz)?\)?[\s:=,;\"]{1,8}(\d+(?:[.,]\d{1,2}(?!\d)|\.\d+)?)(?![\d.]|,\d) ?(k?)",
    re.IGNORECASE,
)
_AXIS_ROLES = (Role.ACC, Role.GYR, Role.AXIS)


@dataclass(frozen=True, slots=True)
class Header:
    separator: str
    columns: tuple[Column, ...]
    preamble: str  # the lines above the names
    lines: int  # how many lines come before the samples
    sample: list[list[str]]  # the first rows, split into cells
    usual_width: int  # rows with fewer cells have lost some

    @property
    def stated_rate_hz(self) -> float | None:
        match = _STATED_RATE.search(self.preamble)
        rate = float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else 0
        return rate if 0 < rate < 1e6 else None

    def cells_of(self, column: Column) -> list[str]:
        """The column's first cells that are not empty."""
        found = (row[column.index] for row in self.sample if column.index < len(row))
        return [cell for cell in found if not cells.is_empty(cell)]


def read_header(text: Text) -> Header:
    lines = _first_lines(text)
    separator = _separator(lines)
    rows = [cells.split(line, separator) for line in lines]
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise InputError(
            f"{text.label} has more than the limit of {MAX_COLUMNS} columns. "
            "A table needs one sample on each line."
        )
    if rows and rows[0][:1] == ["PathFileType"]:
        return _trc_header(text, rows, separator)
    at = _names_row(text, rows)
    start = at + 1
    if at < 0:
        columns = [Column(i, str(i + 1)) for i in range(max(map(len, rows)))]
    else:
        line = _COMMENT_SIGN.sub("", lines[at])
        if separator == cells.WHITESPACE:
            line = re.sub(r" (?=[(\[])", "", line)
        names = cells.split(line, separator)
        below = next((i for i in range(start, len(rows)) if any(rows[i])), at)
        units = [""] * len(names)
        if below > at and _is_units_row(rows[below]):
            units, start = [cell.strip("()[]") for cell in rows[below]] + units, below + 1
        columns = [read_column(i, name[:200], units[i][:40]) for i, name in enumerate(names)]
        columns = _with_groups(columns, next(filter(any, reversed(rows[:at])), []))
    sample = _sample(text, rows[start:])
    width = _usual_width(text, sample, columns, separator)
    return Header(separator, tuple(columns), "\n".join(lines[: max(at, 0)]), start, sample, width)


def _first_lines(text: Text) -> list[str]:
    lines: list[str] = []
    wanted = MAX_LINES_ABOVE_HEADER + _SAMPLE_ROWS
    for chunk in itertools.islice(text.chunks(), _HEAD_CHUNKS):
        lines += chunk.lines[:wanted]
        if len(lines) >= wanted:
            break
    return [line.lstrip("\ufeff") for line in lines[:wanted]]


def _count_values(row: list[str]) -> int:
    return sum(cells.is_value(cell) for cell in row[:60] if cell)


def _separator(lines: list[str]) -> str:
    """The one that leaves the most numbers standing alone, and the fewest scraps."""
    filled = [line for line in lines if re.search(r"\w", line)]
    probe = filled[:: len(filled) // 20 + 1] + filled[-3:]

    def merit(separator: str) -> float:
        rows = [cells.split(line, separator)[:60] for line in probe]
        counts = [(_count_values(row), sum(map(bool, row))) for row in rows]
        share = sum(values / found for values, found in counts if values > 1)
        # Splitting at blanks would also split at tabs, and lose the empty cells between them.
        return share / 4 if separator == cells.WHITESPACE else share

    # Without any row of numbers, the names alone must tell.
    return max(_SEPARATORS, key=lambda s: (merit(s), "".join(probe).replace(" ", "").count(s)))


def _names_row(text: Text, rows: list[list[str]]) -> int:
    """The row that names the most axes, else the last before the numbers, else -1."""
    best, most, first_values, last_text = -1, 1, None, -1
    run = 0
    for i, row in enumerate(rows[: MAX_LINES_ABOVE_HEADER + 1]):
        if _count_values(row) >= _FEWEST_VALUES:
            first_values = i if first_values is None else first_values
            run += 1
            if run > 20:
                break
        elif sum(map(bool, row)) >= _FEWEST_VALUES:
            run = 0
            axes = count_axes(row)
            if axes > most or (axes == most > 1 and first_values is None):
                best, most = i, axes
            if first_values is None and not _is_units_row(row):
                last_text = i
    if best < 0 and (first_values is None or not _mostly_values(rows[first_values:])):
        raise NoSamples(
            f"{text.label} holds no table of samples: its first {MAX_LINES_ABOVE_HEADER} lines "
            "have neither column names such as acc_x nor rows of numbers. Export it as CSV."
        )
    return best if best >= 0 else last_text


def _mostly_values(rows: list[list[str]]) -> bool:
    filled = [row for row in rows if any(row)][:40]
    return sum(_count_values(row) >= _FEWEST_VALUES for row in filled) > len(filled) / 2


def count_axes(row: list[str]) -> int:
    named = (cell for cell in row[:200] if re.search("[xyzXYZ]", cell))
    return sum(read_column(1, cell[:200]).role in _AXIS_ROLES for cell in named)


def _is_units_row(row: list[str]) -> bool:
    return _count_values(row) < 2 and sum(bool(find_unit(cell)) for cell in row) >= 2


def _with_groups(columns: list[Column], above: list[str]) -> list[Column]:
    """Let the row above tell apart columns of one name, or say what a bare X is."""
    axes = [column for column in columns if column.role in _AXIS_ROLES]
    repeated = {name for name, n in Counter(column.name for column in columns).items() if n > 1}
    unnamed = any(column.role is Role.AXIS and not column.group for column in axes)
    if not (unnamed or any(column.name in repeated for column in axes)) or not any(above[1:]):
        return columns
    # A merged cell is saved as its text followed by empty cells.
    groups = above + [""] * len(columns)
    for i in range(1, len(groups)):
        groups[i] = groups[i] or groups[i - 1]
    grouped = []
    for column, group in zip(columns, groups, strict=False):
        if column.role is Role.AXIS and group:
            title = read_column(1, group)
            bare = group.split("(")[0].split("[")[0].strip()
            named = read_column(column.index, f"{bare} {column.name}", column.unit_text)
            column = replace(named, unit_text=named.unit_text or title.unit_text)
        elif column.role in _AXIS_ROLES or (column.role is Role.TIME and column.name in repeated):
            column = replace(column, group=group)
        grouped.append(column)
    return grouped


def _sample(text: Text, rows: list[list[str]]) -> list[list[str]]:
    sample = [row for row in rows if any(row)][:_SAMPLE_ROWS]
    if not sample:
        raise NoSamples(f"{text.label} has column names but no samples. Export it again.")
    return sample


def _usual_width(text: Text, sample: list[list[str]], columns: list[Column], separator: str) -> int:
    """If the rows and the names differ in number, the names may stand over the wrong cells."""
    width = statistics.median_low(cells.filled_width(row) for row in sample)
    without_cells = columns[statistics.median_high(map(len, sample)) :]
    # Only an optional last column, such as one for remarks, may go without its separators.
    short = any(c.role in _AXIS_ROLES or separator == cells.WHITESPACE for c in without_cells)
    if (width > len(columns) or short) and any(column.role in _AXIS_ROLES for column in columns):
        raise InputError(
            f"{text.label}: its rows have {width} cells, but {len(columns)} columns are named. "
            "Give each column one name, and save it with semicolons or tabs between the cells."
        )
    return width


def _trc_header(text: Text, rows: list[list[str]], separator: str) -> Header:
    """OpenSim's five lines. The stated DataRate is left aside: the time column is more reliable."""
    if len(rows) < 6 or len(rows[3]) < 3:
        raise InputError(
            f"{text.label} lacks the five header lines of a TRC file. Export it again."
        )
    unit = dict(zip(rows[1], rows[2], strict=False)).get("Units", "")
    columns = [Column(0, "Frame#", Role.COUNTER), Column(1, "Time", Role.TIME, unit_text="s")]
    spaced = not any(rows[3][3::3]) and not any(rows[3][4::3])
    markers = rows[3][2 : cells.filled_width(rows[3]) : 3] if spaced else filter(None, rows[3][2:])
    for number, marker in enumerate(markers, 1):
        name = marker or f"marker{number}"
        for axis in "xyz":
            columns.append(Column(len(columns), f"{name}_{axis}", Role.AXIS, axis, name, unit))
    sample = _sample(text, rows[5:])
    # Some writers end a row early when its last markers are hidden.
    return Header(separator, tuple(columns), "", 5, sample, 2)
