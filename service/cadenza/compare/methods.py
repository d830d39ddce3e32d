"""How the five alignments do on one stream's own cycles, for `analyze --full`."""

import numpy as np

from cadenza.analyses.common import Finding, cannot_tell, other_pattern_warnings, title
from cadenza.compare.cycles import METHOD_NAMES, POINTS, Cycles, align_all, steady_cycles
from cadenza.report import charts, wording
from cadenza.report.blocks import Figure, Section, Table
from cadenza.report.curves import cycle_axes
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array
from cadenza_kernels.warping.alignments import METHODS, derivative_distance
from cadenza_kernels.warping.landmarks import Aligned

TOPIC = "Timing and intensity"
_FEWEST_CYCLES = 8
_NAMES = METHOD_NAMES | {"plln_events": "PLLN at toe-off", "pdtw_events": "PDTW at toe-off"}
_INTRODUCTION = (
    "Before cycles are compared point by point, they must be lined up in time. Each method here "
    "lines them up with their mean. The derivative distance is how unlike their shapes are "
    "afterwards; lower is better."
)


def analyse_alignments(stream: StreamResults) -> Finding:
    """The stream's `alignments` entry of summary.json, and its part of the report."""
    cycles = steady_cycles(stream)
    if len(cycles) < _FEWEST_CYCLES or np.ptp(cycles.display) == 0:
        return cannot_tell(TOPIC, stream, f"it takes {_FEWEST_CYCLES} steady cycles")
    target = cycles.display.mean(axis=0)  # owes nothing to any of the methods
    aligned = _by_every_method(target, cycles)
    distances = {
        method: np.array([derivative_distance(target, each.curve) for each in results])
        for method, results in aligned.items()
    }
    means = {method: float(values.mean()) for method, values in distances.items()}
    best = min(means, key=means.__getitem__)
    ratios = {
        method: mean / means["lln"] if means["lln"] else 1.0 for method, mean in means.items()
    }
    reading = (
        "No method lines these cycles up better than an even stretch."
        if best == "lln"
        else f"{_NAMES[best]} lines these cycles up best: it leaves {100 * ratios[best]:.0f} % of "
        "the difference in shape that an even stretch leaves."
    )
    rows = [
        (_NAMES[m], f"{means[m]:.3g} ± {distances[m].std(ddof=1):.2g}", f"{100 * ratios[m]:.0f} %")
        for m in means
    ]
    table = Table(
        ("Method", "Derivative distance", "Of an even stretch's"),
        rows,
        f"Mean ± standard deviation over {len(cycles)} cycles of {POINTS} points.",
    )
    summary = {
        "cycles": len(cycles),
        "best": best,
        "reading": reading,
        "derivative_distance": means,
    }
    figures = _variation(stream, aligned["plln"])
    return summary, [
        Section(
            title(TOPIC, stream),
            f"{reading}\n\n{_INTRODUCTION}",
            figures,
            [table],
            other_pattern_warnings(stream),
        )
    ]


def _by_every_method(target: Array, cycles: Cycles) -> dict[str, list[Aligned]]:
    aligned = {method: align_all(target, cycles.display, method) for method in METHODS}
    if cycles.toe_off is not None:
        events = (float(cycles.toe_off.mean()), cycles.toe_off)
        for method in ("plln", "pdtw"):
            aligned[f"{method}_events"] = align_all(target, cycles.display, method, events)
    return aligned


def _variation(stream: StreamResults, aligned: list[Aligned]) -> list[Figure]:
    figures = []
    curves = np.array([each.curve for each in aligned])
    for aspect, unit, values, caption in (
        ("Timing", "% of the cycle", [100 * a.timing for a in aligned], "Above zero is late."),
        ("Intensity", stream.unit, curves - curves.mean(axis=0), "With timing taken out."),
    ):
        low, median, high = np.percentile(values, [10, 50, 90], axis=0)
        x, layout = cycle_axes(stream, f"Difference ({unit})", POINTS)
        figures.append(
            Figure(
                f"{aspect} from {wording.cycle_noun(stream)} to {wording.cycle_noun(stream)}",
                [charts.band(x, low, high), charts.line(x, median)],
                layout,
                f"Median and middle 80 % around the mean, by PLLN. {caption}",
            )
        )
    return figures
