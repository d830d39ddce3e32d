"""Mapping a device's clock onto the host's, from the times at which its samples arrive.

A sample can arrive late but never early, so the offsets (arrival minus device time) lie on or
above a line whose slope is the clocks' drift. That line is an edge of their lower convex hull,
which bursts and backlogs do not move. The mapping that is handed out steers towards the line
slowly, so that a better estimate never shows up as a longer or shorter stride.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cadenza_drivers.samples import Array

Point = tuple[float, float]  # device time, and the host's offset from it

_POINTS = 90
_SHORTEST_BUCKET_S, _LONGEST_BUCKET_S = 0.1, 1.0
# At most 3 ms in a stride. In the first seconds, while the estimate is rough, it may be more.
_FASTEST_SLEW = 0.003
_EARLY_SLEW_S = 0.03
_SLEW_AHEAD_S = 2.0
# A larger error would take too long to slew away, so the mapping steps.
_STEP_S = 0.06
_SETTLED_SPAN_S = 1.5
_ARRIVAL_NOISE_S = 0.1
# The slope of n points errs by about 8 × scatter / (n × span), and a clock by up to 1 %.
_TRUST_PER_SCATTER = 8 / 0.01
# Samples that keep pace but stay this late mean that the device's clock paused. A busy network
# or host does not delay so much so steadily.
_PAUSED_S, _PAUSED_POINTS = 2.0, 8
# At one a second, enough to place what a gateway has held back.
_KNOTS = 600


def lower_slope(points: Sequence[Point]) -> float:
    """The slope of the line that lies under all the points and, on average, closest to them."""
    hull: list[Point] = []
    for x, y in sorted(points):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = sum(x - hull[0][0] for x, _ in points) / len(points) + hull[0][0]
    for (x0, y0), (x1, y1) in pairwise(hull):
        if x1 >= middle and x1 > x0:
            return (y1 - y0) / (x1 - x0)
    return 0.0


class ClockMap:
    def __init__(self, most_drift: float, trust_s: float, step_s: float = _STEP_S) -> None:
        """Until `trust_s` of samples have been seen, the clock is believed more than they are."""
        self.drift = 0.0
        self.error_s = 0.0  # what is still to be slewed away
        # Host seconds per device second, when that is too far from 1 to be drift.
        self.odd_pace: float | None = None
        self._most_drift = most_drift
        self._trust_s = trust_s
        self._step_s = step_s
        self._points: deque[Point] = deque(maxlen=_POINTS)
        self._knots: deque[Point] = deque(maxlen=_KNOTS)
        self._prior_drift = self._earlier_drift = 0.0
        self._falling_since: tuple[float, float] | None = None
        self._anchor: Point = (0.0, 0.0)
        self._lowered_s = 0.0  # by samples that came before the line, since it was fitted
        self._scatter_s = 0.0
        self._bucket_end_s = -math.inf
        self._mapped_s = -math.inf

    def restart(self) -> None:
        """Forget the offset, as after a reboot or lost samples. The drift is kept."""
        self._forget_points()
        self._knots.clear()
        self.error_s, self._falling_since = 0.0, None
        self._mapped_s = -math.inf

    def lateness(self, device_s: float, arrival_s: float) -> float:
        return arrival_s - device_s - self._offset(device_s)

    def observe(self, device_s: float, arrival_s: float) -> None:
        point = (device_s, arrival_s - device_s)
        late_s = self.lateness(device_s, arrival_s)
        self._lowered_s += max(-late_s, 0.0)
        if self._lowered_s > _STEP_S + 2 * self._scatter_s:
            self._start_lower(device_s, arrival_s)
        if late_s < 0 or not self._points:
            self._anchor = point
        if not self._points or arrival_s >= self._bucket_end_s:
            self._points.append(point)
            self._fit(device_s)
            bucket_s = min(max(self._span_s() / 20, _SHORTEST_BUCKET_S), _LONGEST_BUCKET_S)
            self._bucket_end_s = arrival_s + bucket_s
        elif self._above_line(point) < self._above_line(self._points[-1]):
            self._points[-1] = point

    def to_host(self, device_s: Array) -> Array:
        first_s, last_s = float(device_s[0]), float(device_s[-1])
        if not self._knots:
            self._knots += [(x, self._offset(x)) for x in (last_s, last_s + _SLEW_AHEAD_S)]
        self._mapped_s = max(self._mapped_s, last_s)
        (x0, offset0), (x1, offset1) = self._knots[-2], self._knots[-1]
        if x0 <= first_s and last_s <= x1:
            slope = (offset1 - offset0) / (x1 - x0)
            return (device_s - x0) * (1 + slope) + (x0 + offset0)
        return device_s + self._mapped_offsets(device_s)

    def _mapped_offsets(self, device_s: Array) -> Array:
        xs, offsets = np.array(self._knots).T
        beyond = device_s - np.clip(device_s, xs[0], xs[-1])
        return np.interp(device_s, xs, offsets) + self.drift * beyond

    def _offset(self, device_s: float) -> float:
        return self._anchor[1] + self.drift * (device_s - self._anchor[0])

    def _above_line(self, point: Point) -> float:
        return point[1] - self._offset(point[0])

    def _span_s(self) -> float:
        return max(self._points[-1][0] - self._points[0][0], 0.0) if self._points else 0.0

    def _forget_points(self) -> None:
        self._trust_s = min(math.hypot(self._trust_s, self._span_s()), 30.0)
        self._prior_drift = self.drift
        self._points.clear()
        self._lowered_s = 0.0

    def _start_lower(self, device_s: float, arrival_s: float) -> None:
        """All earlier samples were late, and the latest fit may have taken that for drift."""
        self.drift = self._earlier_drift
        self._forget_points()
        since = self._falling_since = self._falling_since or (device_s, arrival_s)
        if arrival_s - since[1] > _SETTLED_SPAN_S and device_s > since[0]:
            self.odd_pace = (arrival_s - since[1]) / (device_s - since[0])

    def _fit(self, device_s: float) -> None:
        recent = list(self._points)[-_PAUSED_POINTS:]
        if min(map(self._above_line, recent)) > _PAUSED_S and self._keeps_pace(recent):
            self._forget_points()
            self._points += recent
        span_s = self._span_s()
        if not span_s:
            return
        slope = lower_slope(self._points)
        if abs(slope) > self._most_drift + _ARRIVAL_NOISE_S / span_s:
            # A backlog, or a playback at another speed: the device's own spacing is the truth.
            self.odd_pace = 1 + slope if span_s > _SETTLED_SPAN_S else self.odd_pace
            return
        # With few and scattered arrivals, as from a sensor with long frames, believe them later.
        x0, y0 = self._points[0]
        heights_s = sorted(y - y0 - slope * (x - x0) for x, y in self._points)
        self._scatter_s = heights_s[len(heights_s) // 2] - heights_s[0]
        trust_s = max(self._trust_s, _TRUST_PER_SCATTER * self._scatter_s / len(heights_s))
        weight = span_s**2 / (span_s**2 + trust_s**2)
        slope = min(max(slope, -self._most_drift), self._most_drift)
        self._earlier_drift = self.drift
        self.drift = self._prior_drift + weight * (slope - self._prior_drift)
        self._anchor, self._lowered_s = min(self._points, key=self._above_line), 0.0
        if span_s > _SETTLED_SPAN_S:
            self.odd_pace = self._falling_since = None
        if self._knots:
            self._steer(device_s, span_s)

    def _keeps_pace(self, points: Sequence[Point]) -> bool:
        return abs(lower_slope(points)) < self._most_drift and points[-1][0] > points[0][0]

    def _steer(self, device_s: float, span_s: float) -> None:
        """Bend the mapping from the last sample that was handed out, which must not move."""
        (x0, offset0), (x1, offset1) = self._knots[-2], self._knots[-1]
        here_s = max(self._mapped_s, x0)
        offset = offset0 + (offset1 - offset0) * min((here_s - x0) / (x1 - x0), 1.0)
        offset += self.drift * max(here_s - x1, 0.0)
        if here_s <= x1:
            self._knots.pop()
        if here_s > self._knots[-1][0]:
            self._knots.append((here_s, offset))
        error_s = self._offset(here_s) - offset
        if span_s > _SETTLED_SPAN_S and abs(error_s) > self._step_s + 2 * self._scatter_s:
            here_s, offset, error_s = here_s + 1e-4, offset + error_s, 0.0
            self._knots.append((here_s, offset))
        self.error_s = error_s
        ahead_s = max(device_s - here_s, 0.0) + _SLEW_AHEAD_S
        fastest = max(_FASTEST_SLEW, _EARLY_SLEW_S / (span_s + _SLEW_AHEAD_S))
        slew = min(max(error_s / ahead_s, -fastest), fastest)
        self._knots.append((here_s + ahead_s, offset + (self.drift + slew) * ahead_s))
