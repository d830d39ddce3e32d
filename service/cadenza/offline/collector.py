"""Gathering one stream's events into its results."""

import math
from array import array
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from cadenza.events import Cycle, Event, Measured, Reference, State, Torque, Tracking
from cadenza.measures.catalogue import MEASURES
from cadenza.offline.spool import Spool
from cadenza.results import StreamResults
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Array, Block, Kind, StreamInfo

NO_CYCLES = "No cycles were found."
_MOST_WARNINGS = 20
_MOST_GENERATIONS = 64
# A doubt that held for less of the recording is not worth a line in the report.
_WARNING_SHARE = 0.05


class StreamCollector:
    def __init__(self, info: StreamInfo, *, keep_raw: bool) -> None:
        self.info = info
        self.faults: Counter[str] = Counter()
        self._table: dict[str, array[float]] = {"start_s": array("d"), "end_s": array("d")}
        self._rows: dict[int, int] = {}
        self._flags: list[str | None] = []
        self._generations = array("l")
        self._cycles_in: Counter[int] = Counter()
        self._references: dict[int, Reference] = {}
        self._withheld: dict[str, Counter[str]] = defaultdict(Counter)
        self._curves = {name: Spool(np.float32) for name in ("samples", "registered", "display")}
        self._raw = (Spool(np.float64), Spool(np.float64)) if keep_raw else None
        self._tracking: Tracking | None = None
        self._described: Tracking | None = None
        self._warned_s: dict[str, float] = defaultdict(float)
        self._locked_s = 0.0
        self._on_crank = False

    def add_samples(self, block: Block, origin_s: float) -> None:
        if self.info.kind is Kind.IMU and not self._on_crank:
            self._add_raw(block.time_s - origin_s, block.values)

    def add(self, event: Event) -> None:
        if isinstance(event, Measured):
            self._add_measures(event)
        elif isinstance(event, Reference):
            self._references[event.generation] = event
            if len(self._references) > _MOST_GENERATIONS:
                del self._references[min(self._references, key=self._cycles_in.__getitem__)]
        elif isinstance(event, Tracking):
            self._close_tracking(event.time_s)
            self._tracking = event
            if event.state is State.LOCKED or not self._flags:
                self._described = event
        elif isinstance(event, Torque):
            if self._raw and self.info.kind is Kind.IMU and not self._on_crank:
                self._raw = (Spool(np.float64), Spool(np.float64))
            self._on_crank = True
            self._add_raw(event.time_s, event.acceleration_rad_s2[:, None])

    def results(
        self, settings: StationSettings, origin_s: float, duration_s: float, quality: dict[str, Any]
    ) -> StreamResults:
        self._close_tracking(duration_s)
        count = len(self._flags)
        table = {name: _padded(column, count) for name, column in self._table.items()}
        steady = np.array([flag is None for flag in self._flags], bool)
        withheld = {
            name: reasons.most_common(1)[0][0]
            for name, reasons in self._withheld.items()
            if name not in table or not np.isfinite(table[name]).any()
        }
        warnings = self._warnings(duration_s)
        described, side = self._described, settings.side_of(self.info.name)
        summary = {
            "kind": self.info.kind.value,
            "side": side,
            "activity": described and described.activity,
            "duration_s": duration_s,
            "cycles": count,
            "message": "" if count or self.info.kind is Kind.TRAINER else NO_CYCLES,
            "flagged_cycles": dict(Counter(filter(None, self._flags))),
            "locked_pct": min(100.0, 100 * self._locked_s / duration_s) if duration_s else 0.0,
            "measures": _statistics(table, steady),
            "withheld": withheld,
            "warnings": warnings,
            "assumptions": list(self.info.notes),
            "quality": quality,
        }
        commonest = max(self._references, key=self._cycles_in.__getitem__, default=None)
        return StreamResults(
            info=self.info,
            side=side,
            activity=described.activity if described else None,
            origin_s=origin_s,
            duration_s=duration_s,
            signal=described.signal if described else "",
            unit=described.unit if described else "",
            table=table,
            flags=self._flags,
            generations=np.array(self._generations),
            samples=self._curves["samples"].mapped((0, 0, 0)),
            registered=self._curves["registered"].mapped((0, 0, 0)),
            display=self._curves["display"].mapped((0, 0)),
            reference=None if commonest is None else self._references[commonest],
            withheld=withheld,
            warnings=warnings,
            summary=summary,
            raw_time_s=self._raw[0].mapped((0,)) if self._raw else None,
            raw_values=self._raw[1].mapped((0, 1)) if self._raw else None,
        )

    def _add_raw(self, time_s: Array, values: Array) -> None:
        if self._raw:
            self._raw[0].extend(time_s)
            self._raw[1].extend(values)

    def _add_measures(self, event: Measured) -> None:
        if isinstance(event, Cycle):
            self._rows[event.index] = len(self._flags)
            self._flags.append(event.flag)
            self._generations.append(event.generation)
            self._cycles_in[event.generation] += 1
            self._table["start_s"].append(event.start_s)
            self._table["end_s"].append(event.end_s)
            for name, spool in self._curves.items():
                spool.extend(getattr(event, name)[None])
        row = self._rows.get(event.index)
        if row is None:
            return
        for name, value in event.measures.items():
            column = self._table.setdefault(name, array("d"))
            if value is not None:
                column.extend([math.nan] * (row + 1 - len(column)))
                column[row] = value
        for name, reason in event.withheld.items():
            self._withheld[name][reason] += 1

    def _close_tracking(self, time_s: float) -> None:
        if self._tracking is None:
            return
        held_s = max(0.0, time_s - self._tracking.time_s)
        self._locked_s += held_s * (self._tracking.state is State.LOCKED)
        for warning in self._tracking.warnings:
            self._warned_s[warning] += held_s

    def _warnings(self, duration_s: float) -> list[str]:
        lasting = sorted(self._warned_s, key=self._warned_s.__getitem__, reverse=True)
        lasting = [each for each in lasting if self._warned_s[each] >= _WARNING_SHARE * duration_s]
        return [*self.faults, *lasting][:_MOST_WARNINGS]


def _padded(column: "array[float]", count: int) -> Array:
    return np.concatenate([column, np.full(count - len(column), np.nan)])


def _statistics(table: dict[str, Array], steady: Any) -> dict[str, dict[str, float | None]]:
    statistics: dict[str, dict[str, float | None]] = {}
    for name, column in table.items():
        values = column[steady & np.isfinite(column)]
        if name in MEASURES and MEASURES[name].comparable and len(values):
            statistics[name] = {
                "mean": float(values.mean()),
                "median": float(np.median(values)),
                "sd": float(values.std(ddof=1)) if len(values) > 1 else None,
                "cycles": len(values),
            }
    return statistics
