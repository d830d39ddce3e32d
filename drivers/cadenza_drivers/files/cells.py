"""What one cell says: a number or a time of day, as programs and spreadsheets write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable

WHITESPACE = " "
SECONDS_PER_DAY = 86400.0

_NO_VALUE = frozenset(("", "-", "nan", "na", "n/a", "#n/a", "null", "none"))
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TIME_OF_DAY = re.compile(
    r"(?:[^:]{6,30}[ T_])?(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.,](\d{1,9})|:(\d{1,4}))?"
    r" ?([AP]M)? ?(?:Z|UTC|GMT)? ?(?:([+-])(\d\d):?(\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE and '"' not in line:
        return line.split()
    if '"' in line:
        try:
            line = line.strip() if separator == WHITESPACE else line
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def filled_width(cells: list[str]) -> int:
    """How many cells a row has, without the empty ones at its end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def is_empty(cell: str) -> bool:
    return cell.lower() in _NO_VALUE


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1].lower()
    return "-" + cell[:-1].lower() if cell.endswith("-") else cell.lower()


def number(cell: str, decimal: str = ".") -> float:
    """NaN if it is none. The decimal mark settles only what could be read both ways: 1,234."""
    cell = _tidy(cell)
    if _PLAIN.fullmatch(cell) and (decimal in cell or not _EITHER_WAY.fullmatch(cell)):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return math.nan


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], str | None]:
    """The decimal marks that these cells prove, and a cell that could be read both ways."""
    proven: set[str] = set()
    doubtful = None
    for cell in map(_tidy, cells):
        if _EITHER_WAY.fullmatch(cell):
            doubtful = cell
        elif _PLAIN.fullmatch(cell):
            proven.update(mark for mark in ".," if mark in cell)
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[1] in ".,":
            proven.add("," if grouped[1] == "." else ".")
    return proven, doubtful


def time_of_day(cell: str) -> float:
    """Seconds since midnight, or NaN. The date is not needed, so its order cannot mislead."""
    match = _TIME_OF_DAY.fullmatch(cell.strip())
    if not match:
        return math.nan
    hour, minute, second, fraction, thousandths, half, sign, zone_hours, zone_minutes = (
        match.groups()
    )
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half.upper() == "PM" else 0)
    seconds = hours * 3600 + int(minute) * 60 + float(f"{second}.{fraction or 0}")
    if thousandths:
        seconds += int(thousandths) / 10 ** max(3, len(thousandths))
    if sign:
        seconds -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return seconds % SECONDS_PER_DAY


def is_value(cell: str) -> bool:
    return not (math.isnan(number(cell)) and math.isnan(time_of_day(cell)))
