"""The report's section on non-linear dynamics."""

import numpy as np

from cadenza.analyses import common
from cadenza.analyses.dynamics import Dynamics, Invariants, measure_dynamics
from cadenza.analyses.stretch import longest_stretch
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table, Trace
from cadenza.results import StreamResults
from cadenza_kernels.dynamics.embedding import unusable
from cadenza_kernels.dynamics.hypotheses import Null

TOPIC = "Regularity and chaos"

_FEWEST_CYCLES = 30
_FEWEST_PER_CYCLE = 10
_NULLS: dict[Null, tuple[str, str]] = {
    "small_shuffle": ("Small shuffle", "A slow wave plus white noise"),
    "truncated_fourier": ("Truncated Fourier", "A slow wave plus linearly filtered noise"),
    "temporal_shift": ("Temporal shift", "A linear or strictly periodic system plus noise"),
    "pseudo_periodic": ("Pseudo-periodic", "A noisy rhythm that forgets each cycle by the next"),
}
_CRANK_WARNING = (
    "The crank's acceleration comes from a smoothing fit, which makes it look more regular "
    "than it is."
)


def analyse_dynamics(stream: StreamResults) -> common.Finding:
    noun = wording.cycle_noun(stream)
    stretch = longest_stretch(stream)
    if stretch is None or stretch.cycles < _FEWEST_CYCLES:
        found = f"; the longest run has {stretch.cycles}" if stretch else ""
        reason = f"it takes {_FEWEST_CYCLES} {noun}s in a row with no stop, turn or gap{found}"
        return common.cannot_tell(TOPIC, stream, reason)
    if stretch.period < _FEWEST_PER_CYCLE:
        return common.cannot_tell(TOPIC, stream, f"it takes {_FEWEST_PER_CYCLE} samples a {noun}")
    if problem := unusable(stretch.values):
        return common.cannot_tell(TOPIC, stream, problem)

    dynamics = measure_dynamics(stretch)
    figures = [
        _divergence_figure(dynamics, noun),
        _slopes_figure(dynamics),
        _returns_figure(dynamics, noun),
        _surrogates_figure(dynamics),
        _delay_figure(dynamics, noun),
        _dimension_figure(dynamics),
    ]
    section = Section(
        common.title(TOPIC, stream),
        _reading(dynamics, noun),
        [figure for figure in figures if figure.data],
        [_invariants_table(dynamics), _surrogates_table(dynamics)],
        [_CRANK_WARNING] if stretch.signal.startswith("crank") else [],
    )
    return dynamics.summary(), [section]


def _reading(dynamics: Dynamics, noun: str) -> str:
    stretch, raw = dynamics.stretch, dynamics.raw
    regular = f"Cannot tell: {raw.recurrence.reason}."
    if raw.recurrence.entropy is not None:
        lengths = np.arange(len(raw.recurrence.density)) / stretch.period
        on_time = raw.recurrence.density[np.abs(lengths - 1) <= 0.1].sum()
        regular = (
            f"Its recurrence entropy is {raw.recurrence.entropy:.2f}, between a metronome's 0 and "
            f"noise's 1. Of its returns to an earlier state, {100 * on_time:.0f}\u00a0% take "
            f"one {noun}."
        )
    chaos = f"Cannot tell. {str(raw.lyapunov.reason).capitalize()}."
    if raw.lyapunov.exponent is not None:
        doubling = np.log(2) / raw.lyapunov.exponent / stretch.period
        backed = all(verdict.by_rank for verdict in dynamics.verdicts.values())
        chaos = f"Small differences double every {doubling:.1f} {noun}s, " + (
            "and no surrogate explains the data. That fits chaos, but does not prove it."
            if backed
            else "but a simpler explanation cannot be ruled out."
        )
    return (
        f"How regular is the movement? {regular}\n\nIs its variation chaotic? {chaos}\n\n"
        f"This is the {stretch.signal} from {wording.clock(stretch.start_s)} to "
        f"{wording.clock(stretch.end_s)}: {stretch.cycles} {noun}s in a row, not registered. "
        "Compare only recordings with the same sensor, placement and rate."
    )


def _invariants_table(dynamics: Dynamics) -> Table:
    def column(found: Invariants) -> list[str]:
        rate_hz, lyapunov = dynamics.stretch.rate_hz, found.lyapunov
        values = [
            None if lyapunov.exponent is None else lyapunov.exponent * rate_hz,
            found.correlation.dimension,
            found.recurrence.entropy,
        ]
        cells = ["cannot tell" if value is None else f"{value:.2f}" for value in values]
        if lyapunov.uncertainty is not None:
            cells[0] += f" ± {lyapunov.uncertainty * rate_hz:.2f}"
        return cells

    names = ["Largest Lyapunov exponent (1/s)", "Correlation dimension", "Recurrence entropy"]
    rows = list(zip(names, column(dynamics.raw), column(dynamics.filtered), strict=True))
    caption = f"With a delay of {dynamics.delay} samples, from {dynamics.dimension} dimensions up"
    return Table(["Measure", "As recorded", "After Schreiber's filter"], rows, caption)


def _surrogates_table(dynamics: Dynamics) -> Table:
    words = {None: "cannot tell", True: "ruled out", False: "possible"}
    rows = [
        [*_NULLS[null], words[verdict.by_rank], words[verdict.by_overlap]]
        for null, verdict in dynamics.verdicts.items()
    ]
    caption = "Simpler explanations, at the 5 % level. Ruling them out does not prove chaos"
    return Table(["Surrogate", "Explanation", "By rank", "By overlap"], rows, caption)


def _divergence_figure(dynamics: Dynamics, noun: str) -> Figure:
    data: list[Trace] = []
    curves = {"As recorded": dynamics.raw.lyapunov, "Filtered": dynamics.filtered.lyapunov}
    for colour, (name, found) in zip(charts.COLOURS, curves.items(), strict=False):
        cycles = found.lags / dynamics.stretch.period
        if len(cycles):
            data.append(charts.line(cycles, found.curve, name, colour, "dash" if data else "solid"))
        if found.fit_range and found is dynamics.raw.lyapunov:
            fitted = (found.lags >= found.fit_range[0]) & (found.lags <= found.fit_range[1])
            data.append(charts.points(cycles[fitted], found.curve[fitted], "Fitted", colour))
    caption = (
        "How states that start close move apart; 0 is as far as unrelated ones. Chaos shows as "
        "a long straight climb, and noise as a jump followed by a slow bend."
    )
    layout = charts.axes(f"{noun.title()}s later", "Mean log distance")
    return Figure("Divergence of neighbours", data, layout, caption)


def _slopes_figure(dynamics: Dynamics) -> Figure:
    found = dynamics.raw.correlation
    data = [
        charts.line(
            found.radii[np.isfinite(slopes)],
            slopes[np.isfinite(slopes)],
            f"{size} dimensions",
            colour,
        )
        for size, slopes, colour in zip(
            found.dimensions, found.slopes, charts.COLOURS, strict=False
        )
        if np.isfinite(slopes).any()
    ]
    if found.fit_range and found.dimension:
        level = [found.dimension] * 2
        data.append(charts.line(found.fit_range, level, "Plateau", charts.GREY, "dash"))
    layout = charts.axes("Radius (standard deviations)", "Slope of log C(r)", log_x=True)
    layout["yaxis"]["rangemode"] = "tozero"
    layout["xaxis"]["dtick"] = "D2"
    caption = (
        "A level stretch shared by all curves gives the dimension: 1 for a plain loop. Noise "
        "lifts the curves at small radii."
    )
    return Figure("Correlation dimension", data, layout, caption)


def _returns_figure(dynamics: Dynamics, noun: str) -> Figure:
    density = dynamics.raw.recurrence.density
    cycles = np.arange(len(density)) / dynamics.stretch.period
    data = [charts.line(cycles, 100 * density) | {"fill": "tozeroy"}] if len(density) else []
    layout = charts.axes(f"Time to return ({noun}s)", "Share of returns (%)")
    caption = "How long it takes to come back to the same state. One narrow peak means regular."
    return Figure("Recurrence times", data, layout, caption)


def _surrogates_figure(dynamics: Dynamics) -> Figure:
    names, fakes, originals = [], [], []
    for null, verdict in dynamics.verdicts.items():
        if len(verdict.original) and (values := verdict.surrogates.mean(axis=1)).std() > 0:
            names.append(_NULLS[null][0])
            fakes.append((values - values.mean()) / values.std())
            originals.append((verdict.original.mean() - values.mean()) / values.std())
    data = []
    if names:
        rows = np.repeat(names, len(fakes[0]))
        data = [
            charts.points(np.concatenate(fakes), rows, "Surrogates", charts.GREY, opacity=0.35),
            charts.points(originals, names, "Recording", charts.COLOURS[1], "diamond", 11),
        ]
    layout = charts.axes("Standard deviations from the surrogates' mean", "")
    layout["yaxis"]["autorange"] = "reversed"
    caption = "Surrogates are made to obey a simple explanation. Far from them, it is ruled out."
    return Figure("Surrogate tests", data, layout, caption)


def _delay_figure(dynamics: Dynamics, noun: str) -> Figure:
    information = dynamics.found_delay.information_bits
    layout = charts.axes("Delay (samples)", "Mutual information (bits)")
    layout |= charts.marks([(dynamics.delay, "used")])
    caption = "The delay is the first minimum."
    if dynamics.found_delay.reason:
        caption = f"There is no minimum, so a quarter of a {noun} is assumed."
    data = [charts.line(np.arange(len(information)), information)]
    return Figure("Choice of delay", data, layout, caption)


def _dimension_figure(dynamics: Dynamics) -> Figure:
    shares = dynamics.found_dimension.false_share
    layout = charts.axes("Embedding dimension", "False neighbours (%)")
    layout |= charts.marks([(dynamics.dimension, "used")])
    layout["xaxis"]["dtick"] = 1
    caption = "The dimension is the first with hardly any false neighbours."
    if dynamics.found_dimension.reason:
        caption = f"False neighbours do not vanish, so {dynamics.dimension} is assumed."
    data = [charts.bars(1 + np.arange(len(shares)), 100 * shares)]
    return Figure("Choice of dimension", data, layout, caption)
