"""Start-up, the speed and memory of `analyze` on long files, and a day's live memory."""

import asyncio
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import print_table
from cadenza.library.library import Library
from cadenza.live.broadcast import Viewer
from cadenza.live.service import Service
from cadenza.live.warm_up import warm_up
from cadenza.settings.lab import Lab
from cadenza.web import server  # noqa: F401 - so that its memory counts
from cadenza_drivers.simulators.gait import Walker
from tests.service.running import Running
from tests.service.walks import HEADER

# A child's peak memory starts from its parent's, so a small process has to start the command.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
command = [sys.executable, "-m", "cadenza", *sys.argv[1:]]
subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3)
"""


def command(*arguments: object) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    output = subprocess.check_output([sys.executable, "-c", MEASURE, *map(str, arguments)])
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


def time_to_ready(folder: Path, env: dict[str, str] | None = None) -> float:
    start = time.perf_counter()
    with Running(folder, "demo", env=env):
        return time.perf_counter() - start


def start_up(folder: Path) -> None:
    cold_s = time_to_ready(folder, {"NUMBA_CACHE_DIR": str(folder / "empty")})
    rows = [
        ("`cadenza --help`", statistics.median(command("--help")[0] for _ in range(5))),
        ("`cadenza demo` to ready", statistics.median(time_to_ready(folder) for _ in range(5))),
        ("the same, compiling for the first time", cold_s),
    ]
    print_table("Start-up", ["what", "seconds"], [(what, f"{s:.2f}") for what, s in rows])


def write_walk(path: Path, seconds: float) -> Path:
    with path.open("w") as file:
        file.write(HEADER + "\n")
        for block in Walker(treadmill=True).blocks(60, seconds, sides=("left",)):
            np.savetxt(file, np.column_stack([block.time_s, block.values]), "%.4f", ",")
    return path


def long_files(folder: Path) -> None:
    def analyze(seconds: float) -> tuple[float, float]:
        return command("analyze", write_walk(folder / "left.csv", seconds), "--out", folder / "out")

    start_up_s = min(analyze(15)[0] for _ in range(2))
    runs = {hours: analyze(3600 * hours) for hours in (1, 10)}
    rows = [
        (f"{hours} h", f"{s:.1f}", f"{3600 * hours / (s - start_up_s):.0f}", f"{megabytes:.0f}")
        for hours, (s, megabytes) in runs.items()
    ]
    rows.append(("ratio", f"{runs[10][0] / runs[1][0]:.1f}", "", f"{runs[10][1] / runs[1][1]:.2f}"))
    header = ["length", "seconds", "times real time, start-up aside", "peak memory, MB"]
    print_table("`analyze` on one 200 Hz stream", header, rows)


async def soak(folder: Path) -> None:
    """The live service's own objects, recording and watched, fed as fast as they take it."""
    warm_up(lambda share, doing: None)
    service = Service(Lab(), Library(folder), records=True)
    station, viewer = service.add_station("soak"), Viewer(service.snapshot)
    service.broadcaster.viewers.add(viewer)
    blocks, memory_mb = Walker(treadmill=True).blocks(0.05), []
    for second in range(1, 8 * 3600 + 1):
        for _ in range(40):
            station.accept(next(blocks))
        station.tick()
        await viewer.next_frame()
        if second % 3600 == 0:
            memory_mb.append(f"{psutil.Process(os.getpid()).memory_info().rss / 1e6:.0f}")
    assert not station.warnings(), station.warnings()
    await service.stop()
    print_table("One station, live", ["hour", *map(str, range(1, 9))], [["memory, MB", *memory_mb]])


if __name__ == "__main__":
    parts = {"start": start_up, "files": long_files, "soak": lambda f: asyncio.run(soak(f))}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
