"""Torque against the truth: the rendered clips, harder rendered cases, and two real recordings."""

import csv
import math
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, print_table
from benchmarks.pedal_cases import CASES, filmed_live, write_video
from benchmarks.pedal_scoring import Run, clip_truth, ergometer_settings, joined, ride_truth, score
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.samples import Array
from cadenza_drivers.simulators.rider import BRAKE_TORQUE_NM, Ride
from cadenza_drivers.simulators.rider_sensors import gyroscope_block
from cadenza_drivers.video.file import VideoFile
from cadenza_kernels.pedalling.revolution import first_half_share

_BASELINES = ("thesis", "thesis-eccentricity", "thesis-relaxation")


def _shown(*values: float) -> list[str]:
    return ["–" if math.isnan(value) else f"{value:z.1f}" for value in values]


def clips(folder: Path) -> None:
    ours, baselines = [], []
    for clip in sorted(folder.glob("*.mp4")):
        block, truth = joined(VideoFile(clip).blocks()), clip_truth(clip)
        found = score(Run(block, ergometer_settings(truth.brake_nm)), truth)
        ours.append([clip.stem, *_shown(*found[:4], found.balance_error, found.peak_error_deg)])
        scores = [
            score(Run(block, ergometer_settings(truth.brake_nm, m)), truth) for m in _BASELINES
        ]
        baselines.append([clip.stem, *(f"{s.snr_db:.1f} ({s.varying_snr_db:.1f})" for s in scores)])
    header = ["clip", "SNR, dB", "varying part, dB", "RMS error, N·m", "stated uncertainty, N·m"]
    print_table("Rendered clips", [*header, "balance error, points", "peak angle error, °"], ours)
    print_table("The thesis's chain: SNR (varying part), dB", ["clip", *_BASELINES], baselines)


def hard_cases() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, case in CASES.items():
            truth = ride_truth(case.ride, case.duration_s)
            if case.jitter_s:
                block = filmed_live(case)
                # A constant delay cannot be seen and harms nothing: give the truth the same one.
                delay_s = np.mean(block.time_s - np.arange(len(block)) / case.scene.rate_hz)
                truth = replace(truth, time_s=truth.time_s - block.time_s[0] + delay_s)
            else:
                block = joined(VideoFile(write_video(case, Path(folder, "pedal.mp4"))).blocks())
            run = Run(block, ergometer_settings(BRAKE_TORQUE_NM))
            found = score(run, truth)
            flags = Counter(c.flag for c in run.cycles if c.flag and c.end_s > 10)
            yield [
                name,
                f"{100 * found.trusted:.0f}",
                *_shown(found.trusted_snr_db, found.balance_error, found.peak_error_deg),
                ", ".join(f"{count} {flag}" for flag, count in flags.items()),
                "; ".join(sorted(w.split(".")[0].split(":")[0] for w in run.warnings)),
            ]


def gyroscope() -> Iterator[list[str]]:
    ride = Ride(balance_left_pct=46)
    for rate_hz in (25, 100, 400):
        run = Run(gyroscope_block(ride, 30, rate_hz), ergometer_settings(BRAKE_TORQUE_NM))
        found = score(run, ride_truth(ride, 30))
        yield [str(rate_hz), *_shown(*found[:2], found.balance_error, found.peak_error_deg)]


def wattbike_balance_errors(path: Path) -> Array:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    ours = [
        100 * first_half_share(np.array(row["force_n"].split(), float), int(row["left_samples"]))
        for row in rows
    ]
    return np.abs(ours - np.array([row["balance_left_pct"] for row in rows], float))


def real_recordings(folder: Path) -> Iterator[list[str]]:
    errors = wattbike_balance_errors(folder / "wattbike_revolutions.csv")
    yield [
        "Wattbike revolutions with balance within 0.1 points",
        f"{100 * (errors <= 0.1).mean():.1f} %",
    ]
    block = joined(open_file(folder / "shoe_markers.trc").blocks())
    for side in ("right", "left"):
        run = Run(block, ergometer_settings(BRAKE_TORQUE_NM, sides={block.info.name: side}))
        fit = run.summary["calibration"]
        yield [
            f"{side} shoe's corrected point from a circle, RMS",
            f"{fit['circle_error_mm']:.2f} mm, radius {fit['radius_mm']:.0f} mm",
        ]


def main() -> None:
    clips(data_folder() / "pedal_clips")
    print_table(
        "Real recordings", ["measure", "result"], real_recordings(data_folder() / "pedal_real")
    )
    errors = ["balance error, points", "peak angle error, °"]
    print_table(
        "Simulated gyroscope", ["rate, Hz", "SNR, dB", "varying part, dB", *errors], gyroscope()
    )
    print_table(
        "Harder cases",
        ["case", "unflagged, %", "their SNR, dB", *errors, "flags", "warnings"],
        hard_cases(),
    )


if __name__ == "__main__":
    main()
