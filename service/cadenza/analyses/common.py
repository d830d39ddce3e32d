"""What the analyses of a whole stream share."""

from typing import Any

import numpy as np

from cadenza.report.blocks import Section
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array
from cadenza_kernels.attractor.method import shape_of
from cadenza_kernels.dynamics.series import Indices, spread_over

# The stream's entry in summary.json, and its part of the report.
Finding = tuple[dict[str, Any], list[Section]]

MAP_HARMONICS = 24  # a map can use finer detail than a comparison of means
_CHUNK = 512


def steady_rows(stream: StreamResults, most: int | None = None) -> Indices:
    """Up to `most` unflagged cycles of the commonest pattern: a walk is not mixed with a run."""
    rows = np.flatnonzero([flag is None for flag in stream.flags])
    if not len(rows):
        return rows
    generations, counts = np.unique(stream.generations[rows], return_counts=True)
    rows = rows[stream.generations[rows] == generations[counts.argmax()]]
    return rows[spread_over(len(rows), most or len(rows))]


def other_pattern_warnings(stream: StreamResults) -> list[str]:
    others = stream.flags.count(None) - len(steady_rows(stream))
    if others <= len(stream.flags) / 20:
        return []
    return [
        f"The movement changed to another pattern. Only the commonest one is analysed here, "
        f"which leaves out {others:,} of {len(stream.flags):,} cycles."
    ]


def shapes(cycles: Array, rows: Indices, harmonics: int = 10) -> Array:
    """`shape_of` these rows, read piecemeal because `cycles` may be larger than memory."""
    parts = np.array_split(rows, 1 + len(rows) // _CHUNK)
    return np.concatenate([shape_of(cycles[part], harmonics) for part in parts])


def shape_unit(stream: StreamResults) -> str:
    """The unit of `shapes`: an IMU's acceleration, or else the one signal that there is."""
    return "m/s²" if stream.samples.shape[2] >= 3 else stream.unit


def title(topic: str, stream: StreamResults) -> str:
    return f"{topic}: {stream.info.name}"


def cannot_tell(topic: str, stream: StreamResults, reason: str) -> Finding:
    return {"reason": reason}, [Section(title(topic, stream), f"Cannot tell: {reason}.")]
