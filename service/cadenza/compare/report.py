"""The report of a comparison."""

from pathlib import Path

import numpy as np

from cadenza.compare.comparison import Comparison, Pair
from cadenza.compare.cycles import METHOD_NAMES, POINTS, typical
from cadenza.compare.differences import CurveComparison, Difference
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table
from cadenza.report.curves import curve_with_spread, cycle_axes
from cadenza.report.overview import glossary_section
from cadenza.report.page import write_page


def write_comparison(comparison: Comparison, path: str | Path) -> None:
    """Write one file that opens with no network."""
    sections = [
        Section(
            pair.name,
            "\n\n".join(pair.findings),
            _figures(pair, pair.curves) if pair.curves else [],
            [_table(pair)] if pair.changes else [],
            pair.cautions,
        )
        for pair in comparison.pairs
    ]
    method = (
        "Timing is when something happens within the cycle, whatever the cycle's duration. "
        "Intensity is how strong it is once timing is taken out.\n\n"
        f"Method: {METHOD_NAMES[comparison.method]}. A difference is clear when it is beyond what "
        "the cycles' own variation explains, and large enough to notice. Two sessions of one "
        "person on different days will often differ clearly."
    )
    sections.append(Section("How to read this", method, warnings=comparison.left_out))
    if glossary := glossary_section(pair.a for pair in comparison.pairs):
        sections.append(glossary)
    subtitle = f"A: {comparison.title_a} · B: {comparison.title_b}"
    write_page(path, "How B differs from A", subtitle, sections)


def _figures(pair: Pair, curves: CurveComparison) -> list[Figure]:
    frame = curves.frame
    x, layout = cycle_axes(pair.a, f"{frame.signal} ({frame.unit})", POINTS)
    as_measured, lined_up = [], []
    for name, colour, dash, measured, aligned in (
        ("A", charts.COLOURS[0], "solid", frame.a, curves.aligned_a),
        ("B", charts.COLOURS[1], "dash", frame.b, curves.aligned_b),
    ):
        as_measured.append(charts.line(x, typical(measured), name, colour, dash, width=2.5))
        spread = aligned.std(axis=0, ddof=1)
        lined_up += curve_with_spread(x, aligned.mean(axis=0), spread, name, colour, dash)
    return [
        Figure("The typical cycles", as_measured, layout, "Each on its own time."),
        Figure("Lined up", lined_up, layout, "B on A's time. Bands: ± one standard deviation."),
        _difference(pair, "Timing", curves.timing_pct, "% of the cycle", "later"),
        _difference(pair, "Intensity", curves.intensity, frame.unit, "higher"),
    ]


def _difference(pair: Pair, title: str, difference: Difference, unit: str, above: str) -> Figure:
    x, layout = cycle_axes(pair.a, f"B − A ({unit})", POINTS)
    clear = np.where(difference.clear, difference.mean, np.nan)
    traces = [
        charts.band(x, -difference.margin, difference.margin, charts.GREY),
        charts.line(x, difference.mean, colour=charts.COLOURS[1], width=1.2),
        charts.line(x, clear, colour=charts.COLOURS[1], width=4),
    ]
    caption = f"Above zero, B is {above}. Thick: a clear difference. Grey: within chance."
    return Figure(title, traces, layout, caption)


def _table(pair: Pair) -> Table:
    rows = [
        (
            wording.labelled(c.measure),
            wording.with_spread(c.measure, c.a),
            wording.with_spread(c.measure, c.b),
            wording.number(c.measure, c.b.mean - c.a.mean, signed=True),
            wording.verdict(c.clear),
        )
        for c in pair.changes
    ]
    caption = "Mean ± standard deviation of the steady cycles."
    return Table(("Measure", "A", "B", "B − A", "Clear?"), rows, caption)
