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

TOPIC = "Transversal sections"
_FEWEST_CYCLES = 10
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
        time_s, measured = _measured(stream, start_s, end_s)
        rate_hz = len(time_s) / (end_s - start_s) if len(time_s) else stream.info.rate_hz
        curve, noise = orbit.smoothed(samples, end_s - start_s, rate_hz)
        if not np.isfinite(noise).all():
            continue
        if len(time_s):
            noise = _raw_noise(curve, (time_s - start_s) / (end_s - start_s) * POINTS, measured)
        curves.append(curve)
        noises.append(noise)
    return np.array(curves), np.array(noises)


def _measured(stream: StreamResults, start_s: float, end_s: float) -> tuple[Array, Array]:
    """A cycle's unsmoothed samples; none if they were not kept, or their clock ran backwards."""
    if stream.raw_time_s is not None and stream.raw_values is not None:
        first, stop = np.searchsorted(stream.raw_time_s, [start_s, end_s])
        time_s, values = stream.raw_time_s[first:stop], stream.raw_values[first:stop, :3]
        usable = (time_s >= start_s) & (time_s < end_s) & np.isfinite(values).all(axis=1)
        if usable.sum() > 2 and (np.diff(time_s[usable]) >= 0).all():
            return time_s[usable], values[usable]
    return np.empty(0), np.empty((0, 3))


def _raw_noise(curve: Array, positions: Array, measured: Array) -> Array:
    """The squared distance from the smooth curve to the measurement nearest each of its points."""
    from scipy.interpolate import CubicSpline

    points = np.arange(POINTS)
    nearest = np.interp(points, positions, np.arange(len(positions))).round().astype(int)
    residuals = measured[nearest] - CubicSpline(points, curve)(positions[nearest])
    return np.square(residuals).sum(axis=1)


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

    def seen(points: Array) -> Array:
        return ((points - found.centre) @ axes).T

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
