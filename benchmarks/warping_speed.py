"""DTW averaging of real strides, beside dtaidistance, tslearn and aeon."""

import os
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec

# Before numba loads: aeon's idle threads would spin, and count against it.
os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
from dtaidistance.dtw_barycenter import dba_loop

from benchmarks.common import data_folder, print_table
from benchmarks.warping_strides import strides
from cadenza_kernels.jit import Array
from cadenza_kernels.warping.average import dba, dtw, edba
from cadenza_kernels.warping.incremental import IncrementalAverage, warm_up

ITERATIONS = 10
STRIDES = 16
ROUNDS = 6
WINDOWS = (8, 16, 32, 48, 64, 96, 128, 192, 256)
WINDOW_TOLERANCE = 0.01
Method = Callable[[Array], Array]


def microseconds(
    method: Method, cycles: Array, repeats: int, clock: Callable[[], float] = time.process_time
) -> float:
    """The least time for one cycle in one iteration, checks and averaging included."""
    method(cycles[:2, :16].copy())
    times = []
    for _ in range(repeats):
        start = clock()
        method(cycles)
        times.append(clock() - start)
    return min(times) / (len(cycles) * ITERATIONS) * 1e6


def dtaidistance_dba(cycles: Array, window: int | None = None) -> Array:
    start = cycles.mean(axis=0)
    return dba_loop(cycles, start, max_it=ITERATIONS, thr=None, use_c=True, window=window)


def tslearn_dba(cycles: Array) -> Array:
    average = import_module("tslearn.barycenters").dtw_barycenter_averaging
    return average(cycles, init_barycenter=cycles.mean(axis=0), max_iter=ITERATIONS, tol=0.0)


def aeon_dba(cycles: Array) -> Array:
    average = import_module("aeon.clustering.averaging").elastic_barycenter_average
    turned = np.ascontiguousarray(cycles.transpose(0, 2, 1))
    start = turned.mean(axis=0)
    return average(turned, "dtw", init_barycenter=start, max_iters=ITERATIONS, tol=-np.inf).T


def close_window(cycles: Array) -> int:
    """The narrowest window whose average fits the strides nearly as well as with no window."""

    def misfit(average: Array) -> float:
        return sum(dtw(average, cycle).cost for cycle in cycles)

    allowed = (1 + WINDOW_TOLERANCE) * misfit(dba(cycles, ITERATIONS))
    fitting = (w for w in WINDOWS if misfit(dtaidistance_dba(cycles, w)) <= allowed)
    return next(fitting, cycles.shape[1])


def exact_window(cycles: Array) -> int:
    """The narrowest window that holds every best path, and so leaves the average as it is."""
    averages = (dba(cycles, done) for done in range(ITERATIONS))
    return 1 + max(int(np.abs(np.diff(dtw(a, c).path)).max()) for a in averages for c in cycles)


def compare_peers(sets: dict[str, Array]) -> None:
    for cycles in sets.values():
        if np.array_equal(dba(cycles, ITERATIONS - 1), dba(cycles, ITERATIONS)):
            raise RuntimeError("the average settles early, so the time per iteration would flatter")
    base_name, count = f"dtaidistance {version('dtaidistance')} DBA (C)", len(sets)
    methods: dict[str, list[Method]] = {
        f"Cadenza eDBA, λ = {weight}": [partial(edba, regularization=weight, threads=1)] * count
        for weight in (0.5, 0)
    }
    methods["Cadenza DBA"] = [partial(dba, threads=1)] * count
    methods[base_name] = [dtaidistance_dba] * count
    for goal, choose in (("the same result", exact_window), ("a fit within 1 %", close_window)):
        windows = [choose(cycles) for cycles in sets.values()]
        name = f"dtaidistance, best window for {goal} ({', '.join(map(str, windows))})"
        methods[name] = [partial(dtaidistance_dba, window=window) for window in windows]
    absent = []
    for name, method in (("tslearn", tslearn_dba), ("aeon", aeon_dba)):
        if find_spec(name):
            methods[f"{name} {version(name)} DBA"] = [method] * count
        else:
            absent.append([f"{name} DBA", *["not installed"] * count])
    # The methods take turns, so that a slow spell of a shared machine does not fall on one alone.
    rounds = [
        [
            [microseconds(method, c, 1) for method, c in zip(own, sets.values(), strict=True)]
            for own in methods.values()
        ]
        for _ in range(ROUNDS)
    ]
    times = dict(zip(methods, np.min(rounds, axis=0), strict=True))
    base = times[base_name]
    rows = [
        [name, *(f"{t:.0f} ({b / t:.1f}×)" for t, b in zip(own, base, strict=True))]
        for name, own in times.items()
    ]
    title = "µs per alignment on one core (speed relative to dtaidistance), N = 512, 3 channels"
    print_table(title, ["method", *sets], rows + absent)
    gap = max(np.abs(dba(c, ITERATIONS) - dtaidistance_dba(c)).max() for c in sets.values())
    print(f"\nLargest difference between Cadenza's DBA and dtaidistance's: {gap:.1e}")


def compare_threads(cycles: Array) -> None:
    rows = []
    for weight in (0.5, 0):
        one, two = (
            microseconds(
                partial(edba, regularization=weight, threads=n), cycles, 5, time.perf_counter
            )
            for n in (1, 2)
        )
        rows.append([weight, f"{one:.0f}", f"{two:.0f}", f"{one / two:.2f}×"])
    title = f"Elapsed µs per alignment, eDBA of {len(cycles)} strides"
    print_table(title, ["λ", "one thread", "two threads", "gain"], rows)


def time_live(cycles: Array) -> None:
    warm_up()
    average = IncrementalAverage(cycles[:3], scale=np.repeat([5.0, 2.0], 3))
    start = time.process_time()
    for cycle in cycles:
        average.fold(average.align(cycle))
    spent = (time.process_time() - start) / len(cycles) * 1e6
    print(f"\nLive: {spent:.0f} µs to align and fold in a stride of shape {cycles.shape[1:]}")


def main() -> None:
    data = data_folder()
    healthy = strides(data / "walk_mocap" / "left.csv")[:STRIDES]
    stroke = strides(data / "treadmill_stroke" / "p1_left.txt")
    sets = {
        "healthy, acceleration": healthy[..., :3],
        "healthy, angular rate": healthy[..., 3:],
        "after stroke, acceleration": stroke[-STRIDES:, :, :3],
    }
    compare_peers({name: np.ascontiguousarray(cycles) for name, cycles in sets.items()})
    compare_threads(np.ascontiguousarray(stroke[..., :3]))
    time_live(np.ascontiguousarray(stroke[:, ::2]))


if __name__ == "__main__":
    main()
