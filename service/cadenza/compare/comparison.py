"""`cadenza compare A B`: how recording B differs from recording A."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cadenza.compare.cycles import FEWEST_CYCLES, POINTS, steady_cycles
from cadenza.compare.differences import CurveComparison, Difference, compare_curves
from cadenza.compare.frames import common_frame
from cadenza.compare.reading import Change, cautions, findings
from cadenza.report import charts
from cadenza.report.estimates import differs, estimate_of, measured, reference_cycles
from cadenza.results import Results, StreamResults
from cadenza_drivers.errors import InputError
from cadenza_kernels.warping.alignments import METHODS

Points = Literal["shape", "events"]


@dataclass(frozen=True, slots=True, eq=False)
class Pair:
    """One stream of A against its counterpart in B."""

    a: StreamResults
    b: StreamResults
    changes: list[Change]
    curves: CurveComparison | None
    findings: list[str]
    cautions: list[str]

    @property
    def name(self) -> str:
        ours, theirs = self.a.info.name, self.b.info.name
        return ours if ours == theirs else f"{ours} (A) and {theirs} (B)"


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    title_a: str
    title_b: str
    method: str
    points: Points
    pairs: list[Pair]
    left_out: list[str]  # a sentence for each stream with no counterpart

    @property
    def reading(self) -> list[str]:
        sentences = [f"A is {self.title_a}; B is {self.title_b}."]
        for pair in self.pairs:
            prefix = f"{pair.name}: " if len(self.pairs) > 1 else ""
            sentences += [prefix + sentence for sentence in (*pair.findings, *pair.cautions)]
        # A terminal may not know the no-break spaces that keep units with their numbers.
        return [sentence.replace("\u00a0", " ") for sentence in sentences + self.left_out]

    def summary(self) -> dict[str, Any]:
        """JSON values. Every difference is B minus A."""
        return {
            "a": self.title_a,
            "b": self.title_b,
            "method": self.method,
            "points": self.points,
            "reading": self.reading,
            "pairs": [_pair_summary(pair) for pair in self.pairs],
        }


def compare(a: Results, b: Results, method: str = "plln", points: Points = "shape") -> Comparison:
    """Compare the measures, and the curves with timing and intensity apart.

    The piecewise methods pin the curves' prominent peaks and valleys to each other, or with
    `points="events"` the strides' toe-off.
    """
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose one of {', '.join(METHODS)}.")
    if points not in ("shape", "events"):
        raise InputError(f"Points of interest come from 'shape' or 'events', not {points!r}.")
    matched = _match(_usable(a), _usable(b))
    if not matched:
        raise InputError(
            f"No stream of {a.title} has a counterpart in {b.title}. Compare recordings of one "
            "activity, whose streams have the same names or hold 'left' and 'right' in theirs."
        )
    left_out = [
        f"{name} of {label} was left out: it has no counterpart, or too few steady cycles."
        for label, results, used in zip("AB", (a, b), zip(*matched, strict=True), strict=True)
        for name, stream in results.streams.items()
        if stream not in used and stream.activity
    ]
    pairs = [_compare_pair(ours, theirs, method, points) for ours, theirs in matched]
    return Comparison(a.title, b.title, method, points, pairs, left_out)


def _usable(results: Results) -> list[StreamResults]:
    streams = [s for s in results.streams.values() if len(reference_cycles(s)) >= FEWEST_CYCLES]
    if not streams:
        raise InputError(
            f"{results.title} has too few steady cycles to compare. "
            "`cadenza analyze` shows what was found in it."
        )
    return streams


def _match(
    ours: list[StreamResults], theirs: list[StreamResults]
) -> list[tuple[StreamResults, StreamResults]]:
    """By name, then by side, then the only one left of its activity; never by a guess."""
    pairs = []
    ours, theirs = list(ours), list(theirs)
    for key in (
        lambda s: (s.activity, s.side, s.info.name),
        lambda s: (s.activity, s.side),
        lambda s: s.activity,
    ):
        for stream in list(ours):
            rivals, partners = (
                [s for s in some if key(s) == key(stream)] for some in (ours, theirs)
            )
            if len(rivals) == len(partners) == 1:
                pairs.append((stream, partners[0]))
                ours.remove(stream)
                theirs.remove(partners[0])
    return pairs


def _compare_pair(a: StreamResults, b: StreamResults, method: str, points: Points) -> Pair:
    changes = []
    for measure in measured([a]):
        before, after = estimate_of(a, measure.key), estimate_of(b, measure.key)
        if before and after:
            changes.append(Change(measure, before, after, differs(measure, before, after)))
    ours, theirs = steady_cycles(a), steady_cycles(b)
    events = None
    if points == "events":
        if ours.toe_off is None or theirs.toe_off is None:
            raise InputError(
                f"{a.info.name} and {b.info.name} do not both have toe-off times, which need a "
                "gyroscope on the foot. Take the points of interest from the shape instead."
            )
        events = (ours.toe_off, theirs.toe_off)
    enough = min(len(ours), len(theirs)) >= FEWEST_CYCLES
    frame = common_frame(a, b, ours, theirs) if enough else None
    curves = compare_curves(frame, method, events) if frame and np.ptp(frame.a[0]) > 0 else None
    return Pair(a, b, changes, curves, findings(a, changes, curves, method), cautions(a, b, curves))


def _pair_summary(pair: Pair) -> dict[str, Any]:
    curves = pair.curves
    return {
        "a": pair.a.info.name,
        "b": pair.b.info.name,
        "measures": {
            c.measure.key: {
                "a": c.a.mean,
                "b": c.b.mean,
                "difference": c.b.mean - c.a.mean,
                "clear": c.clear,
            }
            for c in pair.changes
        },
        "curves": curves
        and {
            "signal": curves.frame.signal,
            "unit": curves.frame.unit,
            "cycles": [len(curves.aligned_a), len(curves.aligned_b)],
            "rotation_deg": curves.frame.rotation_deg,
            "mirrored": curves.frame.mirrored,
            "shift_pct": 100 * curves.frame.shift / POINTS,
            "distance_pct": curves.distance_pct,
            "derivative_distance": curves.derivative_distance,
            "phase_pct": charts.percent_of_cycle(POINTS).tolist(),
            "timing_pct": _difference_summary(curves.timing_pct),
            "intensity": _difference_summary(curves.intensity),
        },
    }


def _difference_summary(difference: Difference) -> dict[str, Any]:
    return {
        "difference": difference.mean.round(4).tolist(),
        "margin": difference.margin.round(4).tolist(),
        "clear": [
            {"start_pct": each.start_pct, "end_pct": each.end_pct, "largest": each.largest}
            for each in difference.stretches
        ],
    }
