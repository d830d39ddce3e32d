"""The summary that opens a report, and the glossary that closes it."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cadenza.measures.catalogue import MEASURES
from cadenza.report import wording
from cadenza.report.blocks import Section, Table, Tile
from cadenza.report.estimates import (
    FEWEST_TO_COMPARE,
    cycle_count,
    estimate,
    estimate_of,
    is_steady,
    measured,
    steady_values,
)
from cadenza.report.sides import sides_finding
from cadenza.report.streams import left_right_pairs, with_cycles
from cadenza.report.trends import trend_finding
from cadenza.results import Results, StreamResults
from cadenza_drivers.samples import Kind

_HEADLINES = (
    *("cadence_spm", "speed_m_s", "stride_length_m", "symmetry_pct", "stance_pct"),
    *("cadence_rpm", "power_w", "peak_torque_nm", "balance_left_pct", "smoothness_pct"),
)
_MOST_TILES = 5
_STREAMS_PER_TABLE = 4  # more do not fit on paper
_NOTHING_FOUND = (
    "No cycles were found, so there is nothing to measure.\n\n"
    "Cadenza needs at least four similar strides or revolutions in a row. Check that the "
    "recording holds steady walking, running or pedalling, that the sensor was on a foot or leg "
    "(or both lights in view), and that the sampling rate and units were read correctly."
)


def summary_section(results: Results) -> Section:
    streams = with_cycles(results)
    if not streams:
        return Section("Summary", _NOTHING_FOUND, warnings=_warnings(results))
    # Numbers are pooled only where they are surely about one movement.
    pooled = len(streams) == 1 or (len(streams) == 2 and bool(left_right_pairs(results)))
    findings = [_what_happened(streams)]
    if pooled:
        findings += [sides_finding(results), trend_finding(streams)]
    return Section(
        "Summary",
        "\n\n".join(findings),
        tiles=_tiles(streams) if pooled else (),
        tables=_averages(streams),
        warnings=_warnings(results),
    )


def glossary_section(streams: Iterable[StreamResults]) -> Section | None:
    rows = [(wording.labelled(measure), measure.explanation) for measure in measured(streams)]
    table = Table(("Measure", "Meaning"), rows)
    return Section("What the measures mean", "", tables=[table]) if rows else None


def _what_happened(streams: list[StreamResults]) -> str:
    noun = wording.cycle_noun(*streams)
    total = sum(map(cycle_count, streams))
    steady = sum(int(is_steady(stream).sum()) for stream in streams)
    moving_s = max(float(np.sum(s.table["end_s"] - s.table["start_s"])) for s in streams)
    sentence = f"Cadenza found {wording.counted(total, noun)}"
    if len(streams) > 3:
        sentence += f" in {len(streams)} streams."
    else:
        shares = [f"{cycle_count(stream):,} from {stream.info.name}" for stream in streams]
        sentence += f" in {wording.duration(moving_s)} of movement"
        sentence += f": {wording.listing(shares)}." if len(streams) > 1 else "."
    if steady == total:
        return f"{sentence} All were steady, and count towards the averages."
    if steady == 0:
        return f"{sentence} None was steady, so there are no averages."
    return (
        f"{sentence} The averages use the {steady:,} that were steady; Data quality lists the rest."
    )


def _tiles(streams: list[StreamResults]) -> list[Tile]:
    tiles = []
    for measure in (MEASURES[key] for key in _HEADLINES):
        values = np.concatenate([steady_values(stream, measure.key)[1] for stream in streams])
        if found := estimate(values):
            low, high = (wording.number(measure, v) for v in np.percentile(values, [10, 90]))
            note = f"mostly {low} to {high}" if low != high else ""
            tiles.append(
                Tile(measure.label, wording.number(measure, found.mean), measure.unit, note)
            )
    return tiles[:_MOST_TILES]


def _averages(streams: list[StreamResults]) -> list[Table]:
    tables = []
    for first in range(0, len(streams), _STREAMS_PER_TABLE):
        some = streams[first : first + _STREAMS_PER_TABLE]
        rows = [
            [wording.labelled(m), *(wording.with_spread(m, estimate_of(s, m.key)) for s in some)]
            for m in measured(some)
        ]
        caption = f"Mean ± standard deviation of the steady {wording.cycle_noun(*some)}s."
        if rows:
            tables.append(Table(["Measure", *(s.info.name for s in some)], rows, caption))
    return tables


def _warnings(results: Results) -> list[str]:
    """Each doubt once, with the streams that it concerns."""
    names: dict[str, list[str]] = defaultdict(list)
    anything_found = bool(with_cycles(results))
    for name, stream in results.streams.items():
        doubts = list(stream.warnings)
        if cycle_count(stream):
            doubts += doubts_about_averages(stream)
        elif anything_found and stream.info.kind is not Kind.TRAINER:
            doubts.append("No cycles were found.")
        for doubt in doubts:
            names[doubt].append(name)
    if len(results.streams) == 1:
        return list(names)
    return [f"{wording.listing(streams)}: {doubt}" for doubt, streams in names.items()]


def doubts_about_averages(stream: StreamResults) -> list[str]:
    generations = stream.generations[is_steady(stream)]
    if len(generations) < FEWEST_TO_COMPARE:
        return ["There were too few steady cycles for the averages to be relied on."]
    if (np.unique(generations, return_counts=True)[1] >= FEWEST_TO_COMPARE).sum() > 1:
        return [
            "The movement changed its pattern along the way. The averages mix the patterns, and "
            "the curves show the commonest."
        ]
    return []
