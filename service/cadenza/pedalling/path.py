"""Following two points on a pedal: finding their circle, calibrating, and noticing a bump."""

import math
from dataclasses import dataclass

import numpy as np

from cadenza.pedalling.sensing import (
    LEAST_SAMPLES,
    TURNING_RAD_S,
    WINDOW_SAMPLES,
    History,
    Reading,
)
from cadenza_drivers.samples import Array
from cadenza_kernels.pedalling import geometry as g
from cadenza_kernels.pedalling.calibration import Calibration, first_guess, radial_error, refine
from cadenza_kernels.pedalling.harmonics import Angles
from cadenza_kernels.pedalling.kalman import run_filter, run_smoother
from cadenza_kernels.pedalling.markers import without_glitches

OTHER_CLOCK = g.COLUMNS  # rows here have this one column more, and still lights' own positions

_SEARCH_S = 4.5  # holds a turn at 15 rpm
_SETTLED_TURNS = 4.0
_SETTLED_SIGHTINGS = 100
_FIT_SIGHTINGS = 1200
_STEP_BUDGET = 1200  # sightings times steps in one refit, which bounds its time
_REFIT_S = 1.0
_CLEARLY_BETTER = 10.0  # in twice the log-likelihood
_BUMP_SHARE = 0.006  # of the radius; smaller moves are followed as sway
_BUMP_S = 0.4
_DIRECTION_MEMORY_RAD = 30 * math.tau
_STILL_MOVES_PX = 0.12
_STILL_REACH = 0.2  # of the radius


@dataclass(frozen=True, slots=True)
class Sensor:
    """A camera's picture, and the directions in which its shutter may roll, likeliest first."""

    width_px: int
    height_px: int
    scans: tuple[tuple[int, int], ...]


class PedalPath:
    def __init__(self, sensor: Sensor | None) -> None:
        self._sensor = sensor
        self._turned_rad = 0.0  # clockwise; most pedalling is forwards
        self._epoch = 0
        self.bumps = 0
        self._forget()

    def _forget(self) -> None:
        self.calibration: Calibration | None = None
        self._candidates: list[Calibration] = []
        self.settled = False
        self._recent = History(WINDOW_SAMPLES, g.COLUMNS + 1)
        self._turning = History(_FIT_SIGHTINGS, g.COLUMNS + 1)
        self._anchors = np.full(2 * g.STILL_LIGHTS, np.nan)
        self._kept_s = self._refit_s = -math.inf
        self._swept_rad = 0.0
        self._epoch += 1

    @property
    def clockwise(self) -> bool:
        return self._turned_rad >= 0

    @property
    def followed_lights(self) -> Array:
        if self.calibration is None:
            return np.empty((0, 2))
        places = self._anchors.reshape(-1, 2)
        used = np.abs(self.calibration.parameters[g.FOLLOW :]) > 0.15
        return places[used & np.isfinite(places[:, 0])]

    def add(self, rows: Array) -> Array:
        """Take sightings, and return their time, angle and rate for the live display."""
        before = self._recent.rows[-1:].copy()
        self._recent.extend(rows)
        if self.calibration is None or not len(before) or not len(rows):
            return np.empty((0, 3))
        rows = np.vstack([before, rows])[:, : g.COLUMNS].copy()
        rows[:, g.RATE :] = 0.0
        located = self.calibration.locate(rows)
        angle = g.clock_angle(located[:, 0], located[:, 1]) * (1 if self.clockwise else -1)
        steps = np.diff(rows[:, g.TIME] + located[:, 3])
        rate = ((np.diff(angle) + math.pi) % math.tau - math.pi) / steps
        live = np.column_stack([rows[1:, g.TIME], angle[1:] - rate * located[1:, 3], rate])
        return live[(steps < 0.25) & (np.abs(radial_error(located[1:])) < 0.2)]

    def read(self, now_s: float) -> Reading | None:
        rows = self._recent.window().copy()
        if self.calibration is None:
            rows = rows[rows[:, g.TIME] > now_s - _SEARCH_S]
        pictures = [self.calibration.picture] if self.calibration else self._find_circle(rows)
        if not pictures or len(rows) < LEAST_SAMPLES:
            return None
        x, y = (_middle(rows) - pictures[0][:2]).T
        rough = g.unwrap_turning(rows[:, g.TIME], g.clock_angle(x, y))
        rows[:, g.RATE] = np.gradient(rough, rows[:, g.TIME])
        if self.calibration:  # perspective and the shutter make the picture's own rate uneven
            located = self.calibration.locate(self._sightings(rows, pictures[0].radius))
            rough = _near(g.clock_angle(*located[:, :2].T), rough)
            slowing = 1 + np.gradient(located[:, 3], rows[:, g.TIME]).clip(-0.5, 0.5)
            rows[:, g.RATE] = np.gradient(rough, rows[:, g.TIME]) / slowing
        if self.calibration and self._bumped(self.calibration, rows):
            self.bumps += 1
            self._forget()
            return None
        self._keep_turning(rows, rough)
        calibration = self._calibrate(pictures, now_s)
        return self._reading(calibration, rows, rough) if calibration else None

    def _find_circle(self, rows: Array) -> list[g.Picture]:
        if len(rows) < LEAST_SAMPLES:
            return []
        points = without_glitches(_middle(rows)[:, None])[:, 0]
        points = points[np.isfinite(points[:, 0])]
        (x, y), radius, error = g.fit_circle(points)
        angle = np.unwrap(g.clock_angle(*(points - (x, y)).T))
        if not (error < 0.1 * radius and abs(angle[-1] - angle[0]) > 1.1 * math.tau):
            return []
        x, y = float(x), float(y)
        if self._sensor is None:
            return [g.Picture(x, y, radius, x, y, radius, 0.0, 0.0)]
        width, height = self._sensor.width_px, self._sensor.height_px
        frame = (width - 1) / 2, (height - 1) / 2, math.hypot(width, height) / 2
        return [
            g.Picture(x, y, radius, *frame, right / width, down / height)
            for right, down in self._sensor.scans
        ]

    def _keep_turning(self, rows: Array, angle: Array) -> None:
        """A resting pedal would fill the calibration's memory with one point of the circle."""
        new = rows[:, g.TIME] > self._kept_s
        new[-1] = False  # its rate is known only from one side
        self._kept_s = rows[-2, g.TIME]
        new &= np.abs(rows[:, g.RATE]) > TURNING_RAD_S
        self._turning.extend(rows[new])
        turns = np.diff(angle)[new[:-1]].clip(-1.5, 1.5)
        self._swept_rad += float(np.abs(turns).sum())
        was_clockwise = self.clockwise
        self._turned_rad += float(turns.sum())
        self._turned_rad = min(max(self._turned_rad, -_DIRECTION_MEMORY_RAD), _DIRECTION_MEMORY_RAD)
        self._epoch += self.clockwise != was_clockwise

    def _calibrate(self, pictures: list[g.Picture], now_s: float) -> Calibration | None:
        rows, radius = self._turning.rows, pictures[0].radius
        due = not self.settled or now_s >= self._refit_s + _REFIT_S
        if not (due and len(rows) >= LEAST_SAMPLES and rows[-1, g.TIME] > self._refit_s):
            return self.calibration
        self._refit_s = now_s
        self._anchor_still_lights(rows, radius)
        sightings = self._sightings(rows, radius)
        starts = self._candidates or [
            first_guess(sightings, picture, from_camera=self._sensor is not None)
            for picture in pictures
        ]
        steps = min(max(_STEP_BUDGET // (len(rows) * len(starts)), 1), 3)
        self._candidates = [refine(start, sightings, steps) for start in starts]
        best = min(self._candidates, key=lambda candidate: candidate.misfit)
        clear = best.misfit < self._candidates[0].misfit - _CLEARLY_BETTER
        self.calibration = best if clear else self._candidates[0]
        if len(rows) * len(starts) > _STEP_BUDGET:
            self._candidates = [self.calibration]
        self.settled = (
            self._swept_rad >= _SETTLED_TURNS * math.tau and len(rows) >= _SETTLED_SIGHTINGS
        )
        return self.calibration

    def _anchor_still_lights(self, rows: Array, radius: float) -> None:
        """A light that sways may be on the bike. The fit decides how far to follow it."""
        for light in range(g.STILL_LIGHTS):
            own = slice(2 * light, 2 * light + 2)
            places = rows[:, g.STILL : g.COLUMNS][:, own]
            places = places[np.isfinite(places[:, 0])]
            if len(places) < 0.6 * len(rows):
                self._anchors[own] = np.nan
                continue
            usual = np.median(places, axis=0)
            if not np.hypot(*(usual - self._anchors[own])) < _STILL_REACH * radius / 2:
                sways = np.median(np.hypot(*(places - usual).T)) > _STILL_MOVES_PX
                self._anchors[own] = usual if sways else np.nan

    def _sightings(self, rows: Array, radius: float) -> Array:
        sightings = rows[:, : g.COLUMNS].copy()
        time_s = rows[:, g.TIME]
        for shift, anchor in zip(sightings.T[g.STILL :], self._anchors, strict=True):
            seen = np.abs(shift - anchor) < _STILL_REACH * radius
            shift[:] = np.interp(time_s, time_s[seen], shift[seen] - anchor) if seen.any() else 0.0
        return sightings

    def _gate(self, calibration: Calibration) -> float:
        least = _BUMP_SHARE if self.settled else 5 * _BUMP_SHARE
        return max(6.0, least / calibration.radial_noise)

    def _bumped(self, calibration: Calibration, rows: Array) -> bool:
        sightings = self._sightings(rows, calibration.picture.radius)
        located = calibration.locate(sightings)
        model = calibration.sway_model(sightings, located)
        filtered = run_filter(model, radial_error(located), self._gate(calibration))
        latest = min(-6, -int((rows[:, g.TIME] > rows[-1, g.TIME] - _BUMP_S).sum()))
        turning = np.abs(rows[latest:, g.RATE]) > TURNING_RAD_S
        return bool((np.isinf(filtered.variance[latest:]) & turning).mean() > 0.5)

    def _reading(self, calibration: Calibration, rows: Array, rough: Array) -> Reading | None:
        sightings = self._sightings(rows, calibration.picture.radius)
        located = calibration.locate(sightings)
        model = calibration.sway_model(sightings, located)
        filtered = run_filter(model, radial_error(located), self._gate(calibration))
        axle, doubt = located[:, :2], calibration.doubt
        if calibration.sway:
            along_path = model.observation[:, [1, 0, 2, 3]] * (-1, 1, 0, 0)
            centres, variance = run_smoother(model, filtered, along_path, 0)
            axle, doubt = axle - centres[:, :2], math.sqrt(doubt**2 + 2 * np.median(variance))
        angle = _near(g.clock_angle(*axle.T), rough)
        sound = np.isfinite(filtered.variance)
        if sound.sum() < LEAST_SAMPLES:
            return None
        angle = angle[sound] * (1 if self.clockwise else -1)
        time_s = (rows[:, g.TIME] + located[:, 3])[sound]
        time_s = _smoother_clock(time_s, time_s + rows[sound, OTHER_CLOCK], angle)
        return Reading(
            Angles(np.maximum.accumulate(time_s) + 1e-9 * np.arange(len(time_s)), angle),
            self._epoch,
            self.settled,
            "right" if self.clockwise else "left",
            doubt,
            bounce_rad=calibration.bounce,
            pairs=rows[sound, g.A_X : g.B_Y + 1],
            clockwise=self.clockwise,
        )


def _middle(rows: Array) -> Array:
    return (rows[:, g.A_X : g.A_Y + 1] + rows[:, g.B_X : g.B_Y + 1]) / 2


def _near(angle: Array, unwrapped: Array) -> Array:
    return unwrapped + (angle - unwrapped + math.pi) % math.tau - math.pi


def _smoother_clock(time_s: Array, other_s: Array, angle: Array) -> Array:
    """A flywheel turns smoothly, so the clock that makes it look so is the right one."""

    def roughness(clock_s: Array) -> float:
        rates = np.diff(angle) / np.maximum(np.diff(clock_s), 1e-6)
        return float(np.quantile(np.abs(np.diff(rates, 2)), 0.75))

    if np.ptp(other_s - time_s) > 1e-5 and roughness(other_s) < 0.9 * roughness(time_s):
        return other_s
    return time_s
