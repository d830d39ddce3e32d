"""What the pipeline made of a whole recording, for reports and the slow analyses."""

from dataclasses import dataclass, field
from typing import Any

from cadenza.events import Reference
from cadenza.settings.base import Activity, Side
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Array, StreamInfo


@dataclass(slots=True, eq=False)
class StreamResults:
    """One stream. The arrays can be larger than memory: they are mapped from disk."""

    info: StreamInfo
    side: Side | None
    activity: Activity | None
    origin_s: float  # add to this stream's times to compare them with another's
    duration_s: float
    signal: str  # what `display` shows, and its unit
    unit: str
    # The columns of cycles.csv, K values each, NaN where unknown: start_s, end_s and the measures.
    table: dict[str, Array]
    flags: list[str | None]  # K; a flagged cycle is kept out of averages
    generations: Array  # (K,): the reference that each cycle was registered to
    samples: Array  # (K, N, d), float32: see `events.Cycle`
    registered: Array  # (K, N, d), float32
    display: Array  # (K, N), float32
    reference: Reference | None  # the last state of the generation that most cycles belong to
    withheld: dict[str, str]  # measure -> the commonest reason for its having no value
    warnings: list[str]
    summary: dict[str, Any]  # its entry in summary.json
    # Kept for the slow analyses only, else None: the source's own samples, unsmoothed, with
    # their gaps and repeats, in stream time. For a crank, its angular acceleration.
    raw_time_s: Array | None = None
    raw_values: Array | None = None


@dataclass(slots=True, eq=False)
class Results:
    title: str
    settings: StationSettings
    streams: dict[str, StreamResults] = field(default_factory=dict)
    markers: list[tuple[float, str]] = field(default_factory=list)  # seconds from the start, text
