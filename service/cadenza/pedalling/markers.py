"""The crank as motion capture sees it."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cadenza.events import Event
from cadenza.pedalling.path import PedalPath
from cadenza.pedalling.sensing import LEAST_SAMPLES, History, Reading
from cadenza.settings.base import Side
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Array, StreamInfo
from cadenza_kernels.pedalling import geometry as g
from cadenza_kernels.pedalling.markers import (
    Axle,
    Circling,
    circling_markers,
    find_axle,
    plane_axes,
    same_pedal,
    without_glitches,
)

_HIGHEST_RATE_HZ = 130  # faster captures are thinned
_SEARCH_SAMPLES = 640
_SEARCH_EVERY_S = 1.0
_FARTHEST_M = 1e5

SEARCHING = "No marker has gone round twice. Start pedalling, or name the pedal's markers."
LONE = (
    "Only one marker follows the pedal, so it is taken to sit on the axle. "
    "Add a second to the pedal or shoe."
)


@dataclass(frozen=True, slots=True, eq=False)
class _Pedal:
    axle: Axle
    axes: Array  # (3, 2)
    side: Side | None


class MarkerSensor:
    def __init__(self, info: StreamInfo, chosen: tuple[str, ...], side: Side | None) -> None:
        channels = info.channels
        self._names = [c[:-2] for c in channels if c.endswith("_x") and f"{c[:-2]}_y" in channels]
        if unknown := [name for name in chosen if name not in self._names]:
            raise InputError(
                f"{info.name} has no marker named {', '.join(unknown)}. "
                f"Choose from {', '.join(self._names)}, or leave the choice to Cadenza."
            )
        # A column of zeros after the last channel stands in for a missing z.
        self._columns = np.array(
            [
                [channels.index(c) if (c := f"{name}_{axis}") in channels else -1 for axis in "xyz"]
                for name in self._names
            ],
            int,
        ).reshape(-1, 3)
        self._chosen = [self._names.index(name) for name in dict.fromkeys(chosen)]
        self._wanted_side = side
        self._waiting = History(_SEARCH_SAMPLES, 1 + self._columns.size)
        self._pedal: _Pedal | None = None
        self._path = PedalPath(None)
        self._slot = -1.0
        self._searched_s = 0.0

    def add(self, time_s: Array, values: Array) -> Array:
        slots = np.floor(time_s * _HIGHEST_RATE_HZ)
        kept = np.diff(slots, prepend=self._slot) > 0
        self._slot = slots[-1]
        values = np.where(np.abs(values) < _FARTHEST_M, values, np.nan)
        positions = np.column_stack([values, np.zeros(len(values))])[kept][:, self._columns]
        if self._pedal is not None:
            return self._follow(self._pedal, time_s[kept], positions)
        flat = positions.reshape(len(positions), self._columns.size)
        self._waiting.extend(np.column_stack([time_s[kept], flat]))
        return np.empty((0, 3))

    def _follow(self, pedal: _Pedal, time_s: Array, positions: Array) -> Array:
        axle = pedal.axle
        points = (positions[..., None] * pedal.axes).sum(axis=2).view(complex)[..., 0]
        gap = points[:, axle.toe] - points[:, axle.heel]
        if axle.toe == axle.heel:
            gap += axle.radius / 2
        with np.errstate(invalid="ignore", divide="ignore"):
            middle = points[:, axle.anchors].mean(axis=1) + axle.offset * (gap / np.abs(gap))
        rows = np.zeros((len(time_s), g.COLUMNS + 1))
        rows[:, g.TIME], rows[:, g.STILL : g.COLUMNS] = time_s, np.nan
        rows[:, g.A_X : g.B_Y + 1] = np.column_stack([middle - gap / 2, middle + gap / 2]).view(
            float
        )
        return self._path.add(rows[np.isfinite(middle)])

    def read(self, now_s: float) -> Reading | None:
        if self._pedal is None and now_s >= self._searched_s + _SEARCH_EVERY_S:
            self._searched_s = now_s
            rows = self._waiting.rows
            positions = without_glitches(rows[:, 1:].reshape(len(rows), len(self._names), 3))
            self._pedal = self._choose(positions[:: 1 + len(rows) // 200])
            if self._pedal is not None:
                self._follow(self._pedal, rows[:, 0], positions)
        reading = self._path.read(now_s)
        return replace(reading, side=self._pedal.side) if reading and self._pedal else None

    def _choose(self, positions: Array) -> _Pedal | None:
        everyone = circling_markers(positions)
        circling = [c for c in everyone if not self._chosen or c.marker in self._chosen]
        if not circling:
            return None
        # With both feet in view, the same one is followed every time.
        wanted = self._wanted_side or "right"
        circling.sort(key=lambda c: self._side_named(c.marker) != wanted)
        lead = circling[0]
        group = self._chosen or same_pedal(positions, circling)
        if np.isfinite(positions[:, group]).all(axis=(1, 2)).sum() < LEAST_SAMPLES:
            group = [lead.marker]
        axes = plane_axes(lead.normal, _towards_body(positions, lead, everyone))
        return _Pedal(find_axle(positions @ axes, group), axes, self._side_named(lead.marker))

    def _side_named(self, marker: int) -> Side | None:
        """An initial l or r is a side only if the other side has a marker of the same name."""
        name = self._names[marker].lower()
        names = {other.lower() for other in self._names}
        side: Side
        for side, other in (("left", "r"), ("right", "l")):
            if side in name or re.search(rf"[_.]{side[0]}$|^{side[0]}[_.]", name):
                return side
            if name[:1] == side[0] and other + name[1:] in names:
                return side
        return None

    def advice(self) -> list[str]:
        if self._pedal is None:
            return [SEARCHING] if self._searched_s > 6 else []
        return [LONE] if self._pedal.axle.heel == self._pedal.axle.toe else []

    def events(self, now_s: float) -> list[Event]:
        return []

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {"crank_sensor": "markers", "recalibrations": self._path.bumps}
        if self._pedal and (calibration := self._path.calibration):
            axle = self._pedal.axle
            used = dict.fromkeys([*axle.anchors, axle.heel, axle.toe])
            radius_mm = 1000 * calibration.picture.radius * float(calibration.parameters[g.RADIUS])
            summary["calibration"] = {
                "markers": [self._names[marker] for marker in used],
                "radius_mm": round(radius_mm, 1),
                "circle_error_mm": round(radius_mm * calibration.circle_error, 3),
            }
        return summary


def _towards_body(positions: Array, pedal: Circling, circling: list[Circling]) -> Array | None:
    """From the crank to the markers that do not circle, if they show which way is up."""
    others = np.delete(positions[-1], [c.marker for c in circling], axis=0)
    others = others[np.isfinite(others).all(axis=1)]
    if len(others) < 4:
        return None
    towards = np.median(others, axis=0) - pedal.centre
    return towards if np.linalg.norm(towards) > 3 * pedal.radius else None
