"""What the library lists."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from cadenza.settings.base import Side


class NotFound(LookupError):
    """The library has nothing of this id."""


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str
    name: str


class Athlete(_Entry):
    notes: str


class RecordingEntry(_Entry):
    athlete: str | None
    notes: str
    station: str | None
    started_at: datetime
    duration_s: float
    size_bytes: int
    streams: list[str]
    sides: dict[str, Side]  # of the streams that have one
    cycles: dict[str, int]
    means: dict[str, dict[str, float]]  # by stream and measure, over the unflagged cycles
    state: Literal["recording", "complete", "cut_short", "unreadable"]
    problem: str | None = None  # why it is unreadable


class ReferenceEntry(_Entry):
    athlete: str | None
    saved_at: datetime
    streams: list[str]
