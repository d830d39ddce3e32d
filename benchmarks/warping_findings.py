"""The papers' findings on alignment and sections, tried on real strides."""

from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, print_table
from cadenza.compare.methods import analyse_alignments
from cadenza.inputs import Inputs
from cadenza.offline.run import run
from cadenza.results import StreamResults
from cadenza.sections.analysis import analyse_sections
from cadenza_drivers.files.source import ReadOptions

SETS = {
    "healthy, foot": ("walk_mocap/[lr]*.csv", None),
    "multiple sclerosis, foot": ("walk_ms/*.csv", 102.4),
    "after stroke, foot": ("treadmill_stroke/*.txt", 100.0),
    "walking, leg": ("leg_activities/*_walk_*.csv", None),
    "running, leg": ("leg_activities/*_run_*.csv", None),
}
METHODS = {
    "dtw": "DTW",
    "ddtw": "DDTW",
    "plln": "PLLN",
    "pdtw": "PDTW",
    "plln_events": "PLLN at toe-off",
    "pdtw_events": "PDTW at toe-off",
}


def stream_of(path: Path, rate_hz: float | None) -> StreamResults:
    results = run(Inputs([path], ReadOptions(rate_hz=rate_hz), {}), keep_raw=True)
    return results.streams[path.stem]


def alignment_row(streams: list[StreamResults]) -> list[str]:
    found = [analyse_alignments(stream)[0] for stream in streams]
    distances = [entry["derivative_distance"] for entry in found if "best" in entry]
    cells = []
    for method in METHODS:
        ratios = [each[method] / each["lln"] for each in distances if method in each]
        cells.append(f"{np.mean(ratios):.2f}" if ratios else "–")
    piecewise = sum(entry.get("best", "").startswith("p") for entry in found)
    return [*cells, f"{piecewise} of {len(found)}"]


def sections_row(streams: list[StreamResults]) -> list[str]:
    found = [analyse_sections(stream)[0] for stream in streams]
    snr_db = [entry["best"]["snr_db"] for entry in found if entry.get("best")]
    shares = [max(entry["intersections_pct"]) for entry in found if "best" in entry]
    return [
        f"{len(snr_db)} of {len(found)}",
        f"{min(snr_db):.1f} to {max(snr_db):.1f}" if snr_db else "–",
        f"{min(shares):.0f} to {max(shares):.0f}",
    ]


def main() -> None:
    sets = {
        name: [stream_of(path, rate_hz) for path in sorted(data_folder().glob(pattern))]
        for name, (pattern, rate_hz) in SETS.items()
    }
    print_table(
        "Derivative distance, as a share of LLN's",
        ["recordings", *METHODS.values(), "piecewise is lowest"],
        [[name, *alignment_row(streams)] for name, streams in sets.items()],
    )
    print_table(
        "Transversal sections",
        ["recordings", "a section qualifies", "its SNR (dB)", "highest share of intersections (%)"],
        [[name, *sections_row(streams)] for name, streams in sets.items()],
    )


if __name__ == "__main__":
    main()
