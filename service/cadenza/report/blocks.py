"""What a report is made of. Every string in these is plain text, and is escaped when written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

Cell = str | float | None
Trace = dict[str, Any]
Layout = dict[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class Figure:
    """A plotly figure as plain dictionaries, which may hold numpy arrays."""

    title: str
    data: Sequence[Trace]
    layout: Layout = field(default_factory=dict)
    caption: str = ""  # how to read it
    wide: bool = False  # takes a whole row, where others share one


@dataclass(frozen=True, slots=True)
class Table:
    """The first column names the rows. None and NaN are shown as a dash."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


@dataclass(frozen=True, slots=True)
class Tile:
    """A headline number."""

    label: str
    value: str
    unit: str = ""
    note: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class Section:
    title: str
    reading: str  # what it means, in plain words; a blank line starts a paragraph
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
