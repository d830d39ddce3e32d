"""The orbit of the latest cycles, with its best section, for the dashboard."""

import zlib
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cadenza.events import Cycle, Delivery, Event
from cadenza.sections import orbit
from cadenza.stages import StationContext
from cadenza_drivers.samples import ACCEL_CHANNELS, Array

_KEPT = 32
# Working on every tenth cycle, near the diagonal, keeps the cost at about 0.2 ms a cycle.
_EVERY = 10
_ITERATIONS = 2
_WINDOW = 1 / 8


@dataclass(frozen=True, slots=True, eq=False)
class LiveOrbit(Event):
    """All that concerns the section is None, or empty, when none qualifies."""

    type = "orbit"
    delivery = Delivery.STATE

    time_s: float
    cycles: int
    orbit: Array  # (64, 3), from phase 0
    reading: str
    phase_pct: float | None = None
    origin: Array | None = None
    normal: Array | None = None
    points: Array = field(default_factory=lambda: np.empty((0, 3)))  # oldest first
    snr_db: float | None = None
    spread: float | None = None

    def message(self) -> dict[str, Any]:
        return Event.message(self) | {"axes": ACCEL_CHANNELS, "unit": orbit.UNIT}


@dataclass(slots=True)
class _Recent:
    generation: int
    latest_index: int = -1
    seen: int = 0
    cycles: deque[tuple[Array, Array]] = field(default_factory=lambda: deque(maxlen=_KEPT))


class OrbitObserver:
    def __init__(self, context: StationContext) -> None:
        self._context = context
        self._recent: dict[str, _Recent] = {}

    def observe(self, event: Event) -> list[Event]:
        if not isinstance(event, Cycle) or event.flag or event.samples.shape[1] < 3:
            return []
        info = self._context.streams.get(event.stream)
        if info is None or not orbit.has_acceleration(info.channels):
            return []
        curve, noise = orbit.smoothed(event.samples, event.end_s - event.start_s, info.rate_hz)
        if not np.isfinite(noise).all():
            return []
        recent = self._recent.get(event.stream)
        if not recent or recent.generation != event.generation or event.index < recent.latest_index:
            recent = self._recent[event.stream] = _Recent(event.generation)
        recent.cycles.append((curve, noise))
        recent.latest_index = event.index
        recent.seen += 1
        # Stations take turns, or a class that walks in step would have all its work fall at once.
        turn = zlib.crc32((info.station or "").encode(errors="replace")) % _EVERY
        due = recent.seen >= _EVERY and recent.seen % _EVERY == turn
        return [_describe(event, recent)] if due else []


def warm_up() -> None:
    """Compile, or load from the cache, the kernels that the observer uses."""
    cycles = np.arange(24.0).reshape(2, 4, 3)
    orbit.find_orbit(cycles, np.ones((2, 4)), 1, _WINDOW)


def _describe(latest: Cycle, recent: _Recent) -> LiveOrbit:
    curves, noise = map(np.array, zip(*recent.cycles, strict=True))
    found = orbit.find_orbit(curves, noise, _ITERATIONS, _WINDOW)
    common = (latest.stream, latest.end_s, len(curves), found.average, found.reading())
    if (best := found.best) is None:
        return LiveOrbit(*common)
    return LiveOrbit(
        *common,
        phase_pct=orbit.phase_pct(best),
        origin=found.average[best],
        normal=found.sections.normals[best],
        points=found.points(best),
        snr_db=float(found.snr_db[best]),
        spread=found.spread(best),
    )
