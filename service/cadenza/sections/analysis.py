"""Transversal sections of a whole recording, for `analyze --full`."""

from typing import Any

import numpy as np

from cadenza.analyses.common import Finding, cannot_tell, other_pattern_warnings, title
from cadenza.report import charts
from cadenza.report.blocks import Figure, Section
from cadenza.report.estimates import reference_cycles
from cadenza.results import StreamResults
from cadenza.sections import orbit
from cadenza.sections.orbit import POINTS, UNIT, Orbit
from cadenza_drivers.samples import Array
from cadenza_kernels.sections import plane_coordinates
from cadenza_kernels.smoothing import smooth

TOPIC = "Transversal sections"
_FEWEST_CYCLES = 10
_FEWEST_SAMPLES = 8
_MOST_CYCLES = 200
_DRAWN_CYCLES = 12
_ITERATIONS = 10
_INTRODUCTION = (
    "Drawn in three dimensions, the acceleration goes round one loop per cycle. A section is a "
    "plane across that loop: how widely the cycles scatter on it shows how regular the movement "
    "is. A section qualifies if every cycle passes through it and the scatter exceeds the noise."
)


def analyse_sections(stream: StreamResults) -> Finding:
    """The stream's `sections` entry of summary.json, and its part of the report."""
    if stream.reference and not orbit.has_acceleration(stream.reference.channels):
        return cannot_tell(TOPIC, stream, "sections need an accelerometer's three axes")
    curves, noise = _smoothed_cycles(stream)
    if len(curves) < _FEWEST_CYCLES:
        reason = f"it takes {_FEWEST_CYCLES} steady cycles, and there were {len(curves)}"
        return cannot_tell(TOPIC, stream, reason)
    found = orbit.find_orbit(curves, noise, _ITERATIONS, window=1.0)
    figures = [_orbit_figure(found, curves), *_quality_figures(found)]
    if (shown := found.best if found.best is not None else _runner_up(found)) is not None:
        figures.insert(1, _section_figure(found, shown))
    reading, warnings = f"{found.reading()}\n\n{_INTRODUCTION}", other_pattern_warnings(stream)
    return _summary(found), [Section(title(TOPIC, stream), reading, figures, warnings=warnings)]


def _runner_up(found: Orbit) -> int | None:
    """Of the sections above the noise, the one that most cycles pass through."""
    shares = np.where(found.snr_db > 0, found.sections.share, 0.0)
    return int(shares.argmax()) if shares.any() else None


def _smoothed_cycles(stream: StreamResults) -> tuple[Array, Array]:
    curves, noises = [], []
    for index in reference_cycles(stream, _MOST_CYCLES):
        start_s, end_s = stream.table["start_s"][index], stream.table["end_s"][index]
        samples = np.asarray(stream.samples[index], float)
        measured = _measured(stream, start_s, end_s)
        rate_hz = len(measured) / (end_s - start_s) or stream.info.rate_hz
        curve, noise = orbit.smoothed(samples, end_s - start_s, rate_hz)
        if np.isfinite(noise).all():
            curves.append(curve)
            noises.append(_raw_noise(measured, rate_hz) if rate_hz and len(measured) else noise)
    return np.array(curves), np.array(noises)


def _measured(stream: StreamResults, start_s: float, end_s: float) -> Array:
    """A cycle's unsmoothed samples; none if they were not kept, or a clock jump hides them."""
    jumped = stream.summary.get("quality", {}).get("clock_jumps")
    if stream.raw_time_s is not None and stream.raw_values is not None and not jumped:
        first, stop = np.searchsorted(stream.raw_time_s, [start_s, end_s])
        values = stream.raw_values[first:stop, :3]
        if len(values) >= _FEWEST_SAMPLES and np.isfinite(values).all():
            return values
    return np.empty((0, 3))


def _raw_noise(measured: Array, rate_hz: float) -> Array:
    """What smoothing takes off the measurement nearest to each point of the cycle."""
    residuals = measured - smooth(measured, orbit.cutoff_hz(rate_hz), rate_hz)
    return np.square(residuals).sum(axis=1)[np.arange(POINTS) * len(measured) // POINTS]


def _summary(found: Orbit) -> dict[str, Any]:
    best = found.best
    return {
        "cycles": len(found.sections.points),
        "best": None
        if best is None
        else {
            "phase_pct": orbit.phase_pct(best),
            "snr_db": float(found.snr_db[best]),
            "spread_m_s2": found.spread(best),
        },
        "reading": found.reading(),
        "phase_pct": charts.percent_of_cycle(POINTS).tolist(),
        "intersections_pct": (100 * found.sections.share).round(1).tolist(),
        "snr_db": [round(snr, 2) if np.isfinite(snr) else None for snr in found.snr_db.tolist()],
    }


def _orbit_figure(found: Orbit, curves: Array) -> Figure:
    # Along its own principal axes, the loop looks the same however the sensor was mounted.
    axes = np.linalg.svd(found.average - found.centre, full_matrices=False)[2][:2].T

    def seen(points: Array) -> tuple[Array, Array]:
        flat = (points - found.centre) @ axes
        return flat[:, 0], flat[:, 1]

    traces = [
        charts.line(*seen(curve), colour=charts.GREY, width=0.6) | {"opacity": 0.45}
        for curve in curves[:: -(-len(curves) // _DRAWN_CYCLES)]
    ]
    traces.append(charts.line(*seen(np.vstack([found.average, found.average[:1]])), "average"))
    if found.best is not None:
        x, y = seen(found.points(found.best))
        traces.append(charts.points(x, y, "best section", charts.COLOURS[1], size=4))
    layout = charts.equal_axes(f"Main direction ({UNIT})", f"Second direction ({UNIT})")
    return Figure(
        "The orbit", traces, layout, "Seen from its widest side. Thin lines: single cycles."
    )


def _section_figure(found: Orbit, section: int) -> Figure:
    x, y = plane_coordinates(found.points(section)).T
    crossed = found.sections.crossed[:, section]
    noise = found.spread(section) / 10 ** (found.snr_db[section] / 20)
    angle = np.linspace(0, 2 * np.pi, 61)
    traces = [
        charts.points(x[crossed], y[crossed], "cycles", charts.COLOURS[1], opacity=0.7),
        charts.points(x[~crossed], y[~crossed], "missed it", charts.GREY, "x"),
        charts.line(noise * np.cos(angle), noise * np.sin(angle), "noise", charts.GREY, "dot"),
    ]
    kind = "The best section" if section == found.best else "The nearest to qualifying"
    return Figure(
        f"{kind}, at {orbit.phase_pct(section):.0f} %",
        traces,
        charts.equal_axes(f"Widest direction ({UNIT})", f"Across it ({UNIT})"),
        "One dot per cycle. The tighter, the more regular.",
    )


def _quality_figures(found: Orbit) -> list[Figure]:
    phase, share = charts.percent_of_cycle(POINTS), found.sections.share
    full = share == 1
    marks = {} if found.best is None else charts.marks([(orbit.phase_pct(found.best), "best")])
    shares = charts.phase_axes("True intersections (%)") | marks
    shares["yaxis"]["range"] = [0, 105]
    snr = [
        charts.line(phase, found.snr_db, colour=charts.GREY, width=1.2),
        charts.points(phase[full], found.snr_db[full], "every cycle passes through"),
    ]
    return [
        Figure("Cycles that pass through each section", [charts.line(phase, 100 * share)], shares),
        Figure("Scatter against noise", snr, charts.phase_axes("SNR (dB)") | marks),
    ]
