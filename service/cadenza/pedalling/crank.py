"""One crank's pipeline, whichever sensor watches it.

Samples give the live phase at once. Five times a second the latest window is calibrated and
fitted anew, and the rows that now have enough of their future behind them go out.
"""

import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from cadenza.events import Event, Phase, State, Tracking
from cadenza.pedalling import revolutions as r
from cadenza.pedalling.events import Crank
from cadenza.pedalling.load import Load, Resistance
from cadenza.pedalling.measures import assess
from cadenza.pedalling.reference import ReferenceKeeper
from cadenza.pedalling.revolutions import Condition, Revolution, RevolutionCutter
from cadenza.pedalling.rows import ROWS_PER_S, RowMaker, torque_event
from cadenza.pedalling.sensing import TURNING_RAD_S, CrankSensor, Reading
from cadenza.pedalling.timeline import Timeline
from cadenza.settings.base import Side
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Array

_HOPS_PER_S = 5
_LAG_S = 0.7  # so a row looks from 0.7 to 0.9 s ahead
_TICKS_PER_S = 50
_FRESH_S = 0.25
_LOST_S = 0.5
_LONGEST_FILL_S = 2.0  # a longer hole in the samples is not filled with empty ticks and rows

UNRELIABLE = (
    "The torque is unreliable: the crank's motion is measured too roughly. "
    "Steady the bike and the sensor, bring a camera closer, or pedal slower against more load."
)
BASELINE = "The thesis's method flattens the curve. Use the harmonic method for feedback."
SIDE_ASSUMED = "Left and right are assumed: the right pedal is taken as measured. Set the side."
_PAUSES: dict[float, str] = {
    Condition.COASTING: "Coasting: no torque is measured until you push again.",
    Condition.BACK_PEDALLING: "Back-pedalling: no torque is measured until you pedal forwards.",
}


class CrankPipeline:
    def __init__(
        self,
        stream: str,
        settings: StationSettings,
        make_sensor: Callable[[StationSettings], CrankSensor],
    ) -> None:
        self._stream, self._settings, self._make_sensor = stream, settings, make_sensor
        self._sensor = make_sensor(settings)
        self.timeline = Timeline()
        self.keeper = ReferenceKeeper(stream)
        self._resistance = Resistance(settings.ergometer)
        self._maker, self._cutter = RowMaker(), RevolutionCutter()
        self.found_s = math.inf  # when the crank was first recognised
        self._hop = self._next_tick = 0
        self._next_row: int | None = None
        self._live = np.array([[-math.inf, math.nan, math.nan]])  # time, angle, rate
        self._reading: Reading | None = None
        self._epoch: int | None = None
        self._load: Load | None = None
        self._condition = math.nan
        self._flags: Counter[str | None] = Counter()
        self._unreliable: deque[bool] = deque(maxlen=6)
        self._tracked: tuple[object, ...] = ()
        self._crank: tuple[Side, bool] | None = None

    def feed(self, time_s: Array, values: Array) -> list[Event]:
        time_s, usable = self.timeline.place(time_s)
        values = np.asarray(values, float)[usable]
        hops = np.floor(time_s * _HOPS_PER_S).astype(int)
        events: list[Event] = []
        for part in np.split(np.arange(len(hops)), np.flatnonzero(np.diff(hops)) + 1):
            if not len(part):
                continue
            if not self._tracked:
                events += self._track(0.0)
            if hops[part[0]] > self._hop:
                now_s = (self._hop + 1) / _HOPS_PER_S
                events += self._advance(now_s, now_s - _LAG_S)
                if hops[part[0]] > self._hop + 1:  # catch up before the later samples are seen
                    now_s = hops[part[0]] / _HOPS_PER_S
                    events += self._advance(now_s, now_s - _LAG_S)
                self._hop = int(hops[part[0]])
            events += self._ticks(self._sensor.add(time_s[part], values[part]), time_s[part])
        return events

    def finish(self) -> list[Event]:
        latest_s = self.timeline.latest_s
        return self._advance(latest_s, latest_s) if latest_s > 0 else []

    def configure(self, settings: StationSettings) -> None:
        before, self._settings = self._settings, settings
        if settings.pedalling.markers != before.pedalling.markers:
            self._sensor, self._epoch = self._make_sensor(settings), None
        if (settings.ergometer, settings.pedalling) != (before.ergometer, before.pedalling):
            self._resistance.ergometer = settings.ergometer
            self.keeper.start_afresh()
            self._cutter.interrupt()  # its rows so far rest on the old settings

    def set_trainer(self, time_s: float, power_w: float, cadence_rad_s: float) -> None:
        """Take a trainer's report, timed on the source's clock. Its cadence may be NaN."""
        self._resistance.report(time_s, power_w, cadence_rad_s)

    def summary(self) -> dict[str, Any]:
        side, assumed = self._crank or (None, None)
        return self._sensor.summary() | {
            "method": self._settings.pedalling.method,
            "measured_pedal": side,
            "measured_pedal_assumed": assumed,
            "flagged_revolutions": {flag: n for flag, n in self._flags.items() if flag},
            "samples_out_of_order": self.timeline.dropped,
            "clock_jumps": self.timeline.jumps,
        }

    def _ticks(self, live: Array, time_s: Array) -> list[Event]:
        """The ticks up to the last sample, each from the latest sample at or before it."""
        live = np.vstack([self._live, live])
        self._live = live[-1:]
        first = max(self._next_tick, math.ceil((time_s[0] - _LONGEST_FILL_S) * _TICKS_PER_S))
        self._next_tick = math.floor(time_s[-1] * _TICKS_PER_S) + 1
        tick_s = np.arange(first, self._next_tick) / _TICKS_PER_S
        if not len(tick_s):
            return []
        seen_s, angle, rate = live[np.searchsorted(live[:, 0], tick_s, "right") - 1].T
        locked = (tick_s - seen_s < _FRESH_S) & (rate > TURNING_RAD_S / 2)
        angle = np.where(locked, angle + rate * np.minimum(tick_s - seen_s, _FRESH_S), 0.0)
        settled = self._reading is not None and self._reading.settled
        value = self._maker.estimator.foresee(angle)
        if self._load:
            value = self._load.inertia_kg_m2 * value + self._load.brake_nm
        shown = np.isfinite(value) & (self._condition <= Condition.GAP)
        confidence = 1.0 if settled else 0.6
        columns = (tick_s, locked, angle / math.tau % 1 * 100, rate / math.tau, value, shown)
        return [
            Phase(self._stream, t, phase, confidence, per_s, signal if show else None)
            if lock
            else Phase(self._stream, t, None, 0.0, None, None)
            for t, lock, phase, per_s, signal, show in zip(
                *(column.tolist() for column in columns), strict=True
            )
        ]

    def _advance(self, now_s: float, until_s: float) -> list[Event]:
        reading = self._reading = self._sensor.read(now_s)
        self._load = self._resistance.load(self.timeline.origin_s + now_s, _mean_rate(reading))
        events = self._sensor.events(now_s)
        if reading is not None:
            self.found_s = min(self.found_s, now_s)
            events += self._name_side(reading)
            if reading.epoch != self._epoch:
                self._epoch = reading.epoch
                self._cutter.interrupt()
        stop = math.floor(until_s * ROWS_PER_S + 1e-6) + 1
        if self._next_row is None and reading is not None:
            self._next_row = max(0, stop - ROWS_PER_S // _HOPS_PER_S)
        if self._next_row is not None and stop > self._next_row:
            events += self._emit_rows(reading, self._next_row, stop)
            self._next_row = stop
        return events + self._track(now_s)

    def _emit_rows(self, reading: Reading | None, first: int, stop: int) -> list[Event]:
        count = min(stop - first, round(_LONGEST_FILL_S * ROWS_PER_S))
        earlier = 0
        if reading is not None and not reading.settled and self._cutter.is_waiting:
            # The turn that revealed the crank is counted too, though it is too late for its rows.
            known_s = max(reading.angles.time_s[0], self._cutter.last_s)
            earlier = max(0, first - math.floor(known_s * ROWS_PER_S) - 1)
        time_s = np.arange(first - earlier, first + count) / ROWS_PER_S
        rows = self._maker.rows(reading, time_s, self._load, self._settings.pedalling.method)
        self._condition = rows[-1, r.CONDITION]
        events: list[Event] = [torque_event(self._stream, rows[earlier:], self._load)]
        for revolution in self._cutter.add(rows):
            assert reading is not None
            events += self._close(revolution, reading)
        if count < stop - first:
            self._cutter.interrupt()
        return events

    def _close(self, revolution: Revolution, reading: Reading) -> list[Event]:
        side = self._side(reading) or "right"
        assessment = assess(revolution, reading, self._load, side, wary=any(self._unreliable))
        self._flags[assessment.flag] += 1
        self._unreliable.append(assessment.flag == "unreliable")
        return self.keeper.add(revolution, assessment)

    def _side(self, reading: Reading) -> Side | None:
        return self._settings.side_of(self._stream) or reading.side

    def _name_side(self, reading: Reading) -> list[Event]:
        side = self._side(reading)
        crank = (side or "right", side is None or not reading.zero_known)
        if crank == self._crank:
            return []
        self._crank = crank
        return [Crank(self._stream, *crank)]

    def _state(self, now_s: float) -> State:
        reading = self._reading
        if reading is None:
            return State.IDLE if self._epoch is None else State.LOST
        if now_s - reading.angles.time_s[-1] > _LOST_S:
            return State.LOST
        if not reading.settled:
            return State.LEARNING
        return State.IDLE if self._condition in _PAUSES else State.LOCKED

    def _track(self, now_s: float) -> list[Event]:
        state = self._state(now_s)
        warnings = list(self._sensor.advice())
        if self._condition in _PAUSES and state is State.IDLE:
            warnings.append(_PAUSES[self._condition])
        if state is State.LOCKED and sum(self._unreliable) >= 5:
            warnings.append(UNRELIABLE)
        if self._settings.pedalling.method != "harmonic":
            warnings.append(BASELINE)
        if self._crank and self._crank[1]:
            warnings.append(SIDE_ASSUMED)
        warnings += self._resistance.advice()
        if not self._tracked:
            self._load = self._resistance.load(self.timeline.origin_s, 0.0)
        signal = ("Crank torque", "N·m") if self._load else ("Crank acceleration", "rad/s²")
        if (tracked := (state, signal, warnings)) == self._tracked:
            return []
        self._tracked = tracked
        return [Tracking(self._stream, now_s, state, "cycling", *signal, tuple(warnings))]


def _mean_rate(reading: Reading | None) -> float:
    """Over the last whole turn, in which the ripple cancels."""
    if reading is None:
        return 0.0
    time_s, angle = reading.angles[:2]
    start = min(int(np.argmax(angle >= angle[-1] - math.tau)), len(angle) - 2)
    return float((angle[-1] - angle[start]) / (time_s[-1] - time_s[start]))
