"""Simulated walks as files, and the tables that `analyze` makes of them."""

import csv

import numpy as np

from cadenza_drivers.simulators.gait import Walker

HEADER = (
    "time (s),acc_x (m/s^2),acc_y (m/s^2),acc_z (m/s^2),gyr_x (rad/s),gyr_y (rad/s),gyr_z (rad/s)"
)


def write_table(path, time_s, values):
    table = np.column_stack([time_s, values])
    np.savetxt(path, table, fmt="%.5f", delimiter=",", header=HEADER, comments="")
    return path


def write_walk(folder, duration_s=30, names=("left", "right"), **walker):
    """One file per foot, and the walker, who knows the truth."""
    walker = Walker(**{"rate_hz": 100.0, "seed": 3} | walker)
    paths = []
    for side, name in zip(("left", "right"), names, strict=False):
        block = walker.record(side, duration_s)
        paths.append(write_table(folder / f"{name}.csv", block.time_s, block.values))
    return paths, walker


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cycles_of(events):
    """Each stream's cycles, without what the live service adds to them."""
    found = {}
    for event in events:
        if event["type"] == "cycle":
            own = {k: v for k, v in event.items() if k not in ("station", "elapsed_s")}
            found.setdefault(event["stream"], []).append(own)
    return found
