"""What one gait stream costs, in processor time and memory, and the delay of its filters."""

import argparse
import time
import tracemalloc
from collections import defaultdict

import numpy as np

from benchmarks.common import print_table
from cadenza.events import Cycle
from cadenza.gait import history
from cadenza.gait.pipeline import warm_up
from cadenza_drivers.simulators.gait import Walker
from cadenza_kernels.gait import layout, tracking
from cadenza_kernels.smoothing import window_for_cutoff
from tests.service.gait.motions import handling
from tests.service.gait.scoring import new_pipeline

RATE_HZ = 200
LIVE_BLOCK = 10
FILE_BLOCK = 4096


def throughput(time_s: np.ndarray, values: np.ndarray, block: int) -> str:
    pipeline, started = new_pipeline(), time.process_time()
    for start in range(0, len(time_s), block):
        pipeline.feed(time_s[start : start + block], values[start : start + block])
    return f"{time_s[-1] / (time.process_time() - started):.0f}"


def block_costs(time_s: np.ndarray, values: np.ndarray) -> list[list[str]]:
    pipeline, costs = new_pipeline(), defaultdict(list)
    for start in range(0, len(time_s), LIVE_BLOCK):
        block = time_s[start : start + LIVE_BLOCK], values[start : start + LIVE_BLOCK]
        started = time.thread_time()
        events = pipeline.feed(*block)
        spent = time.thread_time() - started
        kinds = {event.type for event in events}
        kind = next((k for k in (Cycle.type, "measures") if k in kinds), "ticks only")
        costs[kind].append(1e6 * spent)
        costs["any"].append(1e6 * spent)
    return [
        [kind, *(f"{figure(spent):.0f}" for figure in (np.median, np.mean, np.max))]
        for kind, spent in sorted(costs.items())
    ]


def memory(minutes: int) -> list[list[str]]:
    pipeline, rows = None, []
    tracemalloc.start()
    for minute, block in enumerate(Walker().blocks(60.0, 60.0 * minutes, ("left",)), start=1):
        pipeline = pipeline or new_pipeline()
        pipeline.feed(block.time_s, block.values)
        if minute in (minutes // 10, minutes // 2, minutes):
            rows.append([str(minute), f"{tracemalloc.get_traced_memory()[0] / 1e6:.2f}"])
    tracemalloc.stop()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="of walking in the memory test")
    minutes = parser.parse_args().minutes
    warm_up()
    walk = Walker(rate_hz=RATE_HZ).record("left", 600.0)
    inputs = {"walking": (walk.time_s, walk.values), "handling": handling(1, 120.0, RATE_HZ)}
    print_table(
        f"Times real time at {RATE_HZ} Hz, spatial measures included",
        ["input", f"blocks of {LIVE_BLOCK}", f"blocks of {FILE_BLOCK}"],
        [
            [name, *(throughput(*samples, block) for block in (LIVE_BLOCK, FILE_BLOCK))]
            for name, samples in inputs.items()
        ],
    )
    header = ["block gives", "median µs", "mean µs", "worst µs"]
    print_table("One 50 ms block of walking", header, block_costs(*inputs["walking"]))
    print_table("Memory held, the input block included", ["minutes", "MB"], memory(minutes))
    ahead = window_for_cutoff(history.CUTOFF_HZ, layout.GRID_HZ) // 2
    delays = {
        "smoothing looks ahead": ahead / layout.GRID_HZ,
        "a cycle's end is left to settle": tracking.SETTLE_S,
        "the phase is extrapolated over at most": 1 / layout.FRAME_HZ + 0.5 / layout.GRID_HZ,
    }
    print_table("Delays by design", ["", "ms"], [[k, f"{1000 * v:g}"] for k, v in delays.items()])


if __name__ == "__main__":
    main()
