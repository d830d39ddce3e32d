"""Recorded or simulated blocks as a live source."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncGenerator, Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from cadenza_drivers.driver import Driver, Item, host_time
from cadenza_drivers.files.source import FileSource, ReadOptions
from cadenza_drivers.pacing import LIVE_SLICE_S, Pacer, slices
from cadenza_drivers.samples import Block
from cadenza_drivers.supervisor import Supervisor

_BLOCKS_PER_READ = 50
# Files opened this close together are taken for one recording, such as a left and a right foot.
_TOGETHER_S = 3.0
_MOST_WAITING = 100_000


@dataclass
class Start:
    """The host time of a playback's time 0. Playbacks that share one are in step."""

    time_s: float | None = None


@dataclass(frozen=True)
class Playback:
    blocks: Callable[[], Iterator[Block]]  # short, in order, with time from 0
    start: Callable[[], Start] = Start
    speed: float = 1.0
    join_midway: bool = False  # leave out what lies before now, instead of catching up

    async def items(self) -> AsyncGenerator[Item, None]:
        blocks = self.blocks()
        # Reading, and compiling a simulator's kernel, would stall the event loop.
        ready = await asyncio.to_thread(_some, blocks)
        start = self.start()
        start.time_s = start.time_s or host_time()
        pacer, behind_s = Pacer(self.speed), (host_time() - start.time_s) * self.speed
        await pacer.wait_until(behind_s)
        while ready:
            for block in ready:
                if block.time_s[-1] > behind_s:
                    await pacer.wait_until(float(block.time_s[-1]))
                elif self.join_midway and block.time_s[-1] < behind_s - 1.0:
                    continue
                yield Block(block.info, block.time_s + start.time_s, block.values)
            ready = await asyncio.to_thread(_some, blocks)


def _some(blocks: Iterator[Block]) -> list[Block]:
    return list(islice(blocks, _BLOCKS_PER_READ))


_latest_file_start = Start()


def _file_start() -> Start:
    if host_time() - (_latest_file_start.time_s or -math.inf) > _TOGETHER_S:
        _latest_file_start.time_s = host_time()
    return replace(_latest_file_start)


def open_playback(name: str, path: str, options: Mapping[str, Any]) -> Driver:
    from cadenza_drivers.files.opening import open_file

    units = {unit: options.get(unit) for unit in ("acc_unit", "gyr_unit", "time_unit")}
    source = open_file(path, ReadOptions(options.get("rate"), {}, **units))
    names = {info.name: name if len(source.streams) == 1 else info.name for info in source.streams}
    speed = options.get("speed", 1.0)

    def blocks() -> Iterator[Block]:
        offset_s = 0.0
        while True:
            end_s = offset_s
            for block in _in_order(source, names, LIVE_SLICE_S * max(speed, 1.0)):
                end_s = max(end_s, offset_s + block.time_s[-1] + 1 / (block.info.rate_hz or 100))
                yield Block(block.info, block.time_s + offset_s, block.values)
            if not options.get("loop") or end_s == offset_s:
                return
            offset_s = end_s

    return Supervisor(list(names.values()), Playback(blocks, _file_start, speed), watchdog=False)


def _in_order(source: FileSource, names: Mapping[str, str], slice_s: float) -> Iterator[Block]:
    """Short blocks of all the file's streams, by time, which starts at 0."""
    waiting: dict[str, deque[Block]] = {name: deque() for name in names}
    origins_s: dict[str, float] = {}

    def earliest() -> Block:
        return min(filter(None, waiting.values()), key=lambda queue: queue[0].time_s[-1]).popleft()

    for block in source.blocks():
        timed = np.isfinite(block.time_s)
        if not timed.any():
            continue
        stream, time_s = block.info.name, block.time_s[timed]
        if stream not in origins_s:
            shared = (each for each in origins_s.values() if abs(each - time_s[0]) < _TOGETHER_S)
            origins_s[stream] = next(shared, time_s[0])
        info = replace(block.info, name=names[stream])
        shifted = Block(info, time_s - origins_s[stream], block.values[timed])
        waiting[stream] += slices(shifted, slice_s)
        while all(waiting.values()) or len(waiting[stream]) > _MOST_WAITING:
            yield earliest()
    while any(waiting.values()):
        yield earliest()
