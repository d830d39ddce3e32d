"""Accuracy of stride length, displacement, angles and lift, through the whole pipeline.

python -m benchmarks.gait_measures
"""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import data_folder, print_table
from cadenza.events import Event, Measured
from cadenza.settings.station import StationSettings
from cadenza.station import StationPipeline
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.samples import STANDARD_GRAVITY, Array, Block
from cadenza_drivers.simulators.gait import Walker, random_rotation
from cadenza_drivers.simulators.gait_plan import RUN, SIDES, WALK, Gait
from cadenza_kernels.spatial.alignment import rotate

Row = dict[str, Any]
Change = Callable[[Block], Block]

_MATCH_S = 0.1


def read(path: Path, name: str, rate_hz: float | None = None) -> Block:
    blocks = list(open_file(path, ReadOptions(rate_hz=rate_hz)).blocks())
    time_s = np.concatenate([block.time_s for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    return Block(replace(blocks[0].info, name=name), time_s, values)


def in_turn(*recordings: Block, size: int = 200) -> Iterator[Block]:
    for first in range(0, max(map(len, recordings)), size):
        yield from (each.part(first, first + size) for each in recordings if first < len(each))


def run(blocks: Iterable[Block], station: StationPipeline | None = None) -> list[Event]:
    station = station or StationPipeline(StationSettings())
    return [event for block in blocks for event in station.feed(block)] + station.finish()


def rows_of(events: Iterable[Event], stream: str) -> list[Row]:
    """A row per cycle. A measure that was withheld is NaN, and its reason is under `withheld`."""
    rows: dict[int, Row] = defaultdict(lambda: {"withheld": {}})
    for event in events:
        if isinstance(event, Measured) and event.stream == stream:
            row = rows[event.index]
            row |= {"start_s": event.start_s, "end_s": event.end_s, "flag": event.flag}
            row |= {key: math.nan if each is None else each for key, each in event.measures.items()}
            row["withheld"] |= event.withheld
    return list(rows.values())


def column(rows: list[Row], key: str) -> Array:
    return np.array([row.get(key, math.nan) for row in rows])


def matched(rows: list[Row], start_s: float, end_s: float) -> Row:
    for row in rows:
        if max(abs(row["start_s"] - start_s), abs(row["end_s"] - end_s)) < _MATCH_S:
            return row
    return {}


def turned(block: Block, seed: int) -> Block:
    rotation = random_rotation(np.random.default_rng(seed))
    return replace(block, values=rotate(block.values, rotation))


def slowed(block: Block, factor: int, filtered: bool) -> Block:
    """A sensor with a lower rate, which either averages its samples or just skips some."""
    count = len(block) // factor
    time_s = block.time_s[: count * factor].reshape(count, factor)
    values = block.values[: count * factor].reshape(count, factor, -1)
    info = replace(block.info, rate_hz=None)
    return Block(
        info, time_s[:, 0].copy(), values.mean(axis=1) if filtered else values[:, 0].copy()
    )


def clipped(block: Block, range_g: float) -> Block:
    limits = np.repeat([range_g * STANDARD_GRAVITY, math.inf], 3)
    return replace(block, values=np.clip(block.values, -limits, limits))


def length_errors_m(data: Path, change: Change) -> Array:
    """For each stride of walk_mocap, NaN where it was not found or its length was withheld."""
    folder = data / "walk_mocap"
    events = run(in_turn(*(change(read(folder / f"{side}.csv", side)) for side in SIDES)))
    rows = {side: rows_of(events, side) for side in SIDES}
    with (folder / "truth.csv").open() as file:
        truth = list(csv.DictReader(file))
    found = [matched(rows[t["stream"]], float(t["start_s"]), float(t["end_s"])) for t in truth]
    return column(found, "stride_length_m") - [float(t["stride_length_m"]) for t in truth]


def loop_closure_m(data: Path, seed: int) -> tuple[float, float]:
    """How far the strides of walk_loop end from their start, and the sum of their lengths."""
    block = turned(read(data / "walk_loop" / "short_walk.csv", "foot"), seed)
    rows = rows_of(run(in_turn(block)), "foot")
    x_m, y_m, length_m = (
        float(np.nansum(column(rows, key)))
        for key in ("displacement_x_m", "displacement_y_m", "stride_length_m")
    )
    return math.hypot(x_m, y_m), length_m


def treadmill_rows(data: Path, person: int) -> dict[str, list[Row]]:
    folder = data / "treadmill_stroke"
    events = run(in_turn(*(read(folder / f"p{person}_{side}.txt", side, 100) for side in SIDES)))
    return {side: rows_of(events, side) for side in SIDES}


def speed_difference_pct(rows: dict[str, list[Row]]) -> float:
    """Both feet ride the same belt, so their speeds at the same time must agree."""
    left, right = (column(rows[side], "speed_m_s") for side in SIDES)
    alongside = np.interp(column(rows["left"], "end_s"), column(rows["right"], "end_s"), right)
    return float(100 * (np.nanmedian(left / alongside) - 1))


def _mocap_table(data: Path) -> Iterator[list[object]]:
    cases: dict[str, list[Change]] = {
        "as recorded, 204.8 Hz": [lambda block: block],
        "worst of 8 random mountings": [partial(turned, seed=seed) for seed in range(8)],
        "102 Hz, averaged": [lambda block: slowed(block, 2, True)],
        "51 Hz, averaged": [lambda block: slowed(block, 4, True)],
        "102 Hz, no filter": [lambda block: slowed(block, 2, False)],
        "51 Hz, no filter": [lambda block: slowed(block, 4, False)],
        "clipped at 8 g": [lambda block: clipped(block, 8)],
        "clipped at 4 g": [lambda block: clipped(block, 4)],
    }
    for name, changes in cases.items():
        tried = (100 * length_errors_m(data, change) for change in changes)
        errors = max(tried, key=lambda each: float(np.nanmean(np.abs(each))))
        known = errors[np.isfinite(errors)]
        figures = (np.abs(known).mean(), known.mean(), np.abs(known).max())
        yield [name, f"{len(known)} of {len(errors)}", *(f"{each:.1f}" for each in figures)]


def _treadmill_table(data: Path) -> Iterator[list[object]]:
    for person in range(1, 5):
        rows = treadmill_rows(data, person)
        both = rows["left"] + rows["right"]
        yield [
            person,
            f"{np.isfinite(column(both, 'speed_m_s')).sum()} of {len(both)}",
            f"{np.nanmedian(column(both, 'speed_m_s')):.2f}",
            f"{speed_difference_pct(rows):+.1f}",
            f"{np.isfinite(column(both, 'symmetry_pct')).sum()}",
            f"{np.nanmedian(column(both, 'symmetry_pct')):.0f}",
        ]


def _simulated_table() -> Iterator[list[object]]:
    walkers = {
        "walk": Walker(WALK),
        "run": Walker(RUN),
        "slow walk, 0.4 m/s": Walker(Gait(60, 0.4, 0.72, math.radians(8), math.radians(25))),
        "treadmill, 0.8 to 1.7 m/s": Walker({0: Gait(90, 0.8), 30: Gait(120, 1.7)}, treadmill=True),
    }
    for name, walker in walkers.items():
        rows, truth = rows_of(run(walker.blocks(1.0, 62)), "left"), walker.strides("left", 60)
        found = [matched(rows, each.start_s, each.end_s) for each in truth]
        errors = (
            100 * (column(found, "stride_length_m") - [each.length_m for each in truth]),
            column(found, "contact_angle_deg") - np.degrees([each.contact_angle for each in truth]),
            column(found, "toe_off_angle_deg") - np.degrees([each.toe_off_angle for each in truth]),
            100 * (column(found, "foot_lift_m") - [each.lift_m for each in truth]),
        )
        measured = f"{np.isfinite(errors[0]).sum()} of {len(truth)}"
        yield [name, measured, *(f"{np.nanmean(np.abs(each)):.1f}" for each in errors)]


def main() -> None:
    data = data_folder()
    header = ["sensor", "strides", "mean absolute error, cm", "bias, cm", "largest, cm"]
    print_table("Stride length on walk_mocap", header, _mocap_table(data))
    gap_m, distance_m = max(loop_closure_m(data, seed) for seed in range(4))
    print_table(
        "walk_loop, worst of 4 random mountings",
        ["distance, m", "gap, m", "gap, %"],
        [[f"{distance_m:.1f}", f"{gap_m:.2f}", f"{100 * gap_m / distance_m:.2f}"]],
    )
    header = ["person", "strides with a speed", "speed, m/s", "left over right, %"]
    header += ["strides with a symmetry", "symmetry, %"]
    print_table("treadmill_stroke", header, _treadmill_table(data))
    header = ["simulated", "strides", "length, cm", "contact angle, °", "toe-off angle, °"]
    print_table("Mean absolute errors at 200 Hz", [*header, "lift, cm"], _simulated_table())


if __name__ == "__main__":
    main()
