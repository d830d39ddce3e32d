"""How a stream's recent cycles differ from one baseline, with timing and intensity apart."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cadenza.events import MESSAGE_POINTS, Cycle, Reference
from cadenza_drivers.samples import Array
from cadenza_kernels.spatial.alignment import fit_rotation, fit_shift, rotate, rotation_angle
from cadenza_kernels.warping.landmarks import matched_landmarks, plln

Mask = NDArray[np.bool_]

_RECENT_CYCLES = 6
# A difference counts once it exceeds this many standard deviations of single cycles, and a floor:
# a very regular mover must not be told of differences too small to act on.
_SPREADS = 2.0
_LEAST_INTENSITY_SHARE = 0.08  # of the baseline's range
_LEAST_TIMING_PCT = 2.5
_LEAST_DISTANCE_PCT = 25.0
_LEAST_STRETCH_SHARE = 0.04  # of the cycle
_SHIFT_EVERY = 8  # cycles
# What lies above this harmonic of the cycle is mostly ringing, which depends on shoe and sensor.
_HARMONICS = 12
_ANGLES = np.outer(
    np.arange(1, _HARMONICS + 1), 2 * np.pi * np.arange(MESSAGE_POINTS) / MESSAGE_POINTS
)
# The mean, then each harmonic: all rows are orthogonal and of one length.
_HARMONIC_BASIS = np.vstack([np.full(MESSAGE_POINTS, 0.5**0.5), np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, slots=True, eq=False)
class Difference:
    """Recent cycles minus the baseline. Curves show the displayed signal on the baseline's time."""

    distance_pct: float
    differs: bool
    rotation_deg: float | None  # between the two mountings of an IMU
    duration_change_pct: float
    baseline: Array
    current: Array
    spread: Array
    intensity: Array
    timing_pct: Array  # of a cycle; positive is later
    intensity_differs: Mask
    timing_differs: Mask


class _Compared(NamedTuple):
    residual: Array  # the harmonics of all channels, scaled so that its norm is the distance
    intensity: Array
    timing: Array
    duration_s: float


class _CommonStart:
    """How far to roll cycles so that they start where the baseline does."""

    def __init__(self) -> None:
        self._generation: int | None = None
        self._cycles: list[Array] = []
        self._shift = 0

    def shift(self, samples: Array, baseline: Array, generation: int) -> int:
        self._cycles.append(samples)
        if generation != self._generation:
            self._generation, self._cycles = generation, [samples]
            self._shift = fit_shift(samples, baseline)
        elif len(self._cycles) == _SHIFT_EVERY:
            self._shift = fit_shift(np.mean(self._cycles, axis=0), baseline)
            self._cycles.clear()
        return self._shift


class Comparison:
    def __init__(self, baseline: Reference) -> None:
        self.baseline = baseline
        self.steady_cycles = 0
        self._average = _thinned(baseline.average)
        self._display = _thinned(baseline.display)
        self._spread = _thinned(baseline.display_spread)
        self._is_imu = baseline.channels[0] == "acc_x"
        self._weights = _weights(_HARMONIC_BASIS @ self._average, 3 if self._is_imu else 1)
        self._axis = _displayed_axis(self._average, self._display)
        self._rotation = np.eye(3)
        self._start = _CommonStart()
        self._recent: deque[_Compared] = deque(maxlen=_RECENT_CYCLES)

    def add(self, cycle: Cycle) -> float:
        """The cycle's distance from the baseline in percent. Only steady cycles are kept."""
        samples, display = _thinned(cycle.samples), _thinned(cycle.display)
        if self._is_imu:
            # Without a true contact, the cycle may start anywhere in the movement.
            if cycle.measures.get("toe_off_s") is None:
                shift = self._start.shift(samples, self._average, cycle.generation)
                samples, display = np.roll(samples, shift, axis=0), np.roll(display, shift)
            self._rotation = fit_rotation(samples, self._average)
            samples = rotate(samples, self._rotation)
            if self._axis is not None:
                display = samples @ self._axis
        residual = (_HARMONIC_BASIS @ (samples - self._average) * self._weights).ravel()
        self.steady_cycles += not cycle.flag
        # Aligning is most of the cost, so once there are enough, every second cycle will do.
        if not cycle.flag and (self.steady_cycles <= _RECENT_CYCLES or self.steady_cycles % 2 == 0):
            aligned = plln(self._display, display, *matched_landmarks(self._display, display))
            duration_s = cycle.end_s - cycle.start_s
            self._recent.append(_Compared(residual, aligned.intensity, aligned.timing, duration_s))
        return 100 * math.sqrt(residual @ residual)

    def difference(self) -> Difference:
        """Over the recent steady cycles, of which there must be two or more."""
        residuals, intensities, timings, durations_s = map(
            np.array, zip(*self._recent, strict=True)
        )
        intensity, timing_pct = intensities.mean(axis=0), 100 * timings.mean(axis=0)
        spread = np.maximum(self._spread, intensities.std(axis=0, ddof=1))
        # On a steep flank, being one point out of step would pass for a change of intensity.
        floor = _LEAST_INTENSITY_SHARE * np.ptp(self._display) + np.abs(np.gradient(self._display))
        intensity_differs = _beyond(intensity, spread, floor)
        timing_differs = _beyond(timing_pct, 100 * timings.std(axis=0, ddof=1), _LEAST_TIMING_PCT)
        lasting_pct = 100 * np.linalg.norm(residuals.mean(axis=0))
        scatter_pct = 100 * math.sqrt(residuals.var(axis=0, ddof=1).sum())
        in_any_channel = lasting_pct > max(_SPREADS * scatter_pct, _LEAST_DISTANCE_PCT)
        return Difference(
            distance_pct=float(100 * np.linalg.norm(residuals, axis=1).mean()),
            differs=bool(in_any_channel or intensity_differs.any() or timing_differs.any()),
            rotation_deg=math.degrees(rotation_angle(self._rotation)) if self._is_imu else None,
            duration_change_pct=float(100 * (durations_s.mean() / self.baseline.duration_s - 1)),
            baseline=self._display,
            current=self._display + intensity,
            spread=spread,
            intensity=intensity,
            timing_pct=timing_pct,
            intensity_differs=intensity_differs,
            timing_differs=timing_differs,
        )


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """Start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _beyond(difference: Array, spread: Array, floor: float | Array) -> Mask:
    mask = np.abs(difference) > np.maximum(_SPREADS * spread, floor)
    for start, stop in stretches(mask):
        if stop - start < _LEAST_STRETCH_SHARE * len(mask):
            mask[start:stop] = False
    return mask


def _thinned(curve: Array) -> Array:
    """A cycle of any length, on the points that are compared and shown."""
    if len(curve) % MESSAGE_POINTS == 0:
        return curve[:: len(curve) // MESSAGE_POINTS]
    points = np.arange(MESSAGE_POINTS) * len(curve) / MESSAGE_POINTS
    known = np.arange(len(curve))
    return np.apply_along_axis(lambda y: np.interp(points, known, y, period=len(y)), 0, curve)


def _displayed_axis(average: Array, display: Array) -> Array | None:
    """The mix of channels that the baseline displays, unless it is no mix, such as a magnitude.

    Today's own axis would not do: on a leg, its sign is a guess.
    """
    axis = np.linalg.lstsq(average, display)[0].astype(np.float64)
    return axis if np.abs(average @ axis - display).max() <= 0.01 * np.ptp(display) else None


def _weights(harmonics: Array, axes: int) -> Array:
    """Per channel: each sensor weighs the same, and the variation of the baseline has norm 1."""
    powers = (harmonics[1:] ** 2).sum(axis=0).reshape(-1, axes).sum(axis=1)
    sizes = np.sqrt(powers * np.count_nonzero(powers))
    return np.repeat(np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 1e-9), axes)
