"""Stride length, speed, foot angles and foot lift, from one sensor on a foot."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from cadenza.events import Cycle, Event
from cadenza.measures.footpath import GAP, SETTLING_S, FootPath, FootTracker, UnsupportedError
from cadenza.measures.values import Outcomes, measures_for
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import IMU_CHANNELS, STANDARD_GRAVITY, Array, StreamInfo
from cadenza_kernels.spatial import rests, strapdown

_ANGLES = ("contact_angle_deg", "toe_off_angle_deg")
_KEYS = (
    "stride_length_m",
    "speed_m_s",
    *_ANGLES,
    "foot_lift_m",
    "displacement_x_m",
    "displacement_y_m",
)
_KEPT_S = 30.0 + SETTLING_S  # strides taken while learning are reported late
_LEAST_RATE_HZ = 45.0
_USUAL_STANCE_SHARE = 0.6
_LONGEST_STANCE_S = 1.5  # that is waited for
_SEARCHED_SHARE = 0.7  # of the next stance: by then the foot has been flat
_REST_SHARE = 0.16  # of a stance
_MOST_REST_RAD_S = 1.5
_STANDING_RAD_S = 0.6
_APPROACH_S = 5.0  # how far back steps are followed that belong to no stride
_LEAST_TRAVEL_M = 0.1  # that tells toe from heel

_NO_GYROSCOPE = "This needs a gyroscope, and the sensor sends acceleration only."
_NO_GRAVITY = "This needs raw acceleration, and the sensor's has had gravity removed."
_NOT_ON_FOOT = "This needs the sensor on the foot. Strap it to the shoe."
_TOO_SLOW = "This needs at least 50 samples a second. Raise the sensor's rate."
_NO_REST = "The sensor did not come to rest on the ground. Strap it firmly to the shoe."
_ENDED = "The samples ended before the foot had come to rest."
_NO_EVENTS = "The moments of contact and toe-off are not known for this stride."
_ON_THE_SPOT = "The foot hardly moved forward in this stride."


class StrideMeter:
    """Holds the recent samples, and measures each stride once the stance after it is in."""

    def __init__(self, info: StreamInfo, settings: StationSettings) -> None:
        self._info = info
        self._settings = settings
        self._detected: str | None = None
        self._blocks: deque[tuple[Array, Array]] = deque()
        self._latest_s = -math.inf
        self._waiting: deque[Cycle] = deque()
        self._tracker: FootTracker | None = None
        self._footprint_s = -math.inf  # when the foot rested after the last measured stride

    def configure(self, settings: StationSettings) -> None:
        self._settings = settings

    def feed(
        self, time_s: Array, values: Array, cycles: Sequence[Cycle], placement: str | None = None
    ) -> list[Event]:
        """Take samples at rising times, the cycles that they closed and where the sensor seems."""
        self._detected = placement
        self._waiting.extend(cycles)
        if len(time_s):
            self._latest_s = time_s[-1]
            if self._info.channels == IMU_CHANNELS:
                self._blocks.append((time_s.copy(), values.copy()))
        events = self._measure_until(self._latest_s)
        while self._blocks and self._blocks[0][0][-1] < self._latest_s - _KEPT_S:
            self._blocks.popleft()
        return events

    def finish(self, cycles: Sequence[Cycle] = ()) -> list[Event]:
        self._waiting.extend(cycles)
        return self._measure_until(math.inf)

    def _measure_until(self, time_s: float) -> list[Event]:
        events: list[Event] = []
        samples = None
        while self._waiting:
            cycle, obstacle = self._waiting[0], self._obstacle()
            if obstacle is None and _needed_until_s(cycle) > time_s:
                break
            self._waiting.popleft()
            try:
                if obstacle:
                    raise UnsupportedError(obstacle)
                samples = samples or self._joined()
                outcomes = self._measure(cycle, *samples)
            except UnsupportedError as reason:
                outcomes = dict.fromkeys(_KEYS, str(reason))
            events.append(measures_for(cycle, outcomes))
        if samples:
            self._keep_from(self._footprint_s - 2 * _LONGEST_STANCE_S, *samples)
        return events

    def _obstacle(self) -> str | None:
        if self._info.channels != IMU_CHANNELS:
            return _NO_GYROSCOPE
        if not self._info.has_gravity:
            return _NO_GRAVITY
        chosen = self._settings.placement_of(self._info.name)
        placement = self._detected if chosen == "auto" else chosen
        return None if placement in (None, "foot") else _NOT_ON_FOOT

    def _joined(self) -> tuple[Array, Array]:
        if not self._blocks:
            raise UnsupportedError(GAP)
        time_s = np.concatenate([time_s for time_s, _ in self._blocks])
        values = np.concatenate([values for _, values in self._blocks])
        if not np.isfinite(values).all():
            known = np.isfinite(values).all(axis=1)
            time_s, values = time_s[known], values[known]
        return time_s, np.ascontiguousarray(values)

    def _keep_from(self, from_s: float, time_s: Array, values: Array) -> None:
        first = time_s.searchsorted(max(from_s, self._latest_s - _KEPT_S))
        self._blocks.clear()
        if first < len(time_s):
            self._blocks.append((time_s[first:], values[first:]))

    def _measure(self, cycle: Cycle, time_s: Array, values: Array) -> Outcomes:
        stance_s = _stance_s(cycle)
        moments_s = (cycle.start_s, cycle.start_s + stance_s, cycle.end_s, _needed_until_s(cycle))
        start, toe_off, end, stop = time_s.searchsorted(moments_s).tolist()
        if end - start < 4:
            raise UnsupportedError(GAP)
        period_s = float(np.sort(np.diff(time_s[start:end]))[(end - start) // 2 - 1])
        if period_s > 1 / _LEAST_RATE_HZ:
            raise UnsupportedError(_TOO_SLOW)
        tracker = self._tracker = self._tracker or FootTracker(period_s)

        half = max(1, round(_REST_SHARE * min(stance_s, _LONGEST_STANCE_S) / 2 / period_s))
        first = start + _stillest(values[start:toe_off], half, _NO_REST)
        ended = _needed_until_s(cycle) > self._latest_s
        last = end + _stillest(values[end:stop], half, _ENDED if ended else _NO_REST)
        approach = self._approach(tracker, time_s, values, start, first, half)
        path = tracker.follow(time_s, values, first, last, half)
        self._footprint_s = time_s[last]

        length_m = math.hypot(*path.travel)
        x_m, y_m = (approach + path.travel).tolist()
        return {
            "stride_length_m": length_m,
            "speed_m_s": length_m / (cycle.end_s - cycle.start_s),
            **_angles(cycle, path),
            "foot_lift_m": strapdown.lift(path.positions),
            "displacement_x_m": x_m,
            "displacement_y_m": y_m,
        }

    def _approach(
        self, tracker: FootTracker, time_s: Array, values: Array, start: int, first: int, half: int
    ) -> Array:
        """The travel since the last measured stride, such as the step out of standing."""
        travel = np.zeros(2)
        if self._footprint_s >= time_s[start]:
            return travel
        earliest_s = max(self._footprint_s, time_s[start] - _APPROACH_S)
        earliest = max(0, int(time_s.searchsorted(earliest_s)) - half)
        motion = rests.motion(values[earliest:start], half)
        still = np.flatnonzero(motion < _STANDING_RAD_S)
        footprints = []
        for stand in np.split(still, np.flatnonzero(np.diff(still) > 2 * half) + 1):
            if len(stand):
                # Integration drifts, so a long stand is left as late as it can be.
                late = stand[-4 * half :]
                footprints.append(earliest + int(late[motion[late].argmin()]))
        for leaving, arriving in pairwise([*footprints, first]):
            with suppress(UnsupportedError):
                travel += tracker.follow(time_s, values, leaving, arriving, half).travel
        return travel


def _stance_s(cycle: Cycle) -> float:
    toe_off_s = cycle.measures.get("toe_off_s")
    if toe_off_s is None:
        return _USUAL_STANCE_SHARE * (cycle.end_s - cycle.start_s)
    return toe_off_s - cycle.start_s


def _needed_until_s(cycle: Cycle) -> float:
    return cycle.end_s + _SEARCHED_SHARE * min(_stance_s(cycle), _LONGEST_STANCE_S)


def _stillest(values: Array, half: int, otherwise: str) -> int:
    motion = rests.motion(values, half)
    if not len(motion) or not motion.min() <= _MOST_REST_RAD_S:
        raise UnsupportedError(otherwise)
    return int(motion.argmin())


def _angles(cycle: Cycle, path: FootPath) -> Outcomes:
    """Each is counted from the flat foot that is nearer in time."""
    toe_off_s = cycle.measures.get("toe_off_s")
    if toe_off_s is None:
        return dict.fromkeys(_ANGLES, _NO_EVENTS)
    if math.hypot(*path.travel) < _LEAST_TRAVEL_M:
        return dict.fromkeys(_ANGLES, _ON_THE_SPOT)
    landed = len(path.time_s) - 1 - path.half
    return {
        "contact_angle_deg": math.degrees(path.pitch_at(cycle.end_s, landed)),
        "toe_off_angle_deg": -math.degrees(path.pitch_at(toe_off_s, path.half)),
    }


def warm_up() -> None:
    """Compile the kernels, on a sensor that lies still."""
    time_s = np.arange(20) / 100
    values = np.zeros((len(time_s), len(IMU_CHANNELS)))
    values[:, 2] = STANDARD_GRAVITY
    rests.motion(values, 1)
    path = FootTracker(0.01).follow(time_s, values, 5, 15, 1)
    path.pitch_at(0.1, 1)
    strapdown.lift(path.positions)
