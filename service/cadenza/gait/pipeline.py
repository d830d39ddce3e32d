"""Strides, live phase and a reference cycle from one inertial sensor on a foot or leg."""

from typing import Any

import numpy as np

from cadenza.events import Cycle, Event, Phase, State, Tracking
from cadenza.gait.follower import Follower
from cadenza.gait.history import History
from cadenza.gait.quality import SampleQuality, clock_summary, placement_warnings
from cadenza.measures import strides
from cadenza.settings.station import StationSettings
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import ACCEL_CHANNELS, IMU_CHANNELS, Array, Kind, StreamInfo
from cadenza_kernels import timebase
from cadenza_kernels.gait import stepping, tracking
from cadenza_kernels.warping.average import edba

_CHECK_S = 0.25
_RETRY_S = 0.015
_TICKS = 2 * stepping.TICKS_PER_SAMPLE
_SIGNALS = {
    stepping.SHOW_ACCELERATION: ("Acceleration", "m/s²"),
    stepping.SHOW_ROTATION: ("Rotation speed", "°/s"),
}


class GaitPipeline:
    """A `StreamPipeline`. Decisions fall at times set by the samples, never by the blocks."""

    def __init__(self, info: StreamInfo, settings: StationSettings) -> None:
        if tuple(info.channels) not in (ACCEL_CHANNELS, IMU_CHANNELS):
            raise InputError(
                f"Stream {info.name!r} has the channels {', '.join(info.channels)}. Strides need "
                "three axes of acceleration, alone or followed by three of a gyroscope."
            )
        self._info = info
        self._clock = timebase.new_clock(info.rate_hz)
        self._history = History(len(info.channels))
        self._ticks = np.empty((_TICKS, stepping.TICK_WIDTH))
        self._tracker = tracking.new_tracker()
        self._events: list[Event] = []
        self._follower = Follower(info, self._history, self._events)
        self._quality = SampleQuality(self._history)
        self._meter = strides.StrideMeter(info, settings)
        self._unmetered: list[Array] = []
        self._check_s = 0.0
        self._shown: tuple[object, ...] = ()
        self._locked_s: float | None = None
        self._warned: dict[str, None] = {}
        self.configure(settings)

    def configure(self, settings: StationSettings) -> None:
        activity = settings.activity or "gait"
        placement = settings.placement_of(self._info.name)
        self._stated_placement = None if placement == "auto" else placement
        on_foot = None if placement == "auto" else placement == "foot"
        self._follower.expect(activity, on_foot if activity == "gait" else False)
        self._meter.configure(settings)

    def feed(self, time_s: Array, values: Array) -> list[Event]:
        if values.shape != (len(time_s), self._history.channels):
            raise ValueError(f"{len(time_s)} times cannot go with values of shape {values.shape}")
        rows = np.empty((len(time_s), timebase.WIDTH))
        rows = rows[: timebase.repair(self._clock, _plain(time_s), _plain(values), rows)]
        history, done = self._history, 0
        while done < len(rows):
            start = done
            done, ticks, reason = stepping.advance(
                history.front, self._tracker, history.grid, history.frames, rows, done, self._ticks
            )
            self._unmetered.append(rows[start:done])
            if ticks:
                self._send_ticks(ticks)
            if reason == stepping.BREAK:
                self._break_off()
            elif reason in (stepping.CYCLE_END, stepping.ALARM):
                self._decide(reason == stepping.CYCLE_END, rows[done - 1, timebase.PERIOD])
        return self._take_events()

    def finish(self) -> list[Event]:
        self._follower.break_off()
        self._feed_meter()
        self._events += self._meter.finish()
        return self._take_events()

    def summary(self) -> dict[str, Any]:
        averager = self._follower.averager
        return {
            **clock_summary(self._clock),
            "activity": self._follower.activity,
            "placement": self._placement(),
            "locked_at_s": self._locked_s,
            "cycles": averager.count,
            "flagged_cycles": dict(averager.flags),
            "references": averager.generation + 1,
            "warnings": list(self._warned),
        }

    def _decide(self, cycle_ended: bool, sample_period_s: float) -> None:
        follower, now_s = self._follower, self._history.now_s
        if cycle_ended:
            follower.note_cycle_end()
        follower.close_cycle()
        if now_s >= self._check_s:
            self._check_s = now_s + _CHECK_S
            follower.check()
            self._quality.review(sample_period_s)
        waiting = follower.pending_s is not None
        self._history.front["alarm"] = now_s + _RETRY_S if waiting else self._check_s
        self._show()
        self._feed_meter()

    def _break_off(self) -> None:
        self._follower.break_off()
        self._follower.resume()
        self._show()
        self._feed_meter()
        self._history.front["started"] = 0

    def _feed_meter(self) -> None:
        """Hand on the samples and strides since the last decision, for the spatial measures."""
        blocks, self._unmetered = self._unmetered, []
        cycles = self._follower.take_cycles()
        if self._follower.activity == "gait":
            rows = np.concatenate(blocks) if blocks else np.empty((0, timebase.WIDTH))
            values = rows[:, timebase.VALUES : timebase.VALUES + self._history.channels]
            pattern = self._follower.pattern
            seems = ("foot" if pattern.anatomy.on_foot else "leg") if pattern else None
            self._events += self._meter.feed(rows[:, timebase.TIME], values, cycles, seems)

    def _show(self) -> None:
        """Bring the kernel's display and the `Tracking` event up to date."""
        follower, front = self._follower, self._history.front
        pattern = follower.pattern
        if pattern is not None:
            self._tracker = pattern.tracker
        if pattern is not None and pattern.axis is not None:
            front["show"], front["axis"] = stepping.SHOW_PITCH, pattern.axis
            signal = "Foot pitch rate" if pattern.anatomy.on_foot else "Swing rate", "°/s"
        else:
            rotation = pattern is None and self._history.channels > len(ACCEL_CHANNELS)
            front["show"] = show = (
                stepping.SHOW_ROTATION if rotation else stepping.SHOW_ACCELERATION
            )
            signal = _SIGNALS[show]
        warnings = self._quality.warnings + placement_warnings(pattern, follower.activity)
        shown = (follower.state, follower.activity, *signal, warnings)
        if shown != self._shown:
            self._shown = shown
            self._warned |= dict.fromkeys(warnings)
            now_s = self._history.now_s
            if follower.state is State.LOCKED and self._locked_s is None:
                self._locked_s = now_s
            self._events.append(Tracking(self._info.name, now_s, *shown))

    def _send_ticks(self, count: int) -> None:
        name, send = self._info.name, self._events.append
        if self._follower.state is State.LOCKED:
            for time_s, phase, confidence, rate, value in self._ticks[:count].tolist():
                send(Phase(name, time_s, 100 * phase, confidence, rate, value))
        else:
            for time_s, _, _, _, value in self._ticks[:count].tolist():
                send(Phase(name, time_s, None, 0.0, None, value))

    def _placement(self) -> str | None:
        pattern = self._follower.pattern
        if self._stated_placement or pattern is None:
            return self._stated_placement
        # Acceleration alone cannot tell the two apart for sure, and on a bike no foot rests.
        if pattern.axis is None or pattern.anatomy.smooth or self._follower.activity == "cycling":
            return None
        return "foot" if pattern.anatomy.on_foot else "leg"

    def _take_events(self) -> list[Event]:
        events = self._events.copy()
        self._events.clear()
        return events


def _plain(array: Array) -> Array:
    """The one array type that the kernels are compiled for."""
    array = np.ascontiguousarray(array, dtype=np.float64)
    return array if array.flags.writeable else array.copy()


def warm_up() -> None:
    """Compile every kernel of the pipeline, or load it from the cache, on a made-up stride."""
    time_s = np.arange(0.0, 6.0, 0.02)
    turn = 2 * np.pi * time_s
    swing = np.maximum(np.sin(turn), 0.0) ** 2 * np.cos(3 * turn) * 5
    values = np.zeros((len(time_s), len(IMU_CHANNELS)))
    values[:, 0] = values[:, 4] = swing
    info = StreamInfo("warm-up", Kind.IMU, IMU_CHANNELS)
    events = GaitPipeline(info, StationSettings(placements={info.name: "foot"})).feed(
        time_s, values
    )
    assert any(isinstance(event, Cycle) for event in events)
    edba(values[None, :8], iterations=1, threads=1)
    strides.warm_up()
