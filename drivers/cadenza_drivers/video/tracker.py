"""Telling the pedal's two LEDs from every other light, frame after frame."""

import itertools
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from cadenza_drivers.samples import Array
from cadenza_drivers.video import lights
from cadenza_drivers.video.detection import Spot, find_spots
from cadenza_kernels.vision.spots import Image

_MEMORY_FRAMES = 8
_STILL_SHARE = 0.006  # of the frame's size: a light that stays this close to a place is still
_WIDEST_PAIR_SHARE = 0.45
_FASTEST_SHARE_PER_S = 7.0  # a pedal whose circle fills the frame, at 130 rpm
_FRAMES_TO_CONFIRM = 4
_HIDDEN_FRAMES = 3  # for longer than this, a guess at where the pair went is worth nothing
_STILL_FORGOTTEN_FRAMES = 150
_CANDIDATES = 6


@dataclass(slots=True)
class _Pair:
    """Two lights that keep their distance."""

    a: Spot
    b: Spot
    time_s: float
    velocity: complex | None = None
    frames: int = 1
    missed: int = 0
    resting: int = 0

    @property
    def middle(self) -> complex:
        return (self.a.at + self.b.at) / 2

    @property
    def span(self) -> complex:
        return self.b.at - self.a.at

    @property
    def contrast(self) -> float:
        return min(self.a.contrast, self.b.contrast)

    def follow(self, time_s: float, spots: list[Spot], size_px: float) -> bool:
        """Move to the two spots that best continue the motion, if any do."""
        elapsed = time_s - self.time_s
        step = (self.velocity or 0j) * elapsed
        if self.velocity is None:
            reach = _FASTEST_SHARE_PER_S * size_px * elapsed
        else:
            reach = 0.4 * abs(self.span) + 0.8 * abs(step)
        near = [
            spot
            for spot in spots
            if abs(spot.at - self.middle - step) < reach + abs(self.span)
            and spot.contrast > 0.4 * self.contrast
        ]
        best, lowest = None, 2.0
        for a, b in itertools.permutations(near[: 2 * _CANDIDATES], 2):
            change = (b.at - a.at) / self.span
            cost = (
                (abs((a.at + b.at) / 2 - self.middle - step) / max(reach, 1.0)) ** 2
                + ((abs(change) - 1) / 0.12) ** 2
                + (abs(change - abs(change)) / 0.6) ** 2
            )
            if cost < lowest:
                best, lowest = (a, b), cost
        if best is None:
            self.missed += 1
            return False
        before = self.middle
        self.a, self.b = best
        moved = self.middle - before
        if elapsed > 0:
            self.velocity = moved / elapsed
        self.resting = self.resting + 1 if abs(moved) < 0.3 * _STILL_SHARE * size_px else 0
        self.time_s, self.frames, self.missed = time_s, self.frames + 1, 0
        return True


class PedalTracker:
    """Turns frames into rows of `LIGHT_CHANNELS`."""

    def __init__(self) -> None:
        self._pair: _Pair | None = None
        self._rivals: list[_Pair] = []
        self._usual_span = 1 + 0j
        self._recent: deque[list[Spot]] = deque(maxlen=_MEMORY_FRAMES)
        self._still: list[complex | None] = [None] * lights.STILL_LIGHTS
        self._still_missed = [0] * lights.STILL_LIGHTS

    def track(self, time_s: float, frame: Image) -> Array:
        spots = find_spots(frame)
        size_px = min(frame.shape[:2])
        pair = self._follow(time_s, spots, size_px)
        others = [spot for spot in spots if pair is None or spot not in (pair.a, pair.b)]
        still = [spot for spot in others if self._is_still(spot, size_px)]
        moving = [spot for spot in others if spot not in still]
        pair = self._challenge(time_s, moving, size_px) or pair
        self._recent.append(spots)

        row = np.full(len(lights.LIGHT_CHANNELS), np.nan)
        row[lights.LIGHT_COUNT] = len(spots)
        row[lights.OTHER_CLOCK] = 0.0
        row[lights.STILL] = self._follow_still(others, still, size_px)
        if pair is not None:
            self._usual_span += 0.02 * (pair.span - self._usual_span)
            row[lights.PAIR] = pair.a.at.real, pair.a.at.imag, pair.b.at.real, pair.b.at.imag
            row[lights.CONTRAST] = pair.contrast
            row[lights.STREAK] = (pair.a.streak_px + pair.b.streak_px) / 2
        return row

    def _follow(self, time_s: float, spots: list[Spot], size_px: float) -> _Pair | None:
        if self._pair is None or self._pair.follow(time_s, spots, size_px):
            return self._pair
        if self._pair.missed > _HIDDEN_FRAMES:
            self._pair = None
        return None

    def _is_still(self, spot: Spot, size_px: float) -> bool:
        """Judged by two earlier frames, so that a light which flickers is still too."""
        reach = _STILL_SHARE * size_px
        earlier = itertools.islice(self._recent, 0, _MEMORY_FRAMES // 2, 3)
        return any(abs(spot.at - old.at) < reach for spots in earlier for old in spots)

    def _challenge(self, time_s: float, moving: list[Spot], size_px: float) -> _Pair | None:
        """Try out pairs of moving lights. Return one that has just become the pedal's."""
        self._rivals = [pair for pair in self._rivals if pair.follow(time_s, moving, size_px)]
        proven = [p for p in self._rivals if p.frames >= _FRAMES_TO_CONFIRM and not p.resting]
        if proven and self._beats_current(best := max(proven, key=lambda p: p.contrast)):
            if (best.span / self._usual_span).real < 0:
                best.a, best.b = best.b, best.a
            self._pair, self._rivals = best, []
            return best
        followed = {frozenset((pair.a, pair.b)) for pair in self._rivals}
        for a, b in itertools.combinations(moving[:_CANDIDATES], 2):
            alike = b.contrast > 0.5 * a.contrast
            close = 1 < abs(b.at - a.at) < _WIDEST_PAIR_SHARE * size_px
            room = len(self._rivals) < 2 * _CANDIDATES
            if alike and close and room and frozenset((a, b)) not in followed:
                self._rivals.append(_Pair(a, b, time_s))
        return None

    def _beats_current(self, rival: _Pair) -> bool:
        pair = self._pair
        if pair is None or pair.resting > 2 * _MEMORY_FRAMES:
            return True
        return rival.contrast > 1.3 * pair.contrast

    def _follow_still(self, others: list[Spot], still: list[Spot], size_px: float) -> list[float]:
        """Keep each of the brightest still lights in a channel of its own."""
        reach = 3 * _STILL_SHARE * size_px
        positions: list[float] = []
        for slot, place in enumerate(self._still):
            if place is None:
                taken = [at for at in self._still if at is not None]
                found = [s.at for s in still if all(abs(s.at - at) > 2 * reach for at in taken)]
            else:
                found = [spot.at for spot in others if abs(spot.at - place) < reach]
            if found:
                at = found[0]
                self._still[slot] = at if place is None else place + 0.05 * (at - place)
                self._still_missed[slot] = 0
                positions += [at.real, at.imag]
                continue
            self._still_missed[slot] += 1
            if self._still_missed[slot] > _STILL_FORGOTTEN_FRAMES:
                self._still[slot] = None
            positions += [math.nan, math.nan]
        return positions
