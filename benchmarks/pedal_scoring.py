"""Running a crank's pipeline over a ride, and scoring what it reports against the truth."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cadenza.events import Cycle, Event, Torque, Tracking
from cadenza.pedalling.pipeline import pedal_pipeline
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Array, Block
from cadenza_drivers.simulators.rider import INERTIA_KG_M2, Ride, Rider


@dataclass(frozen=True, eq=False)
class Truth:
    time_s: Array
    crank_rad: Array  # unwrapped
    torque_nm: Array
    brake_nm: float
    side: str
    hidden_s: tuple[float, float] | None = None


def clip_truth(clip: Path) -> Truth:
    facts = json.loads(clip.with_suffix(".json").read_text())
    time_s, degrees, _, torque = np.loadtxt(
        clip.with_suffix(".truth.csv"), delimiter=",", skiprows=1
    ).T
    side = "right" if facts["clockwise"] else "left"
    return Truth(
        time_s, np.unwrap(np.radians(degrees)), torque, facts["brake"], side, facts["hidden"]
    )


def ride_truth(ride: Ride, duration_s: float) -> Truth:
    time_s = np.arange(0, duration_s, 0.005)
    motion = Rider(ride).at(time_s)
    return Truth(time_s, motion.crank_rad, motion.torque_nm, ride.brake_torque_nm, ride.side)


def joined(blocks: Iterable[Block]) -> Block:
    parts = list(blocks)
    time_s = np.concatenate([part.time_s for part in parts])
    return Block(parts[0].info, time_s, np.vstack([part.values for part in parts]))


def ergometer_settings(brake_nm: float, method: str = "harmonic", **more: Any) -> StationSettings:
    ergometer = {"inertia_kg_m2": INERTIA_KG_M2, "brake_torque_nm": brake_nm}
    return StationSettings.model_validate(
        {"activity": "cycling", "ergometer": ergometer, "pedalling": {"method": method}, **more}
    )


class Run:
    """All that the pipeline says about one block."""

    def __init__(self, block: Block, settings: StationSettings, block_size: int = 10**9) -> None:
        pipeline = pedal_pipeline(block.info, settings)
        self.events: list[Event] = []
        for start in range(0, len(block), block_size):
            part = block.part(start, start + block_size)
            self.events += pipeline.feed(part.time_s, part.values)
        self.events += pipeline.finish()
        self.summary = pipeline.summary()
        self.cycles = [event for event in self.events if isinstance(event, Cycle)]
        self.warnings = {w for e in self.events if isinstance(e, Tracking) for w in e.warnings}

    def column(self, name: str) -> Array:
        parts = [getattr(event, name) for event in self.events if isinstance(event, Torque)]
        return np.concatenate([np.empty(0), *parts])


class Score(NamedTuple):
    snr_db: float
    varying_snr_db: float
    error_nm: float
    uncertainty_nm: float  # as the pipeline stated it
    coverage: float  # the share of the scored time that has a torque
    trusted: float  # the share of the scored revolutions that have no flag
    trusted_snr_db: float  # within those
    balance_error: float
    peak_error_deg: float  # of the worse leg


def score(run: Run, truth: Truth) -> Score:
    """From 10 s to 2 s before the end, leaving out 1 s before and 2 s after an occlusion."""

    def counted(time_s: Array) -> Array:
        start, end = truth.hidden_s or (-9.0, -9.0)
        inside = (time_s >= 10) & (time_s <= truth.time_s[-1] - 2)
        return inside & ((time_s < start - 1) | (time_s > end + 2))

    time_s, torque = run.column("time_s"), run.column("torque_nm")
    true = np.interp(time_s, truth.time_s, truth.torque_nm)
    known = counted(time_s) & np.isfinite(torque)
    cycles = [c for c in run.cycles if counted(np.array([c.start_s, c.end_s])).all()]
    trusted = [cycle for cycle in cycles if cycle.flag is None]
    within = np.zeros(len(time_s), bool)
    for cycle in trusted:
        within |= (time_s >= cycle.start_s) & (time_s < cycle.end_s)
    error = torque - true
    errors = [_cycle_errors(cycle, truth) for cycle in trusted] or [[math.nan] * 3]
    balance, *peaks = np.mean(errors, axis=0)
    return Score(
        _decibels(true[known], error[known]),
        _decibels(true[known] - _mean(true[known]), error[known]),
        math.sqrt(_mean(error[known] ** 2)),
        math.sqrt(_mean(run.column("uncertainty_nm")[known] ** 2)),
        known.sum() / max(1, counted(time_s).sum()),
        len(trusted) / max(1, len(cycles)),
        _decibels(true[within], error[within]),
        float(balance),
        float(max(peaks, key=abs)),
    )


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan


def _decibels(signal: Array, error: Array) -> float:
    return 10 * math.log10(_mean(signal**2) / _mean(error**2))


def _cycle_errors(cycle: Cycle, truth: Truth) -> list[float]:
    """Balance and both peak angles, against the true revolution nearest in time."""
    turn = round(float(np.interp(cycle.start_s, truth.time_s, truth.crank_rad)) / math.tau)
    angle = np.maximum.accumulate(truth.crank_rad) - turn * math.tau
    impulses, peaks = [], []
    for start in (0, math.pi) if truth.side == "left" else (math.pi, 0):
        time_s = np.linspace(*np.interp([start, start + math.pi], angle, truth.time_s), 400)
        torque = np.interp(time_s, truth.time_s, truth.torque_nm)
        impulses.append(np.trapezoid(torque, time_s))
        peaks.append(math.degrees(np.interp(time_s[torque.argmax()], truth.time_s, angle) - start))
    true = (100 * impulses[0] / sum(impulses), *peaks)
    keys = ("balance_left_pct", "left_peak_deg", "right_peak_deg")
    return [
        (cycle.measures[key] or math.nan) - value for key, value in zip(keys, true, strict=True)
    ]
