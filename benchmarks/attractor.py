"""The attractor fits on the six-term simulator, and the cost of the live verdict."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import print_table
from cadenza.analyses.drift import DriftObserver
from cadenza.settings.station import StationSettings
from cadenza.stages import StationContext
from cadenza_drivers.simulators.attractor import runner
from cadenza_kernels.attractor.fits import fit_morphing, fit_transient
from cadenza_kernels.attractor.method import delta_m
from tests.kernels.attractor.runs import mean_cycles
from tests.service.analyses.streams import cycle_events, simulated_stream

SEEDS = range(5)
CASES = [(30, 300), (60, 1800), (258, 3600), (600, 3600)]  # 258 s is the paper's mean


def worst(found_s: list[float], true_s: float) -> str:
    return f"{100 * max((one / true_s - 1 for one in found_s), key=abs):+.0f}"


def recovery_row(transient_s: float, duration_s: float) -> list[str]:
    found = []
    for seed in SEEDS:
        model = runner(transient_s, duration_s, seed)
        times_s, means = mean_cycles(model, seed)
        row = [
            fit_morphing(times_s, means, duration_s),
            fit_transient(*mean_cycles(replace(model, morph=0 * model.morph), seed)),
            fit_transient(times_s, means),
        ]
        # The paper takes the transient to be parallel to the morphing.
        for one in (model, replace(model, transient=1.25 * model.morph)):
            times_s, means = mean_cycles(one, seed)
            distances = np.array([delta_m(mean, means[-1]) for mean in means])
            row.append(fit_morphing(times_s[:-1], distances[:-1], duration_s))
        found.append([fit.transient_s for fit in row])
    errors = [worst(list(column), transient_s) for column in zip(*found, strict=True)]
    return [f"{transient_s} s in {duration_s / 60:.0f} min", *errors]


def live_rows() -> Iterator[list[str]]:
    model = runner(duration_s=3600)
    events = list(cycle_events(simulated_stream(model)))
    observer = DriftObserver(StationContext(StationSettings()))
    seconds = []
    for event in events:
        start = time.thread_time()
        observer.observe(event)
        seconds.append(time.thread_time() - start)
    yield ["mean per cycle over an hour", f"{1000 * np.mean(seconds):.3f} ms"]
    yield ["longest call", f"{1000 * max(seconds):.1f} ms"]


def main() -> None:
    print_table(
        f"Error of the fitted transient time (%): the worst of {len(SEEDS)} simulated runners",
        ["transient", "eq. 14", "eq. 15, no morphing", "eq. 15", "on δM", "on δM, parallel terms"],
        (recovery_row(*case) for case in CASES),
    )
    print_table("The live verdict", ["CPU time", ""], live_rows())


if __name__ == "__main__":
    main()
