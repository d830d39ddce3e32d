"""A comparison in plain words."""

from dataclasses import dataclass

import numpy as np

from cadenza.compare.differences import CurveComparison, Stretch
from cadenza.measures.catalogue import Measure
from cadenza.report import wording
from cadenza.report.curves import is_crank
from cadenza.report.estimates import Estimate
from cadenza.report.overview import doubts_about_averages
from cadenza.results import StreamResults

_MOST_MEASURES = 4
_MOST_STRETCHES = 2
# Each only restates another measure, or depends on its own recording's reference.
_NOT_NEWS = ("swing_pct", "duration_s", "reference_distance_pct", "baseline_distance_pct")
_ALIKE = 0.85
_REMOUNTED_DEG = 10.0


@dataclass(frozen=True, slots=True)
class Change:
    measure: Measure
    a: Estimate
    b: Estimate
    clear: bool | None


def findings(
    a: StreamResults, changes: list[Change], curves: CurveComparison | None, method: str
) -> list[str]:
    sentences = [_measures(changes)]
    if curves and curves.judged:
        sentences += [_timing(a, curves, method), _intensity(a, curves)]
    return sentences


def cautions(a: StreamResults, b: StreamResults, curves: CurveComparison | None) -> list[str]:
    ours, theirs = ([*stream.warnings, *doubts_about_averages(stream)] for stream in (a, b))
    sentences = [f"{'A and B' if doubt in theirs else 'A'}: {doubt}" for doubt in ours]
    sentences += [f"B: {doubt}" for doubt in theirs if doubt not in ours]
    if curves is None:
        return [
            *sentences,
            f"The curves were not compared: A gives {wording.signal_title(a)} and B gives "
            f"{wording.signal_title(b)}. Use the same kind of sensor and the same settings.",
        ]
    frame = curves.frame
    if not curves.judged:
        sentences.append("There are too few steady cycles to tell the curves apart from chance.")
    if a.signal != b.signal and a.unit == b.unit:
        sentences.append("The sensors seem to sit on different parts of the leg.")
    if _likeness(curves) < _ALIKE:
        sentences.append(
            "The two movements are so unlike that their cycles may be lined up wrongly. "
            "Trust the measures more than the timing and intensity."
        )
    if frame.mirrored:
        sentences.append("B is from the other side of the body, and was mirrored.")
    elif frame.rotation_deg is not None and frame.rotation_deg > _REMOUNTED_DEG:
        sentences.append(
            f"B's sensor was turned by {frame.rotation_deg:.0f}° to match A's. A foot held at "
            "another angle throughout cannot be told from a sensor strapped on differently."
        )
    if frame.shift and not is_crank(a):
        sentences.append(
            "Without contact times in both, the cycles' starts were matched by shape, so timing "
            "shows only changes within the cycle."
        )
    return sentences


def _measures(changes: list[Change]) -> str:
    clear = [
        f"{c.measure.label.lower()} is {'higher' if c.b.mean > c.a.mean else 'lower'} "
        f"({wording.number(c.measure, c.b.mean)} against {wording.quantity(c.measure, c.a.mean)})"
        for c in changes
        if c.clear and c.measure.key not in _NOT_NEWS
    ]
    if clear:
        more = len(clear) - _MOST_MEASURES
        rest = f" The report shows {wording.counted(more, 'more difference')}." if more > 0 else ""
        return f"In B, {wording.listing(clear[:_MOST_MEASURES])}.{rest}"
    if all(change.clear is None for change in changes):
        return "There are too few steady cycles to compare the measures."
    return "No main measure differs clearly."


def _timing(a: StreamResults, curves: CurveComparison, method: str) -> str:
    if method == "lln":
        return "Timing: an even stretch does not measure it, so it shows as intensity."
    parts = [
        f"up to {_span(a, abs(s.largest), 1)} {'later' if s.largest > 0 else 'earlier'} "
        f"{_where(a, s)}"
        for s in curves.timing_pct.stretches[:_MOST_STRETCHES]
    ]
    return f"Timing: B is {', and '.join(parts)}." if parts else "Timing: no clear difference."


def _intensity(a: StreamResults, curves: CurveComparison) -> str:
    frame = curves.frame
    parts = [
        f"up to {abs(s.largest):.{0 if abs(s.largest) >= 10 else 1}f}\u00a0{frame.unit} "
        f"{_direction(curves, s)} {_where(a, s)}"
        for s in curves.intensity.stretches[:_MOST_STRETCHES]
    ]
    if not parts:
        return "Intensity: no clear difference."
    return f"Intensity: B's {frame.signal.lower()} is {', and '.join(parts)}."


def _direction(curves: CurveComparison, stretch: Stretch) -> str:
    """In a trough, "higher" would be read as more, though it means less."""
    a, b = (float(each[:, stretch.at].mean()) for each in (curves.aligned_a, curves.aligned_b))
    if a * b > 0:
        return "stronger" if abs(b) > abs(a) else "weaker"
    return "higher" if b > a else "lower"


def _likeness(curves: CurveComparison) -> float:
    """The correlation of the two lined-up means."""
    a, b = (each.mean(axis=0) - each.mean() for each in (curves.aligned_a, curves.aligned_b))
    return float(a @ b / max(np.linalg.norm(a) * np.linalg.norm(b), np.finfo(float).tiny))


def _span(a: StreamResults, percent: float, decimals: int = 0) -> str:
    return f"{3.6 * percent:.0f}°" if is_crank(a) else f"{percent:.{decimals}f}\u00a0%"


def _where(a: StreamResults, stretch: Stretch) -> str:
    between = f"between {_span(a, stretch.start_pct)} and {_span(a, stretch.end_pct)}"
    return f"{between} of the {wording.cycle_noun(a)}"
