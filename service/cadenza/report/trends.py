"""How the measures went over the recording."""

import numpy as np

from cadenza.measures.catalogue import MEASURES, Measure
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Layout, Section, Table, Trace
from cadenza.report.estimates import differs, estimate, measured, steady_values
from cadenza.report.streams import offset_s, style, time_axis, with_cycles
from cadenza.results import Results, StreamResults
from cadenza_drivers.samples import Array

# In order of interest. The others follow from these, or are for specialists.
_PLOTTED = (
    *("cadence_spm", "speed_m_s", "stride_length_m", "stance_pct", "symmetry_pct"),
    *("contact_angle_deg", "foot_lift_m", "cadence_rpm", "power_w", "peak_torque_nm"),
    *("balance_left_pct", "smoothness_pct", "baseline_distance_pct", "reference_distance_pct"),
)
_BINS = 120
_CYCLES_PER_BIN = 5
_MOST_POINTS = 400  # beyond this, a band stands for the single cycles
_MOST_MARKS = 20
_MOST_MARKERS = 200
_MOST_CHANGES = 3


def trends_section(results: Results) -> Section | None:
    streams = with_cycles(results)
    figures = [_figure(results, streams, measure) for measure in _plotted(streams)]
    if not figures and not results.markers:
        return None
    reading = (
        "Lines follow the median of neighbouring steady cycles, and break where there were none. "
        "Dots are single cycles; in a long recording a band holds the middle 80 % instead."
    )
    tables = [_marker_table(results)] if results.markers else []
    return Section("Trends", reading if figures else "", figures, tables)


def trend_finding(streams: list[StreamResults]) -> str:
    """A sentence on how the last third of the cycles differs from the first."""
    changes, judged = [], False
    for measure in _plotted(streams):
        if measure.activity is None:
            continue
        # Each stream must show the change by itself: two feet are not twice the evidence.
        series = [v for s in streams if len(v := steady_values(s, measure.key)[1]) >= 3]
        thirds = [(estimate(v[: len(v) // 3]), estimate(v[-(len(v) // 3) :])) for v in series]
        ends = [(early, late) for early, late in thirds if early and late]
        verdicts = [differs(measure, *pair) for pair in ends]
        judged |= any(verdict is not None for verdict in verdicts)
        clear = [(s, pair) for s, pair, v in zip(series, ends, verdicts, strict=True) if v]
        if not clear:
            continue
        before, after = np.mean([[early.mean, late.mean] for _, (early, late) in clear], axis=0)
        alike = len({late.mean > early.mean for _, (early, late) in clear}) == 1
        change = f"{'rose' if after > before else 'fell'} from {wording.number(measure, before)} "
        change += f"to {wording.quantity(measure, after)}"
        where = " on one side" if len(clear) < len(ends) else ""
        changes.append(
            f"{measure.label.lower()} {change + where if alike else 'changed in opposite ways'}"
        )
    if changes:
        return f"From the first third to the last, {wording.listing(changes[:_MOST_CHANGES])}."
    return "The last third shows no clear change from the first." if judged else ""


def time_layout(results: Results, y_title: str) -> Layout:
    """An axis over the whole recording, with the user's markers numbered."""
    length_s, unit_s, unit = time_axis(results)
    layout = charts.axes(f"Time ({unit})", y_title)
    layout["xaxis"]["range"] = [0, length_s / unit_s]
    numbered = list(enumerate(results.markers, 1))
    shown = numbered[:: max(1, -(-len(numbered) // _MOST_MARKS))]
    return layout | charts.marks([(time_s / unit_s, str(n)) for n, (time_s, _) in shown])


def _plotted(streams: list[StreamResults]) -> list[Measure]:
    available = measured(streams)
    return [MEASURES[key] for key in _PLOTTED if MEASURES[key] in available]


def _figure(results: Results, streams: list[StreamResults], measure: Measure) -> Figure:
    _, unit_s, _ = time_axis(results)
    traces: list[Trace] = []
    low, high = np.inf, -np.inf
    for stream in streams:
        start_s, values = steady_values(stream, measure.key)
        if not len(values):
            continue
        colour, dash = style(results, stream)
        start_s = start_s + offset_s(results, stream)
        cycle_s = float(np.median(stream.table["end_s"] - stream.table["start_s"]))
        time_s, lower, median, upper = _binned(start_s, values, cycle_s)
        if len(values) <= _MOST_POINTS:
            traces.append(charts.points(start_s / unit_s, values, "", colour, size=4, opacity=0.4))
            lower = upper = values
        else:
            traces.append(charts.band(time_s / unit_s, lower, upper, colour))
        name = wording.short(stream.info.name) if len(streams) > 1 else ""
        line = charts.line(time_s / unit_s, median, name, colour, dash)
        # A bin between two pauses has no neighbour to draw a line to.
        traces.append(line | {"mode": "lines+markers", "marker": {"size": 2.5}})
        low, high = min(low, np.nanmin(lower)), max(high, np.nanmax(upper))
    layout = time_layout(results, "degrees" if measure.unit == "°" else measure.unit)
    # Zoomed in too far, a steady measure would look restless.
    half = max(0.55 * (high - low), 0.075 * (measure.gauge_high - measure.gauge_low))
    layout["yaxis"]["range"] = [(low + high) / 2 - half, (low + high) / 2 + half]
    return Figure(measure.label, traces, layout)


def _binned(time_s: Array, values: Array, cycle_s: float) -> Array:
    """Rows of time and the 10th, 50th and 90th percentile, with a column of NaN at each pause."""
    width_s = max(np.ptp(time_s) / _BINS, _CYCLES_PER_BIN * cycle_s)
    bins = (time_s - time_s[0]) // width_s
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    columns: list[list[float]] = []
    for first, stop in zip(starts, [*starts[1:], len(bins)], strict=True):
        if first and time_s[first] - time_s[first - 1] > 1.5 * width_s:
            columns.append([np.nan] * 4)
        columns.append(
            [time_s[first:stop].mean(), *np.percentile(values[first:stop], [10, 50, 90])]
        )
    return np.array(columns).T


def _marker_table(results: Results) -> Table:
    rows = [
        (f"{number}. {text}", wording.clock(time_s))
        for number, (time_s, text) in enumerate(results.markers[:_MOST_MARKERS], 1)
    ]
    caption = "Markers set during the recording; the charts show their numbers."
    if len(results.markers) > _MOST_MARKERS:
        caption += f" summary.json lists all {len(results.markers):,}."
    return Table(("Marker", "Time"), rows, caption)
