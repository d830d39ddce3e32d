"""How a recording's streams relate: their colours, their common clock, their left-right pairs."""

import re
from collections import defaultdict

from cadenza.report import charts
from cadenza.report.estimates import cycle_count
from cadenza.results import Results, StreamResults
from cadenza.timeline import SAME_CLOCK_S


def with_cycles(results: Results) -> list[StreamResults]:
    return [stream for stream in results.streams.values() if cycle_count(stream)]


def style(results: Results, stream: StreamResults) -> tuple[str, str]:
    """A stream's colour and dash throughout a report."""
    ordered = sorted(with_cycles(results), key=lambda s: {"left": 0, "right": 1, None: 2}[s.side])
    return charts.nth_style(ordered.index(stream))


def offset_s(results: Results, stream: StreamResults) -> float:
    """Where the stream's time 0 lies on the recording's axis; 0 if it has a clock of its own."""
    offset = stream.origin_s - min(each.origin_s for each in results.streams.values())
    longest_s = max(each.duration_s for each in results.streams.values())
    return offset if offset <= longest_s + SAME_CLOCK_S else 0.0


def time_axis(results: Results) -> tuple[float, float, str]:
    """The recording's length in seconds, the seconds in a unit that suits it, and that unit."""
    length_s = max(offset_s(results, s) + s.duration_s for s in results.streams.values())
    if length_s > 4 * 3600:
        return length_s, 3600.0, "h"
    return (length_s, 60.0, "min") if length_s > 240 else (length_s, 1.0, "s")


def left_right_pairs(results: Results) -> list[tuple[StreamResults, StreamResults]]:
    """The only left and the only right stream, or those whose names differ only in the side."""
    sided = [stream for stream in with_cycles(results) if stream.side]
    groups: dict[str, list[StreamResults]] = defaultdict(list)
    for stream in sorted(sided, key=lambda each: each.side == "right"):
        stem = re.sub("left|right", "", stream.info.name.lower()) if len(sided) > 2 else ""
        groups[stem].append(stream)
    return [
        (group[0], group[1])
        for group in groups.values()
        if [stream.side for stream in group] == ["left", "right"]
        and group[0].activity == group[1].activity
    ]
