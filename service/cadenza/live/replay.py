"""Files through a live station, with pause, seek and speed."""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import Iterator
from itertools import islice
from time import perf_counter

import numpy as np

from cadenza.inputs import Input, Inputs
from cadenza.live.station import LiveStation
from cadenza.live.views import ReplayView
from cadenza.timeline import Timeline
from cadenza_drivers.driver import Link, LinkStatus, Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.pacing import LIVE_SLICE_S, Pacer
from cadenza_drivers.samples import Block, Kind

_BATCH = 50
_JOIN_ABOVE_SPEED = 40.0
# Winding rests a third of the time, so that it never crowds out live stations.
_WORK_S, _REST_S = 0.004, 0.002

log = logging.getLogger(__name__)


class Replay:
    """Seeking runs the pipeline up to the new position unseen, so the cycles stay the same."""

    def __init__(self, station: LiveStation, inputs: Inputs, speed: float = 1.0) -> None:
        self._station, self._inputs = station, inputs
        self._pacer = Pacer(speed)
        self._paused = self._ended = False
        self._position_s = 0.0
        self._duration_s: float | None = None
        self._wind_to_s: float | None = None
        self._rewind = asyncio.Event()
        self._pictures: deque[Picture] = deque(maxlen=256)

    def view(self) -> ReplayView:
        return ReplayView(
            position_s=self._position_s,
            duration_s=self._duration_s,
            speed=self._pacer.speed,
            paused=self._paused,
            seeking=self._wind_to_s is not None,
            ended=self._ended,
        )

    def tell(self) -> None:
        self._station.board.post([{"type": "replay", "stream": "", **self.view().model_dump()}])

    def adjust(self, paused: bool | None, speed: float | None, position_s: float | None) -> None:
        self._paused = self._paused if paused is None else paused
        if position_s is not None:
            self._wind_to_s = position_s
            self._station.board.muted = True
            if position_s < self._position_s or self._ended:
                self._ended = False
                self._rewind.set()
        self._pacer.adjust(speed=speed, paused=self._paused and self._wind_to_s is None)
        if not self._ended:
            self._station.set_state(Link.PAUSED if self._paused else Link.STREAMING)
        self.tell()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._measure())
            while True:
                playing = tasks.create_task(self._play())
                await self._rewind.wait()
                self._rewind.clear()
                playing.cancel()
                await asyncio.wait([playing])
                self._position_s = 0.0
                self._station.restart()

    async def _measure(self) -> None:
        # Playing runs into the same fault, and reports it.
        with contextlib.suppress(Exception):
            self._duration_s = await asyncio.to_thread(self._inputs.measure_duration_s)

    async def _play(self) -> None:
        station = self._station
        for info in self._inputs.streams:
            state = Link.PAUSED if self._paused else Link.STREAMING
            station.accept(LinkStatus(info.name, state, rate_hz=info.rate_hz))
        state, message = Link.ENDED, "The replay has ended."
        try:
            await self._play_items()
            self._duration_s = self._position_s
        except InputError as error:
            state, message = Link.FAILED, str(error)
        except Exception:
            log.exception("replay fault", extra={"station": station.name})
            state, message = Link.FAILED, "A fault in Cadenza stopped the replay; see the log."
        station.finish()
        self._stop_winding()
        self._ended = True
        station.set_state(state, message)
        self.tell()

    async def _play_items(self) -> None:
        self._pictures.clear()
        items, timeline = self._inputs.items(LIVE_SLICE_S, self._pictures.append), Timeline()
        reading = asyncio.ensure_future(asyncio.to_thread(_batch, items))
        try:
            while batch := await reading:
                reading = asyncio.ensure_future(asyncio.to_thread(_batch, items))
                winding_far = (self._wind_to_s or 0.0) > self._position_s + 2.0
                if winding_far or self._pacer.speed > _JOIN_ABOVE_SPEED:
                    batch = _joined(batch)
                await self._play_batch(batch, timeline)
        finally:
            reading.cancel()

    async def _play_batch(self, batch: list[Input], timeline: Timeline) -> None:
        worked_s = 0.0
        for item in batch:
            if isinstance(item, Block):
                position_s = timeline.advance(item)
                if self._wind_to_s is not None and position_s > self._wind_to_s:
                    self._stop_winding()
                if self._wind_to_s is None:
                    await self._pacer.wait_until(position_s)
                self._position_s = position_s
                while self._pictures and self._pictures[0].time_s <= (timeline.clock_s or 0.0):
                    self._station.accept(self._pictures.popleft())
            start = perf_counter()
            self._station.apply(item)
            worked_s += perf_counter() - start
            if worked_s > _WORK_S:
                await asyncio.sleep(worked_s * _REST_S / _WORK_S)
                worked_s = 0.0
        await asyncio.sleep(worked_s * _REST_S / _WORK_S)

    def _stop_winding(self) -> None:
        if self._wind_to_s is not None and not self._rewind.is_set():
            self._wind_to_s = None
            self._pacer.adjust(paused=self._paused)
            self._station.board.unmute()
            self.tell()


def _batch(items: Iterator[Input]) -> list[Input]:
    return list(islice(items, _BATCH))


def _joined(batch: list[Input]) -> list[Input]:
    """One block per stream, where the order between streams cannot change a result."""
    runs: dict[int, list[Block]] = {}
    for item in batch:
        if not isinstance(item, Block) or item.info.kind is Kind.TRAINER:
            return batch
        runs.setdefault(id(item.info), []).append(item)
    return [
        Block(
            run[0].info,
            np.concatenate([block.time_s for block in run]),
            np.concatenate([block.values for block in run]),
        )
        for run in runs.values()
    ]
