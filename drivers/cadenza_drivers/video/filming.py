"""What live video sources share: a thread that films and tracks, and its items on the loop."""

import asyncio
import contextlib
import math
import threading
from collections import deque
from collections.abc import AsyncGenerator, Callable, Generator, Iterable, Iterator

import numpy as np

from cadenza_drivers.driver import Item, Link, LinkStatus
from cadenza_drivers.samples import Array, Block, StreamInfo
from cadenza_drivers.video import lights
from cadenza_drivers.video.frame_clock import FrameClock
from cadenza_drivers.video.pictures import PREVIEW_INTERVAL_S, picture
from cadenza_drivers.video.tracker import PedalTracker
from cadenza_kernels.vision.spots import Image

# Ten seconds of full-size pictures. Beyond that the loop is stuck, and the oldest items go.
_MOST_WAITING = 600
_RELEASE_WAIT_S = 2.0


def tracked(
    name: str, frames: Iterable[tuple[float, Image]], rate_hz: float | None, *, video: bool = False
) -> Iterator[Item]:
    """Blocks, pictures and the link's state for frames stamped on the host's clock."""
    tracker, clock = PedalTracker(), FrameClock()
    held: deque[tuple[float, Array]] = deque()
    info: StreamInfo | None = None
    picture_due_s = status_due_s = -math.inf
    for stamp_s, frame in frames:
        info = info or lights.lights_info(name, frame.shape[1], frame.shape[0], rate_hz)
        row = tracker.track(stamp_s, frame)
        held.append((stamp_s, row))
        if stamp_s >= status_due_s:
            status_due_s = stamp_s + 1.0
            measured_hz = 1 / clock.period_s if clock.period_s else None
            yield LinkStatus(name, Link.STREAMING, "", measured_hz, clock.lost_frames)
        if times := clock.add(stamp_s):
            stamps, rows = zip(*(held.popleft() for _ in times), strict=True)
            values = np.array(rows)
            values[:, lights.OTHER_CLOCK] = np.subtract(stamps, times)
            yield Block(info, np.array(times), values)
        if video:
            yield picture(name, stamp_s, frame, row, keep=True)
        if stamp_s >= picture_due_s:
            picture_due_s = stamp_s + PREVIEW_INTERVAL_S
            yield picture(name, stamp_s, frame, row)


async def from_thread(
    produce: Callable[[], Generator[Item, None, None]],
) -> AsyncGenerator[Item, None]:
    """Run a blocking generator in a thread of its own, which never waits for the loop."""
    loop = asyncio.get_running_loop()
    waiting: deque[Item | Exception | None] = deque(maxlen=_MOST_WAITING)
    arrived, stop = asyncio.Event(), threading.Event()

    def hand_over(item: Item | Exception | None) -> None:
        waiting.append(item)
        with contextlib.suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(arrived.set)

    def run() -> None:
        try:
            with contextlib.closing(produce()) as items:
                for item in items:
                    if stop.is_set():
                        break
                    hand_over(item)
        except Exception as error:
            hand_over(error)
        else:
            hand_over(None)

    thread = threading.Thread(target=run, name="camera", daemon=True)
    thread.start()
    try:
        while True:
            await arrived.wait()
            arrived.clear()
            while waiting:
                item = waiting.popleft()
                if item is None:
                    return
                if isinstance(item, Exception):
                    raise item
                yield item
    finally:
        stop.set()
        await asyncio.to_thread(thread.join, _RELEASE_WAIT_S)
