"""The gait pipeline against motion capture, the other foot and an independent count."""

from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, print_table
from cadenza_kernels.warping.average import edba
from tests.service.gait import motions, scoring
from tests.service.gait.scoring import SIDES, Run, recording, rms

ROTATIONS = 10
LOSS_SEEDS = 10
SENSORS = {"with gyroscope": 6, "accelerometer alone": 3}


def against_mocap(data: Path) -> None:
    def figures(channels: int, rate_hz: float | None, seed: int) -> list[float]:
        errors, phase = [], []
        for side in SIDES:
            time_s, values = recording(data / "walk_mocap" / f"{side}.csv")
            if rate_hz:
                time_s, values = motions.at_rate(time_s, values, rate_hz)
            run = Run(time_s, motions.rotated(values[:, :channels], seed))
            truth = scoring.mocap_truth(data, side)
            errors.append(run.errors_s(truth))
            phase.append(run.phase_errors_pct(truth))
        start, toe_off, end = 1000 * np.concatenate(errors).T
        means = [np.abs(error).mean() for error in (start, toe_off, end - start)]
        return [-len(start), *means, rms(np.concatenate(phase))]

    rows = []
    for sensor, channels in SENSORS.items():
        for rate_hz in (None, 25, 50, 100, 1000):
            seeds = range(1 if rate_hz else ROTATIONS)
            missing, *worst = np.max([figures(channels, rate_hz, seed) for seed in seeds], axis=0)
            cells = ["" if np.isnan(figure) else f"{figure:.1f}" for figure in worst]
            rows.append([sensor, rate_hz or "204.8 (as recorded)", int(-missing), *cells])
    header = ["sensor", "Hz", "strides of 56", "contact ms", "toe-off ms", "stride time ms"]
    title = f"walk_mocap, worst of {ROTATIONS} mountings; other rates resampled"
    print_table(title, [*header, "live phase %"], rows)


def against_other_foot(data: Path) -> None:
    rows = []
    for person in sorted({path.name[:2] for path in (data / "treadmill_stroke").glob("p*.txt")}):
        feet = [recording(data / "treadmill_stroke" / f"{person}_{side}.txt") for side in SIDES]
        shares = [
            scoring.alternating_share(*(Run(time_s, values[:, :n]) for time_s, values in feet))
            for n in SENSORS.values()
        ]
        rows.append([person, *(f"{100 * share:.1f} %" for share in shares)])
    print_table("treadmill_stroke: left strides with one right contact", ["person", *SENSORS], rows)


def groups(data: Path) -> dict[str, list[Path]]:
    legs = {
        f"leg_activities, {activity}": sorted((data / "leg_activities").glob(f"*_{activity}_*"))
        for activity in ("walk", "run", "bike")
    }
    return {
        "walk_mocap": [data / "walk_mocap" / f"{side}.csv" for side in SIDES],
        "treadmill_stroke": sorted((data / "treadmill_stroke").glob("p*.txt")),
        "walk_ms": sorted((data / "walk_ms").glob("*.csv")),
        **legs,
    }


def counts_and_delays(data: Path) -> None:
    rows = []
    for name, paths in groups(data).items():
        samples = [recording(path) for path in paths]
        for sensor, channels in SENSORS.items():
            runs = [Run(time_s, values[:, :channels]) for time_s, values in samples]
            counted = ""
            if name.startswith(("walk_ms", "leg")):  # the count holds for unbroken movement only
                counts = [scoring.independent_count(*pair) for pair in samples]
                errors = 100 * (np.array([len(run.cycles) for run in runs]) / counts - 1)
                counted = f"{errors.min():+.1f} to {errors.max():+.1f} %"
            delays = 1000 * np.concatenate([run.delays_s() for run in runs])
            lock = max(run.cycles_to_lock() for run in runs)
            late = f"{(delays > 200).sum()} of {len(delays)}"
            rows.append([name, sensor, counted, f"{lock:.1f}", f"{np.median(delays):.0f}", late])
    header = ["recordings", "sensor", "count error", "cycles to lock, worst", "median delay ms"]
    print_table("Counts, lock and delay", [*header, "later than 200 ms"], rows)


def with_losses(data: Path) -> None:
    rows = []
    for name, paths in list(groups(data).items())[:3]:
        shares = []
        for channels in SENSORS.values():
            found = total = 0
            for path in paths:
                time_s, values = motions.at_rate(*recording(path), 100)
                whole = Run(time_s, values[:, :channels]).strides
                truth = scoring.mocap_truth(data, path.stem) if name == "walk_mocap" else whole
                for seed in range(LOSS_SEEDS if len(paths) == 2 else 2):
                    run = Run(*motions.with_losses(time_s, values[:, :channels], seed))
                    found, total = found + len(run.errors_s(truth)), total + len(truth)
            shares.append(f"{100 * found / total:.1f} %")
        rows.append([name, *shares])
    print_table(
        "Strides still found with a fifth of the samples lost", ["at 100 Hz", *SENSORS], rows
    )


def batch_instability(run: Run, count: int) -> float:
    cycles, _ = scoring.scaled_cycles(run, count)
    return rms(edba(cycles[:-4]) - edba(cycles)) / rms(edba(cycles))


def against_batch(data: Path) -> None:
    rows = []
    for name, paths in groups(data).items():
        runs = [Run(*recording(path)) for path in paths]
        for count in (100, 200):
            long = [run for run in runs if any(r.cycles >= count for r in run.references)]
            if long:
                figures = [scoring.against_batch(run, count) for run in long]
                distances, spikes = zip(*figures, strict=True)
                within = f"{sum(distance <= 0.05 for distance in distances)} of {len(long)}"
                span = f"{100 * min(distances):.1f} to {100 * max(distances):.1f} %"
                own = f"{100 * max(batch_instability(run, count) for run in long):.1f} %"
                worst = (f"{spike:.1f}" for spike in np.max(spikes, axis=0))
                rows.append([name, count, within, span, own, *worst])
    header = ["recordings", "cycles", "within 5 %", "RMS from batch eDBA of the last 100"]
    header.append("batch moves without 4 cycles, worst")
    print_table("The live reference", [*header, "spike: live", "batch eDBA", "DBA"], rows)


def without_gait(minutes: int = 100) -> None:
    samples = [motions.handling(seed) for seed in range(minutes)]
    cycles = [sum(len(Run(t, x[:, :n]).cycles) for t, x in samples) for n in SENSORS.values()]
    print_table(f"False cycles in {minutes} minutes of simulated handling", list(SENSORS), [cycles])


def main() -> None:
    data = data_folder()
    for table in (against_mocap, against_other_foot, counts_and_delays, with_losses, against_batch):
        table(data)
    without_gait()


if __name__ == "__main__":
    main()
