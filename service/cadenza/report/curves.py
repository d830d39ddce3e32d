"""The reference cycles, drawn."""

import numpy as np

from cadenza.events import Reference
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Layout, Section, Trace
from cadenza.report.estimates import reference_cycles
from cadenza.report.streams import style, with_cycles
from cadenza.results import Results, StreamResults
from cadenza_drivers.samples import Array

_EXAMPLES = 8
_REMEMBERED = 50  # about as many cycles as a reference stands for
_CRANK_CHANNELS = ("torque_nm", "acceleration_rad_s2")


def reference_section(results: Results) -> Section | None:
    figures, variances = [], []
    streams = with_cycles(results)
    for stream in streams:
        if (reference := stream.reference) is None:
            continue
        colour, dash = style(results, stream)
        figures.append(_reference_figure(stream, reference, colour))
        if is_crank(stream):
            figures.append(_polar_figure(stream, reference, colour))
        phase = charts.percent_of_cycle(len(reference.variance))
        name = wording.short(stream.info.name) if len(streams) > 1 else ""
        variances.append(charts.line(phase, 100 * np.sqrt(reference.variance), name, colour, dash))
    if not figures:
        return None
    noun = wording.cycle_noun(*streams)
    layout = charts.phase_axes("Spread (% of the signal)", noun)
    layout["yaxis"]["rangemode"] = "tozero"
    caption = f"Peaks mark the moments at which the {noun}s differ most from each other."
    title = f"Where the {noun} varies"
    figures.append(Figure(title, variances, layout, caption, wide=len(figures) % 2 == 0))
    reading = (
        f"The reference is the typical {noun}: an average taken after lining the {noun}s up, so "
        "that peaks stay sharp. It follows the movement, so the later ones weigh most. A narrow "
        "band means a movement that repeats well."
    )
    return Section("Reference cycles", reading, figures)


def is_crank(stream: StreamResults) -> bool:
    """Whether the stream's curves run over the crank's angle rather than over time."""
    return stream.reference is not None and stream.reference.channels[0] in _CRANK_CHANNELS


def measured_pedal(stream: StreamResults) -> str | None:
    """The side whose leg pushes from 0° to 180°."""
    return stream.summary.get("quality", {}).get("measured_pedal")


def cycle_axes(stream: StreamResults, y_title: str, length: int) -> tuple[Array, Layout]:
    """The x values and the layout for a curve over one of this stream's cycles."""
    phase = charts.percent_of_cycle(length)
    if not is_crank(stream):
        return phase, charts.phase_axes(y_title, wording.cycle_noun(stream))
    pedal = measured_pedal(stream) or "measured"
    layout = charts.axes(f"Crank angle (°), from the {pedal} pedal on top", y_title)
    layout["xaxis"] |= {"range": [0, 360], "dtick": 90}
    return phase * 3.6, layout


def curve_with_spread(
    x: Array, middle: Array, spread: Array, name: str, colour: str, dash: str = "solid"
) -> list[Trace]:
    band = charts.band(x, middle - spread, middle + spread, colour)
    return [band, charts.line(x, middle, name, colour, dash, width=2.5)]


def _reference_figure(stream: StreamResults, reference: Reference, colour: str) -> Figure:
    x, layout = cycle_axes(stream, wording.signal_title(stream), len(reference.display))
    noun = wording.cycle_noun(stream)
    examples = [
        charts.line(x, stream.display[index], colour=charts.GREY, width=0.6)
        | {"opacity": 0.45, "hoverinfo": "skip"}
        for index in reference_cycles(stream, _EXAMPLES)
        if stream.display.shape[1] == len(x)
    ]
    caption = f"Band: ± one standard deviation. Thin lines: a few single {noun}s."
    if toe_off := _toe_off_pct(stream):
        layout |= charts.marks([(toe_off, "toe-off")])
        caption += " At 0\u00a0% the foot lands."
    traces = curve_with_spread(x, reference.display, reference.display_spread, "", colour)
    return Figure(f"{stream.info.name}: typical {noun}", [*examples, *traces], layout, caption)


def _toe_off_pct(stream: StreamResults) -> float | None:
    if "stance_pct" not in stream.table:
        return None
    latest = stream.table["stance_pct"][reference_cycles(stream)[-_REMEMBERED:]]
    return float(np.nanmean(latest)) if np.isfinite(latest).any() else None


def _polar_figure(stream: StreamResults, reference: Reference, colour: str) -> Figure:
    middle, spread = (np.append(v, v[0]) for v in (reference.display, reference.display_spread))
    angle = np.linspace(0, 360, len(middle))
    mean = charts.line(angle, np.full(len(angle), middle.mean()), "", charts.GREY, "dot", 1.2)
    traces = [*curve_with_spread(angle, middle, spread, "", colour), mean]
    low, high = float((middle - spread).min()), float((middle + spread).max())
    caption = "The further from the centre, the harder the push. The dotted circle is the mean."
    if pedal := measured_pedal(stream):
        caption += f" The {pedal} leg pushes from 0° to 180°."
    if reference.channels[0] == "torque_nm":
        low = min(low, 0.0)
    else:
        low -= (high - low) / 3
        caption += " Without the ergometer's inertia and brake, only the shape is known."
    return Figure(
        f"{stream.info.name}: around the circle ({stream.unit})",
        [charts.polar(trace) for trace in traces],
        charts.polar_axes(low, high + (high - low) / 20),
        caption,
    )
