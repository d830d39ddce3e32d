"""Bringing two streams' cycles into one frame, however their sensors were mounted."""

from dataclasses import dataclass

import numpy as np

from cadenza.compare.cycles import POINTS, Cycles
from cadenza.report.curves import is_crank, measured_pedal
from cadenza.results import StreamResults
from cadenza_drivers.samples import Array
from cadenza_kernels.spatial.alignment import fit_rotation, rotate, rotation_angle
from cadenza_kernels.warping.average import register

_REFINEMENTS = 3


@dataclass(frozen=True, slots=True, eq=False)
class CommonFrame:
    """One signal from both streams."""

    signal: str
    unit: str
    a: Array  # (K, POINTS)
    b: Array
    shift: int = 0  # samples by which B's cycles were turned to start where A's do
    rotation_deg: float | None = None
    mirrored: bool = False


def common_frame(
    a: StreamResults, b: StreamResults, ours: Cycles, theirs: Cycles
) -> CommonFrame | None:
    """None if the two streams measure different things."""
    if is_crank(a) or is_crank(b):
        if not (is_crank(a) and is_crank(b)) or a.unit != b.unit:
            return None
        # Each crank's 0° is its own measured pedal on top.
        sides = {measured_pedal(a), measured_pedal(b)}
        shift = POINTS // 2 if sides == {"left", "right"} else 0
        return CommonFrame(a.signal, a.unit, ours.display, np.roll(theirs.display, shift, 1), shift)

    channels = min(ours.samples.shape[2], theirs.samples.shape[2])
    fixed, moving = ours.samples[..., :channels], theirs.samples[..., :channels].copy()
    mirrored = {a.side, b.side} == {"left", "right"}
    if mirrored:
        moving[..., :3] *= -1  # any mirror is this, followed by a rotation
    same_start = ours.toe_off is not None and theirs.toe_off is not None
    shift, rotation = _fit(moving.mean(axis=0), fixed.mean(axis=0), search=not same_start)
    moving = np.roll(rotate(moving, rotation), shift, axis=1)

    # The last three channels are the gyroscope's, if both have one.
    vectors = fixed[..., -3:]
    level = vectors.mean(axis=(0, 1)) if channels == 3 else np.zeros(3)
    axis = np.linalg.svd(vectors.mean(axis=0) - level, full_matrices=False)[2][0]
    if np.vdot(vectors @ axis, ours.display - ours.display.mean()) < 0:
        axis = -axis
    first, second = ((cycles[..., -3:] - level) @ axis for cycles in (fixed, moving))
    angle = None if mirrored else float(np.degrees(rotation_angle(rotation)))
    if channels == 3:
        return CommonFrame("Acceleration", "m/s²", first, second, shift, angle, mirrored)
    name = a.signal if a.unit == "°/s" else "Angular rate"
    return CommonFrame(name, "°/s", np.degrees(first), np.degrees(second), shift, angle, mirrored)


def _fit(moving: Array, fixed: Array, search: bool) -> tuple[int, Array]:
    """The shift in phase and the rotation that bring one mean cycle closest to the other."""
    spreads = np.sqrt(fixed.var(axis=0).reshape(-1, 3).sum(axis=1))
    scale = np.repeat(np.where(spreads > 0, spreads, 1.0), 3)

    def misfit(shift: int) -> float:
        shifted = np.roll(moving, shift, axis=0)
        return float(
            np.linalg.norm((rotate(shifted, fit_rotation(shifted, fixed)) - fixed) / scale)
        )

    shift = min(range(POINTS), key=misfit) if search else 0
    moving = np.roll(moving, shift, axis=0)
    rotation, level = fit_rotation(moving, fixed), fixed.mean(axis=0)
    # A difference in timing would bend the fit, so it is taken out and the fit repeated.
    for _ in range(_REFINEMENTS):
        turned = (rotate(moving, rotation) - level) / scale
        warped = register(turned[None], (fixed - level) / scale).registered[0] * scale + level
        rotation = fit_rotation(warped, fixed) @ rotation
    return shift, rotation
