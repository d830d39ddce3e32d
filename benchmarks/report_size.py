"""What a report costs as the recording grows, and what the live orbit costs per cycle."""

import tempfile
import time
import tracemalloc
from pathlib import Path

from benchmarks.common import print_table
from cadenza.events import Cycle
from cadenza.report.recording import write_report
from cadenza.sections.live import OrbitObserver, warm_up
from cadenza.stages import StationContext
from tests.service.report.recordings import repeated, walk


def report_row(hours: float, path: Path) -> list[str]:
    results = repeated(walk(), round(hours * 3600 / walk().streams["left"].duration_s))
    start = time.process_time()
    write_report(results, path)
    spent = time.process_time() - start
    tracemalloc.start()
    write_report(results, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{hours:g}", f"{spent:.2f}", f"{peak / 1e6:.0f}", f"{path.stat().st_size / 1e6:.1f}"]


def orbit_microseconds(count: int = 1000) -> float:
    results = walk()
    stream = results.streams["left"]
    observer = OrbitObserver(StationContext(results.settings, {"left": stream.info}))
    cycles = []
    for n in range(count):
        curve = stream.samples[n % len(stream.flags)].astype(float)
        curves = {"samples": curve, "registered": curve, "display": curve[:, 0]}
        cycles.append(Cycle("left", n, 1.1 * n, 1.1 * (n + 1), activity="gait", **curves))
    warm_up()
    start = time.process_time()
    for cycle in cycles:
        observer.observe(cycle)
    return (time.process_time() - start) / count * 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [report_row(hours, Path(folder, "report.html")) for hours in (0.1, 1, 10)]
    header = ["hours", "time (s)", "peak memory (MB)", "file (MB)"]
    print_table("report.html for two simulated feet", header, rows)
    print(f"\nLive orbit: {orbit_microseconds():.0f} µs per cycle")


if __name__ == "__main__":
    main()
