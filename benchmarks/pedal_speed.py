"""How much faster than real time a video is analysed, decoding included."""

import gc
import time
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, print_table
from benchmarks.pedal_scoring import clip_truth, ergometer_settings
from cadenza.pedalling import pipeline
from cadenza_drivers.video.file import VideoFile
from cadenza_kernels.vision import spots


def measure(clip: Path) -> list[str]:
    settings = ergometer_settings(clip_truth(clip).brake_nm)
    started, started_cpu = time.perf_counter(), time.process_time()
    video = VideoFile(clip)
    crank = pipeline.pedal_pipeline(video.streams[0], settings)
    feeds_ms = []
    for block in video.blocks():
        before = time.thread_time()
        crank.feed(block.time_s, block.values)
        feeds_ms.append(1000 * (time.thread_time() - before))
    crank.finish()
    return [
        clip.stem,
        f"{video.streams[0].rate_hz:.0f}",
        f"{video.duration_s / (time.perf_counter() - started):.1f}",
        f"{video.duration_s / (time.process_time() - started_cpu):.1f}",
        f"{np.max(feeds_ms):.0f}",
    ]


def main() -> None:
    spots.warm_up()
    pipeline.warm_up()
    gc.freeze()  # as the service does
    print_table(
        "720p H.264, decoded, tracked and analysed",
        ["clip", "frames a second", "× real time", "× real time, by CPU time", "longest feed, ms"],
        map(measure, sorted((data_folder() / "pedal_clips").glob("*.mp4"))),
    )


if __name__ == "__main__":
    main()
