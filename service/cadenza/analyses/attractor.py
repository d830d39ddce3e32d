"""The attractor method on one stream: warm-up, drift, and how alike its minutes are."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadenza.analyses import common
from cadenza.analyses.wording import course_headline, course_reading
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table, Tile
from cadenza.results import StreamResults
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Array
from cadenza_kernels.attractor import method
from cadenza_kernels.attractor.course import Course, WarmUp, distances_from_latest, judge_course
from cadenza_kernels.attractor.fits import FEWEST_FOR_MORPHING, MorphingFit, fit_morphing
from cadenza_kernels.attractor.identification import fit_model, window_for
from cadenza_kernels.attractor.model import Model
from cadenza_kernels.dynamics.series import spread_over

TOPIC = "Warm-up and drift"

_MINUTE_S = 60.0
_FEWEST_CYCLES = 10
_MOST_CYCLES = 12_000  # about three hours; beyond that they are sampled
_MOST_IN_SUPER = 50  # minutes, as in the paper
_MOST_ROWS = 12


@dataclass(frozen=True, slots=True, eq=False)
class _Minute:
    time_s: float  # of its middle, in the stream
    attractor: method.Attractor
    delta_m: float | None  # from the super attractor of the other settled minutes
    similarity_pct: float | None
    close_pct: float | None  # the same within one standard deviation, which saturates less

    @property
    def spread(self) -> float:
        return float(np.sqrt((self.attractor.spread**2).sum(axis=1).mean()))


def fit_simulator(stream: StreamResults) -> Model:
    """The six-term model of an IMU recording, for `attractor_blocks`."""
    rows = common.steady_rows(stream)[:_MOST_CYCLES]
    try:
        cycles = stream.samples[:, :, :3][rows]
        return fit_model(cycles, stream.table["start_s"][rows], stream.table["end_s"][rows])
    except ValueError as error:
        raise InputError(f"{stream.info.name}: {error}. Use a longer recording.") from error


def analyse_attractor(stream: StreamResults) -> common.Finding:
    rows, noun = common.steady_rows(stream, _MOST_CYCLES), wording.cycle_noun(stream)
    if len(rows) < _FEWEST_CYCLES:
        return common.cannot_tell(TOPIC, stream, f"it takes {_FEWEST_CYCLES} steady {noun}s")
    cycles = common.shapes(stream.samples, rows)
    starts_s, ends_s = stream.table["start_s"][rows], stream.table["end_s"][rows]
    start_s, duration_s = float(starts_s[0]), float(ends_s[-1] - starts_s[0])
    middles_s = (starts_s + ends_s) / 2 - start_s
    times_s, windows = method.window_attractors(cycles, middles_s, window_for(duration_s))
    minutes_s, by_minute = method.window_attractors(cycles, middles_s, _MINUTE_S)
    size = method.amplitude(cycles.mean(axis=0))
    if not (windows and by_minute and size):
        return common.cannot_tell(TOPIC, stream, f"too few steady {noun}s follow each other")

    means = method.in_phase(np.array([window.mean for window in windows]))
    course = judge_course(times_s, means)
    minutes = _minutes(start_s + minutes_s, by_minute, start_s + (course.warm_up_end_s or 0))
    fit = None
    if len(means) >= FEWEST_FOR_MORPHING and course.chance is not None:
        fit = fit_morphing(times_s, means, duration_s)
    course = replace(course, transient_s=_transient_s(course, fit))
    unit = common.shape_unit(stream)
    summary = {
        "reason": course_reading(course) if course.warm_up is WarmUp.TOO_EARLY else None,
        "reading": course_reading(course),
        "cycles": len(rows),
        "unit": unit,
        "amplitude": size,
        "warm_up": course.warm_up.value,
        "warm_up_end_s": course.warm_up_end_s and start_s + course.warm_up_end_s,
        "transient_time_s": course.transient_s,
        "drift": course.drift.value,
        "change_pct": _percent(course.change),
        "noise_pct": _percent(course.chance),
        "times_s": (start_s + times_s).tolist(),
        "delta_m_pct": (100 * course.distances).tolist(),
        "morphing": fit
        and {"a0": method.amplitude(fit.morph), "a1": fit.modulation, "a2": fit.waves},
        "minutes": [
            {
                "time_s": minute.time_s,
                "cycles": minute.attractor.cycles,
                "spread": minute.spread,
                "delta_m": minute.delta_m,
                "similarity_pct": minute.similarity_pct,
                "within_one_sd_pct": minute.close_pct,
            }
            for minute in minutes
        ],
    }
    figures = [_attractor_figure(minutes, unit, noun)]
    if course.chance is not None:
        figures.insert(0, _course_figure(summary, fit, noun))
    section = Section(
        common.title(TOPIC, stream),
        f"Has warm-up ended, and is the pattern drifting? {course_reading(course)}",
        figures,
        [_minutes_table(minutes, unit, noun)] if len(minutes) > 1 else [],
        common.other_pattern_warnings(stream),
        _tiles(course),
    )
    return summary, [section]


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def _minutes(times_s: Array, attractors: list[method.Attractor], settled_s: float) -> list[_Minute]:
    settled = np.flatnonzero(times_s > settled_s)
    settled = settled[spread_over(len(settled), _MOST_IN_SUPER)]
    minutes = []
    for number, attractor in enumerate(attractors):
        distance = similarity = close = None
        if others := [attractors[other] for other in settled if other != number]:
            usual = method.super_attractor(others)
            distance = method.delta_m(attractor.mean, usual.mean)
            similarity = method.similarity_rate(attractor.mean, usual)
            close = method.similarity_rate(attractor.mean, usual, horizon=1)
        minutes.append(_Minute(float(times_s[number]), attractor, distance, similarity, close))
    return minutes


def _transient_s(course: Course, fit: MorphingFit | None) -> float | None:
    """That of the fit with morphing, which is the closer one, if the simpler fit bears it out."""
    if course.transient_s is None or fit is None:
        return course.transient_s
    return fit.transient_s if 1 / 2 < fit.transient_s / course.transient_s < 2 else None


def _tiles(course: Course) -> list[Tile]:
    if course.warm_up is WarmUp.TOO_EARLY:
        return []
    tiles = [Tile("Verdict", course_headline(course))]
    if course.transient_s is not None:
        note = "for the warm-up to fall to 37 %"
        tiles.append(Tile("Transient time", f"{course.transient_s:.0f}", "s", note))
    if course.change is not None:
        note = "first third to last" + (", after warm-up" if course.warm_up_end_s else "")
        tiles.append(Tile("Change of pattern", f"{100 * course.change:.0f}", "%", note))
    return tiles


def _course_figure(summary: dict[str, Any], fit: MorphingFit | None, noun: str) -> Figure:
    minutes = np.array(summary["times_s"]) / _MINUTE_S
    data = [charts.points(minutes, summary["delta_m_pct"], "Measured")]
    if fit is not None:
        fitted_pct = np.hypot(100 * distances_from_latest(fit.fitted), summary["noise_pct"])
        data.append(charts.line(minutes, fitted_pct, "Fit", charts.COLOURS[1]))
    level = [summary["noise_pct"]] * 2
    data.append(charts.line(minutes[[0, -1]], level, "Chance", charts.GREY, "dash", 1))
    layout = charts.axes("Time (min)", "δM (% of the pattern's size)")
    layout["yaxis"]["rangemode"] = "tozero"
    if summary["warm_up_end_s"]:
        layout |= charts.marks([(summary["warm_up_end_s"] / _MINUTE_S, "settled")])
    caption = (
        f"How far the mean {noun} at each time lies from that at the end. A quick fall at the "
        "start is warm-up; a long slope is drift."
    )
    return Figure("Distance from the final pattern", data, layout, caption)


def _attractor_figure(minutes: list[_Minute], unit: str, noun: str) -> Figure:
    last = minutes[-1].attractor
    axis = int(last.mean.var(axis=0).argmax())
    phase = charts.percent_of_cycle(len(last.mean))
    shown = {"First minute": minutes[0].attractor, "Last minute": last}
    data = []
    for number, (name, one) in enumerate((shown if len(minutes) > 1 else {"": last}).items()):
        mean, spread, colour = one.mean[:, axis], one.spread[:, axis], charts.COLOURS[number]
        data.append(charts.band(phase, mean - spread, mean + spread, colour))
        data.append(charts.line(phase, mean, name, colour, "dash" if number else "solid"))
    signal = f"Acceleration {'xyz'[axis]}" if last.mean.shape[1] == 3 else "Crank signal"
    caption = f"The mean {noun} of a minute about its own centre, ± one standard deviation."
    return Figure("Attractors", data, charts.phase_axes(f"{signal} ({unit})", noun), caption)


def _minutes_table(minutes: list[_Minute], unit: str, noun: str) -> Table:
    shown = np.unique(np.linspace(0, len(minutes) - 1, _MOST_ROWS).round().astype(int))
    rows = [
        [
            wording.clock(minute.time_s),
            minute.attractor.cycles,
            f"{minute.spread:.2f}",
            None if minute.delta_m is None else f"{minute.delta_m:.2f}",
            None if minute.similarity_pct is None else f"{minute.similarity_pct:.0f}",
            None if minute.close_pct is None else f"{minute.close_pct:.0f}",
        ]
        for minute in (minutes[number] for number in shown)
    ]
    header = ["Minute around", f"{noun.title()}s", f"Spread ({unit})", f"δM ({unit})"]
    caption = (
        "Each minute against the super attractor, the mean of the other settled minutes. "
        f"Similarity is the share of the {noun} within five standard deviations of it"
    )
    return Table([*header, "Similarity (%)", "Within 1 SD (%)"], rows, caption)
