"""Where in the cycle two sets of curves differ, in timing and in intensity."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cadenza.compare.cycles import POINTS, align_all, typical
from cadenza.compare.frames import CommonFrame
from cadenza.report.estimates import CLEAR_ERRORS, FEWEST_TO_COMPARE, standard_error
from cadenza_drivers.samples import Array
from cadenza_kernels.warping.alignments import derivative_distance

# Smaller or briefer differences are not worth a sentence, however certain they are.
_NOTICEABLE_TIMING_PCT = 1.0
_NOTICEABLE_INTENSITY = 0.03  # of the curve's range
_SHORTEST_STRETCH = 4  # samples
_FLAT, _NEARBY = 0.05, 5  # a share of the curve's range, within this many samples


@dataclass(frozen=True, slots=True)
class Stretch:
    """A part of the cycle with a clear difference of one sign."""

    start_pct: float
    end_pct: float
    largest: float
    at: int  # the sample where it is largest


@dataclass(frozen=True, slots=True, eq=False)
class Difference:
    """B minus A along A's cycle."""

    mean: Array
    margin: Array  # how much of it chance could explain
    clear: NDArray[np.bool_]
    stretches: list[Stretch]  # largest first


@dataclass(frozen=True, slots=True, eq=False)
class CurveComparison:
    frame: CommonFrame
    aligned_a: Array  # (K, POINTS), on the time of A's typical cycle
    aligned_b: Array
    timing_pct: Difference
    intensity: Difference
    distance_pct: float  # RMS of the intensity difference, as a share of A's
    derivative_distance: float
    judged: bool  # False with too few cycles to tell a difference from chance


def compare_curves(
    frame: CommonFrame, method: str, events: tuple[Array, Array] | None
) -> CurveComparison:
    """Both sets are aligned to A's typical cycle, so that the method's own bias cancels."""
    target = typical(frame.a)
    own_events = [None, None] if events is None else [(float(events[0].mean()), e) for e in events]
    a, b = (
        align_all(target, curves, method, own)
        for curves, own in zip((frame.a, frame.b), own_events, strict=True)
    )
    judged = min(len(a), len(b)) >= FEWEST_TO_COMPARE
    curves_a, curves_b = (np.array([each.curve for each in some]) for some in (a, b))
    timing_a, timing_b = (100 * np.array([each.timing for each in some]) for some in (a, b))
    intensity = _difference(curves_a, curves_b, _NOTICEABLE_INTENSITY * np.ptp(target), judged)
    return CurveComparison(
        frame,
        curves_a,
        curves_b,
        _difference(timing_a, timing_b, _noticeable_timing(target), judged),
        intensity,
        100 * float(np.sqrt(np.mean(intensity.mean**2)) / target.std()),
        derivative_distance(curves_a.mean(axis=0), curves_b.mean(axis=0)),
        judged,
    )


def _noticeable_timing(target: Array) -> Array:
    """Where the curve is flat, as in mid-stance, nothing happens that could be early or late."""
    nearby = sliding_window_view(np.pad(target, _NEARBY, "edge"), 2 * _NEARBY + 1)
    return np.where(np.ptp(nearby, axis=1) > _FLAT * np.ptp(target), _NOTICEABLE_TIMING_PCT, np.inf)


def _difference(a: Array, b: Array, noticeable: Array | float, judged: bool) -> Difference:
    mean = b.mean(axis=0) - a.mean(axis=0)
    margin = CLEAR_ERRORS * np.hypot(standard_error(a), standard_error(b))
    signs = np.sign(mean) * (np.abs(mean) > np.maximum(margin, noticeable)) * judged
    clear, stretches = np.zeros(POINTS, bool), []
    for run in np.split(np.arange(POINTS), np.flatnonzero(np.diff(signs)) + 1):
        if signs[run[0]] and len(run) >= _SHORTEST_STRETCH:
            clear[run] = True
            at = int(run[np.abs(mean[run]).argmax()])
            start, end = int(run[0]), int(run[-1]) + 1
            stretches.append(Stretch(100 * start / POINTS, 100 * end / POINTS, float(mean[at]), at))
    return Difference(mean, margin, clear, sorted(stretches, key=lambda s: -abs(s.largest)))
