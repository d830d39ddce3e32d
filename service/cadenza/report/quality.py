"""How far the data can be trusted, and what was withheld."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cadenza.measures.catalogue import MEASURES
from cadenza.report import charts, wording
from cadenza.report.blocks import Cell, Figure, Section, Table
from cadenza.report.estimates import cycle_count, is_steady, measured, steady_values
from cadenza.report.streams import offset_s, time_axis, with_cycles
from cadenza.report.trends import time_layout
from cadenza.results import Results, StreamResults
from cadenza_drivers.samples import Array

_STREAMS_PER_TABLE = 4
_TIMELINE_STEPS = 600
_MOSTLY_KNOWN = 0.8
_FAULTS = {
    "lost_samples": "lost sample",
    "invalid_samples": "unreadable sample",
    "clipped_samples": "clipped sample",
    "gaps_broken": "long gap",
    "samples_out_of_order": "misplaced sample",
    "skipped_rows": "unreadable row",
    "damaged_chunks": "damaged part",
    "clock_jumps": "clock jump",
}
_SHOWN_ELSEWHERE = ("cycles", "duration_s", "rows")
_UNITS = {"hz": "Hz", "pct": "%", "s": "s", "ms": "ms", "px": "px", "mm": "mm", "deg": "°"}


def quality_section(results: Results) -> Section | None:
    streams = list(results.streams.values())
    if not streams:
        return None
    assumed: dict[str, list[str]] = defaultdict(list)
    for stream in streams:
        for note in stream.info.notes:
            assumed[note].append(stream.info.name)
    reading = [_verdict(streams)]
    reading += [f"{wording.listing(names)}: {note}" for note, names in assumed.items()]
    tables = [
        _facts_table(streams[first : first + _STREAMS_PER_TABLE])
        for first in range(0, len(streams), _STREAMS_PER_TABLE)
    ]
    figures = [_timeline(results)] if with_cycles(results) else []
    return Section("Data quality", "\n\n".join(reading), figures, tables)


def withheld_section(results: Results) -> Section | None:
    labels: dict[tuple[str, str], list[str]] = defaultdict(list)
    moving = with_cycles(results)
    for stream in moving:
        for label, reason in _withheld(stream):
            labels[reason, stream.info.name].append(label)
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (reason, name), some in labels.items():
        names[", ".join(dict.fromkeys(some)), reason].append(name)
    if not names:
        return None
    rows = [
        (what + (f" ({wording.listing(streams)})" if len(streams) < len(moving) else ""), reason)
        for (what, reason), streams in names.items()
    ]
    reading = "Where the data cannot support a number, Cadenza gives none rather than a guess."
    return Section("What was withheld", reading, tables=[Table(("Measure", "Why"), rows)])


def _withheld(stream: StreamResults) -> Iterator[tuple[str, str]]:
    for key, reason in stream.withheld.items():
        if key in MEASURES and MEASURES[key].comparable:
            yield MEASURES[key].label, reason
    steady = int(is_steady(stream).sum())
    for measure in measured([stream]):
        known = len(steady_values(stream, measure.key)[1])
        if known < _MOSTLY_KNOWN * steady:
            yield measure.label, f"Known for only {known:,} of the {steady:,} steady cycles."


def _verdict(streams: list[StreamResults]) -> str:
    faults = []
    for stream in streams:
        quality = stream.summary.get("quality", {})
        found = [wording.counted(quality[k], noun) for k, noun in _FAULTS.items() if quality.get(k)]
        if found:
            faults.append(f"{stream.info.name} had {wording.listing(found)}.")
        if quality.get("cut_short"):
            faults.append(f"The recording of {stream.info.name} was cut short.")
    total = sum(map(cycle_count, streams))
    steady = sum(int(is_steady(stream).sum()) for stream in streams)
    used = [f"{steady:,} of {wording.counted(total, 'cycle')} could be used."] if total else []
    return " ".join(used + faults)


def _facts_table(streams: list[StreamResults]) -> Table:
    facts = [_facts(stream) for stream in streams]
    labels = list(dict.fromkeys(label for each in facts for label in each))
    zero = [label for label in labels if not any(each.get(label) for each in facts)]
    rows = [[name, *(each.get(name) for each in facts)] for name in labels if name not in zero]
    caption = f"Zero throughout: {', '.join(map(str.lower, zero))}." if zero else ""
    return Table(["Stream", *(stream.info.name for stream in streams)], rows, caption)


def _facts(stream: StreamResults) -> dict[str, Cell]:
    facts: dict[str, Cell] = {
        "Length": wording.duration(stream.duration_s),
        "Cycles found": cycle_count(stream),
    }
    if cycle_count(stream) and stream.duration_s > 0:
        moving_s = np.sum(stream.table["end_s"] - stream.table["start_s"])
        facts["Time in cycles (%)"] = min(100, round(100 * moving_s / stream.duration_s))
    for flag, count in Counter(filter(None, stream.flags)).most_common():
        facts[f"Left out of averages: {flag}"] = count
    return facts | dict(_reported(stream.summary.get("quality", {})))


def _reported(quality: Mapping[str, Any]) -> Iterator[tuple[str, Cell]]:
    """What the reader and the pipeline noted. Their keys are words, followed by a unit."""
    for key, value in quality.items():
        *words, last = key.split("_")
        label = f"{' '.join(words)} ({_UNITS[last]})" if words and last in _UNITS else key
        label = label[:1].upper() + label[1:].replace("_", " ")
        if key in _SHOWN_ELSEWHERE:
            continue
        if key == "calibration" and isinstance(value, Mapping):
            yield from ((f"Calibration: {name.lower()}", cell) for name, cell in _reported(value))
        elif isinstance(value, bool):
            yield label, "yes" if value else "no"
        elif isinstance(value, str | int | float):
            yield label, value


def _timeline(results: Results) -> Figure:
    length_s, unit_s, _ = time_axis(results)
    streams = with_cycles(results)
    traces = []
    for name, colour, width, steady in (
        ("steady", charts.COLOURS[0], 16, True),
        ("left out", charts.COLOURS[4], 8, False),
    ):
        times, rows = [], []
        for row, stream in enumerate(streams):
            chosen = is_steady(stream) == steady
            start_s, end_s = (stream.table[key][chosen] for key in ("start_s", "end_s"))
            runs = _runs(start_s, end_s, length_s / _TIMELINE_STEPS) + offset_s(results, stream)
            times.append(runs / unit_s)
            rows.append(np.full(len(runs), row))
        line = charts.line(np.concatenate(times), np.concatenate(rows), name, colour, width=width)
        traces.append(line | {"hoverinfo": "x"})
    layout = time_layout(results, "")
    layout["yaxis"] |= {
        "tickvals": list(range(len(streams))),
        "ticktext": [wording.short(stream.info.name, 16) for stream in streams],
        "range": [len(streams) - 0.5, -0.5],
        "zeroline": False,
    }
    layout["height"] = 110 + 28 * len(streams)
    caption = "Blank stretches hold no cycles: standing, handling the sensor, or lost signal."
    return Figure("When cycles were found", traces, layout, caption, wide=True)


def _runs(start_s: Array, end_s: Array, resolution_s: float) -> Array:
    """Start, end and NaN for each run of cycles, ignoring pauses too short to see."""
    if not len(start_s):
        return np.empty(0)
    breaks = np.flatnonzero(start_s[1:] - end_s[:-1] > resolution_s)
    starts, ends = start_s[np.append(0, breaks + 1)], end_s[np.append(breaks, -1)]
    return np.column_stack([starts, ends, np.full(len(starts), np.nan)]).ravel()
