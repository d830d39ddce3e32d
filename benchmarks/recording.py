"""What recording costs, what `kill -9` loses, and whether a replay gives the cycles shown live."""

import random
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from cadenza.events import Cycle
from cadenza.library.library import Library
from cadenza.recording.reader import Recording
from cadenza.recording.recorder import Recorder
from cadenza.settings.station import StationSettings
from cadenza.station import StationPipeline
from cadenza_drivers.simulators.gait import Walker
from tests.service.running import Running, wait_for

STATIONS = 50
BLOCK_S = 0.05
KILLS = 20


def replayed_cycles(recording: Recording) -> list[Cycle]:
    pipeline = StationPipeline(StationSettings())
    events = (event for item in recording.items() for event in pipeline.apply(item))
    return [event for event in events if isinstance(event, Cycle)]


def cost(folder: Path, seconds: float = 20.0) -> None:
    pipeline, rounds = StationPipeline(StationSettings()), []
    blocks = Walker(treadmill=True).blocks(BLOCK_S, seconds)
    for feet in zip(blocks, blocks, strict=True):
        events = [event for block in feet for event in pipeline.feed(block)]
        rounds.append((feet, [event for event in events if event.delivery.value != "display"]))
    recorders = [Recorder(folder / f"{n}.mcap", {}) for n in range(STATIONS)]
    start, cpu_s, own_s = time.perf_counter(), time.process_time(), time.thread_time()
    for number, (feet, events) in enumerate(rounds):
        time.sleep(max(0.0, start + number * BLOCK_S - time.perf_counter()))
        for recorder in recorders:
            for block in feet:
                recorder.write_block(block)
            for event in events:
                recorder.write_event(event)
    cpu_s, own_s = time.process_time() - cpu_s, time.thread_time() - own_s
    for recorder in recorders:
        recorder.close()
    read_s = time.process_time()
    rows = sum(len(block) for each in recorders for block in Recording(each.path).blocks())
    read_s = time.process_time() - read_s
    assert rows == STATIONS * sum(len(block) for feet, _ in rounds for block in feet)
    megabytes = recorders[0].path.stat().st_size / 1e6
    figures = [
        ("share of a core, in all", f"{cpu_s / seconds:.1%}"),
        ("of that, in the caller's thread", f"{own_s / seconds:.1%}"),
        ("size of one station's recording", f"{megabytes * 3600 / seconds:.0f} MB an hour"),
        ("reading one back", f"{STATIONS * seconds / read_s:.0f} times real time"),
    ]
    print_table(f"{STATIONS} recorders, each two feet at 200 Hz", ["what", "figure"], figures)


def kill(folder: Path) -> None:
    rng, lost_s, stored, same = random.Random(9), [], 0, 0
    for number in range(KILLS):
        with Running(folder / str(number), "serve", "--source", "walker=sim:walk") as service:
            recordings = Library(service.data_dir).recordings
            (entry,) = wait_for(lambda of=recordings: [e for e in of.list() if e.streams])
            # A few run long enough to hold cycles.
            time.sleep(rng.uniform(0, 1) + (10 if number % 7 == 0 else 0))
            killed_s = time.time()
            service.stop(signal.SIGKILL)
        recording = Recording(recordings.path(entry.id))
        assert recordings.get(entry.id).state == "cut_short"
        ends_s = {block.info.name: block.time_s[-1] for block in recording.blocks()}
        lost_s.append(killed_s - min(ends_s.values()))
        again = {
            (cycle.stream, cycle.start_s, cycle.end_s, *cycle.measures.values())
            for cycle in replayed_cycles(recording)
        }
        for message in recording.results():
            if message["type"] == "cycle":
                measures = list(message.values())[5 : list(message).index("withheld")]
                stored += 1
                same += (
                    message["stream"],
                    message["start_s"],
                    message["end_s"],
                    *measures,
                ) in again
    figures = [
        ("recordings that open", f"{len(lost_s)} of {KILLS}"),
        ("lost, median", f"{np.median(lost_s):.2f} s"),
        ("lost, most", f"{max(lost_s):.2f} s"),
        ("live cycles that the replay repeats exactly", f"{same} of {stored}"),
    ]
    print_table("`kill -9` of `cadenza serve`", ["what", "figure"], figures)


if __name__ == "__main__":
    parts: dict[str, Callable[[Path], None]] = {"cost": cost, "kill": kill}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
