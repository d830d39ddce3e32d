"""Simulated recordings, run through the real pipeline once and shared between tests."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from cadenza.api import analyze
from cadenza_drivers.simulators.gait import Walker
from cadenza_drivers.simulators.gait_plan import WALK
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, INERTIA_KG_M2, Ride
from cadenza_drivers.simulators.rider_sensors import gyroscope_block

LIMP = replace(WALK, limp=0.15)
_COLUMNS = [f"{k}_{a} ({u})" for k, u in (("acc", "m/s^2"), ("gyr", "rad/s")) for a in "xyz"]


def analysed(blocks, **settings):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{block.info.name}.csv") for block in blocks]
        for path, block in zip(paths, blocks, strict=True):
            header = ",".join(["time (s)", *_COLUMNS[: block.values.shape[1]]])
            rows = np.column_stack([block.time_s, block.values])
            np.savetxt(path, rows, "%.5f", ",", header=header, comments="")
        return analyze(paths, settings=settings)


@cache
def walk(gait=WALK, seed=0, sides=("left", "right"), later=None, gyroscope=True, seconds=45):
    """The seed also decides how the sensors are mounted. `later` takes over halfway."""
    script = {0: gait, seconds / 2: later or gait}
    walker = Walker(script, rate_hz=100, seed=seed, gyroscope=gyroscope)
    return analysed([walker.record(side, seconds) for side in sides])


@cache
def ride(balance_left_pct=50, ergometer=True):
    block = gyroscope_block(Ride(balance_left_pct=balance_left_pct), 40)
    machine = {"inertia_kg_m2": INERTIA_KG_M2, "brake_torque_nm": BRAKE_TORQUE_NM}
    settings = {"placements": {"crank": "crank"}, "ergometer": machine if ergometer else {}}
    return analysed([block], activity="cycling", **settings)


def changed(results, **fields):
    """A copy with these fields of every stream replaced; a function is given the stream."""
    streams = {
        name: replace(stream, **{k: v(stream) if callable(v) else v for k, v in fields.items()})
        for name, stream in results.streams.items()
    }
    return replace(results, streams=streams)


def repeated(results, times):
    """The same cycles again and again, as a long recording."""

    def table(stream):
        columns = {key: np.tile(values, times) for key, values in stream.table.items()}
        for key in ("start_s", "end_s"):
            columns[key] += np.repeat(np.arange(times) * stream.duration_s, len(stream.flags))
        return columns

    return changed(
        results,
        table=table,
        flags=lambda s: s.flags * times,
        generations=lambda s: np.tile(s.generations, times),
        display=lambda s: np.tile(s.display, (times, 1)),
        duration_s=lambda s: s.duration_s * times,
    )
