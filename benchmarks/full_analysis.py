"""How long `cadenza analyze --full` takes on three minutes of both feet at 100 Hz."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import data_folder, print_table

_COMMAND = [sys.executable, "-c", "from cadenza.cli import main; main()", "analyze"]


def seconds(folder: Path, *options: str) -> list[str]:
    """Wall and CPU time of the whole command, with compiled kernels cached in `folder`."""
    files = [data_folder() / "treadmill_stroke" / f"p1_{side}.txt" for side in ("left", "right")]
    wall, before = time.perf_counter(), os.times()
    subprocess.run(
        [*_COMMAND, *files, "--rate", "100", "--out", folder / "out", *options],
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")},
        check=True,
        capture_output=True,
    )
    after = os.times()
    cpu = sum(after[2:4]) - sum(before[2:4])
    return [f"{time.perf_counter() - wall:.1f}", f"{cpu:.1f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            ["--full, first run (compiles the kernels)", *seconds(folder, "--full")],
            ["--full", *seconds(folder, "--full")],
            ["without --full", *seconds(folder)],
        ]
    print_table("cadenza analyze, start to finish", ["run", "wall (s)", "CPU (s)"], rows)


if __name__ == "__main__":
    main()
