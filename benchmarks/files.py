"""How fast tables are read, and how fast bad files are refused."""

import tempfile
import time
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.opening import open_file
from cadenza_drivers.simulators.gait import Walker
from tests.drivers.files.tables import HEADER, table

RATE_HZ = 200
MINUTES = 20


def count_rows(path: Path) -> int:
    return sum(map(len, open_file(path).blocks()))


def reading(folder: Path) -> None:
    walk = Walker(rate_hz=RATE_HZ, treadmill=True).record("left", 60 * MINUTES)
    clean = table(HEADER, walk.time_s, walk.values[:, :3], np.degrees(walk.values[:, 3:]))
    lines = clean.split("\n")
    lines[1000::1000] = ["Time,,,,,,"] * len(lines[1000::1000])
    forms = {
        "plain CSV": clean.encode(),
        "UTF-16, semicolons, decimal commas": clean.replace(",", ";")
        .replace(".", ",")
        .encode("utf-16"),
        "a bad row in every 1000": "\n".join(lines).encode(),
    }
    rows, path = [], folder / "walk.csv"
    for name, content in forms.items():
        path.write_bytes(content)
        start = time.process_time()
        count = count_rows(path)
        times = count / RATE_HZ / (time.process_time() - start)
        tracemalloc.start()
        count_rows(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append((name, f"{len(content) / 1e6:.0f}", f"{times:.0f}", f"{peak / 1e6:.1f}"))
    header = ["form", "file, MB", "times real time", "peak memory, MB"]
    print_table(f"{MINUTES} minutes at {RATE_HZ} Hz", header, rows)


def refusals(folder: Path) -> None:
    (folder / "one endless line.csv").write_bytes(b"1.5," * 25_000_000)
    (folder / "only line ends.csv").write_bytes(b"\n" * 100_000_000)
    (folder / "random bytes.csv").write_bytes(np.random.default_rng(0).bytes(100_000_000))
    with zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("left.csv", HEADER + "\n0,0,0,0,0,0,0" * 7_000_000)
    rows = []
    for path in sorted(folder.iterdir()):
        start = time.process_time()
        try:
            outcome = f"read {count_rows(path)} rows"
        except InputError:
            outcome = "refused"
        rows.append((path.name, outcome, f"{1000 * (time.process_time() - start):.0f}"))
    print_table("Bad files of 100 MB", ["file", "outcome", "ms"], rows)


if __name__ == "__main__":
    for part in (reading, refusals):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
