"""A stream's steady cycles as plain curves, and their alignment to one target."""

from dataclasses import dataclass

import numpy as np

from cadenza.report.estimates import reference_cycles
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array
from cadenza_kernels.warping.alignments import align
from cadenza_kernels.warping.landmarks import Aligned

POINTS = 128
FEWEST_CYCLES = 3
METHOD_NAMES = {
    "lln": "Even stretch (LLN)",
    "dtw": "Time warping (DTW)",
    "ddtw": "Time warping of slopes (DDTW)",
    "plln": "Stretch between points (PLLN)",
    "pdtw": "Warping between points (PDTW)",
}
_MOST_CYCLES = 120
_MOSTLY = 0.8


@dataclass(frozen=True, slots=True, eq=False)
class Cycles:
    samples: Array  # (K, POINTS, d)
    display: Array  # (K, POINTS)
    toe_off: Array | None  # (K,), in samples

    def __len__(self) -> int:
        return len(self.display)


def steady_cycles(stream: StreamResults) -> Cycles:
    """An even sample of the main reference's cycles, so that any length costs the same."""
    chosen = reference_cycles(stream, _MOST_CYCLES)
    if not len(chosen):
        return Cycles(np.empty((0, POINTS, 0)), np.empty((0, POINTS)), None)
    rows = np.arange(POINTS) * stream.display.shape[1] // POINTS
    samples, display = (
        np.array(a[chosen][:, rows], float) for a in (stream.samples, stream.display)
    )
    usable = np.isfinite(samples).all(axis=(1, 2)) & np.isfinite(display).all(axis=1)
    toe_off = None
    if "toe_off_s" in stream.table:
        start_s, toe_off_s, end_s = (
            stream.table[k][chosen] for k in ("start_s", "toe_off_s", "end_s")
        )
        position = (toe_off_s - start_s) / (end_s - start_s) * POINTS
        known = (position > 0) & (position < POINTS - 1)
        if known.mean() >= _MOSTLY:
            usable &= known
            toe_off = position[usable]
    return Cycles(samples[usable], display[usable], toe_off)


def typical(curves: Array) -> Array:
    """The mean of (K, N) curves after PLLN, which keeps the height of their peaks."""
    return np.mean([each.curve for each in align_all(curves.mean(axis=0), curves, "plln")], axis=0)


def align_all(
    target: Array, curves: Array, method: str, events: tuple[float, Array] | None = None
) -> list[Aligned]:
    """`events`, the target's and each curve's, take the place of points found from the shape."""
    if events is None:
        return [align(target, curve, method) for curve in curves]
    pairs = zip(curves, events[1], strict=True)
    return [align(target, curve, method, ([events[0]], [event])) for curve, event in pairs]
