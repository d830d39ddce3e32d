"""All stations of one process, with their sources, replays and shared clockwork."""

import asyncio
import logging
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter

from cadenza import limits
from cadenza.inputs import Inputs
from cadenza.library.entries import NotFound
from cadenza.library.library import Library
from cadenza.limits import Refused
from cadenza.live.board import Board
from cadenza.live.broadcast import Broadcaster, Message
from cadenza.live.load import Governor, IdleTimer
from cadenza.live.replay import Replay
from cadenza.live.sources import Source
from cadenza.live.station import LiveStation, Surroundings
from cadenza.live.views import SourceView, StationView, StreamView
from cadenza.settings.lab import DEFAULT_STATION, Lab, check_name
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Item, Link, LinkStatus, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block
from cadenza_drivers.specs import Spec, open_source, parse_spec

# Stations take turns to report their links, so that a gym's reports do not come as one burst.
_TICK_S = 0.1
_TURNS = 5
_STOP_SOURCES_S = 5.0

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Feeds:
    """Where one station's samples come from."""

    sources: dict[str, Source] = field(default_factory=dict)
    replay: Replay | None = None
    playing: "asyncio.Task[None] | None" = None
    appeared: bool = False  # named by a broker's topic, so it leaves when its streams do


class Service:
    def __init__(self, lab: Lab, library: Library, *, records: bool, node: str = "cadenza") -> None:
        self.lab = lab
        self.stations: dict[str, LiveStation] = {}
        self.feeds: dict[str, Feeds] = {}
        self.remembered: dict[str, StationSettings] = {}
        self.notices: dict[str, str] = {}  # service-wide warnings, by what they are about
        self.broadcaster = Broadcaster()
        self.around = Surroundings(library, Governor(), self.changed)
        self.ready = False
        self._records = records
        self._revision = 0
        self._tasks: list[asyncio.Task[None]] = []
        self._brokers = [self._open(None, name, spec) for name, spec in lab.sources.items()]
        self.cluster = None
        if broker := lab.broker or next((s for s in lab.specs() if s.startswith("mqtt")), None):
            from cadenza.live.cluster import Cluster

            self.cluster = Cluster(self, parse_spec(broker), node)
        for name, station in lab.stations.items():
            self.add_station(name)
            for source, spec in station.sources.items():
                self.add_source(name, source, spec)

    def changed(self) -> None:
        self._revision += 1

    def start_clock(self, idle: IdleTimer | None = None) -> None:
        self._tasks.append(asyncio.create_task(self._tick(idle)))

    def start(self) -> None:
        """Open the sources. The kernels must be compiled by now."""
        self.ready = True
        if self.cluster:
            self._tasks.append(asyncio.create_task(self.cluster.run()))
        for source in self._brokers:
            source.start(lambda: None)
        for name in self.feeds:
            self._start_feeds(name)

    async def stop(self) -> None:
        self.ready = False
        stopping = [source.stop() for source in self._brokers]
        stopping += [self._stop_feeds(feeds) for feeds in self.feeds.values()]
        if stopping:
            await asyncio.wait(map(asyncio.ensure_future, stopping), timeout=_STOP_SOURCES_S)
        for station in self.stations.values():
            station.finish()
            station.set_state(Link.ENDED, "The service has stopped.")
        await asyncio.gather(*self.around.closing, return_exceptions=True)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def station(self, name: str) -> LiveStation:
        if name in self.stations:
            return self.stations[name]
        if self.cluster and name in self.cluster.remotes:
            raise Refused(f"Another process runs {name!r}. Change it in that one's dashboard.")
        raise NotFound(f"There is no station {name!r}.")

    def boards(self) -> dict[str, Board]:
        remotes = self.cluster.remotes if self.cluster else {}
        everyone = {name: remote.board for name, remote in remotes.items()}
        return everyone | {name: station.board for name, station in self.stations.items()}

    def add_station(
        self, name: str, settings: StationSettings | None = None, *, records: bool | None = None
    ) -> LiveStation:
        if check_name(name) in self.stations:
            raise Refused(f"There is a station {name!r} already. Choose another name.")
        if len(self.stations) >= limits.STATIONS:
            raise Refused(
                f"One process takes {limits.STATIONS} stations, so {name!r} is left out. "
                "Remove one, or start a second process."
            )
        settings = settings or self.lab.settings_for(name, self.remembered.get(name))
        board = Board(name, self.broadcaster, self.cluster)
        records = self._records if records is None else records
        station = self.stations[name] = LiveStation(board, settings, self.around, records=records)
        self.feeds[name] = Feeds()
        self.changed()
        return station

    async def remove_station(self, name: str) -> None:
        station = self.station(name)
        await self._stop_feeds(self.feeds[name])
        self._drop(station)

    def add_source(self, station: str, name: str, spec: str | Spec) -> None:
        feeds = self.feeds[self.station(station).name]
        if feeds.replay:
            raise Refused("This station plays a recording. Add the source to another one.")
        if check_name(name) in feeds.sources or name in self.stations[station].links:
            raise Refused(f"{station!r} has a {name!r} already. Remove it, or choose another name.")
        if len(feeds.sources) >= limits.STREAMS_PER_STATION:
            raise Refused(f"A station takes {limits.STREAMS_PER_STATION} sources. Remove one.")
        feeds.sources[name] = self._open(station, name, spec)
        feeds.appeared = False
        self._start_feeds(station)
        self.changed()

    async def remove_source(self, name: str, source: str) -> None:
        station = self.station(name)
        removed = self.feeds[name].sources.pop(source, None)
        if removed is None:
            raise NotFound(f"{name!r} has no source {source!r}.")
        await removed.stop()
        station.forget_source(source)
        self.changed()

    def add_replay(self, name: str, inputs: Inputs, speed: float, *, records: bool) -> None:
        station = self.add_station(name, inputs.settings, records=records)
        self.feeds[name].replay = Replay(station, inputs, speed)
        self._start_feeds(name)

    def view(self, name: str) -> StationView:
        if name not in self.stations and self.cluster and name in self.cluster.remotes:
            return self.cluster.remotes[name].view
        station, feeds = self.station(name), self.feeds[name]
        session = station.session
        return StationView(
            name=name,
            settings=station.settings,
            sources=[SourceView(name=k, spec=v.spec.redacted()) for k, v in feeds.sources.items()],
            streams=[
                StreamView(
                    name=stream,
                    source=link.source,
                    kind=link.info.kind if link.info else None,
                    side=station.settings.side_of(stream),
                    state=link.status.state,
                )
                for stream, link in station.links.items()
            ],
            recording_id=session.recording_id,
            recording_s=session.timeline.position_s if session.recorder else None,
            replay=feeds.replay.view() if feeds.replay else None,
            baseline=station.baseline_name,
        )

    def snapshot(self) -> list[Message]:
        states = (message for board in self.boards().values() for message in board.current())
        return [*states, self._heartbeat()]

    def _open(self, station: str | None, name: str, text: str | Spec) -> Source:
        spec = parse_spec(text) if isinstance(text, str) else text
        deliver = partial(self._deliver, station, name, spec.carries_stations)
        return Source(name, spec, open_source(name, spec), deliver)

    def _deliver(self, home: str | None, source: str, carries_stations: bool, item: Item) -> None:
        if isinstance(item, Block) and len(item):
            self.around.governor.saw_sample(host_time() - float(item.time_s[-1]))
        name = item.info.station if isinstance(item, Block) else item.station
        if name is None and carries_stations and isinstance(item, LinkStatus):
            self.notices[f"source {source}"] = item.message
            return
        name = name or home or DEFAULT_STATION
        station = self.stations.get(name)
        if station is None:
            if isinstance(item, LinkStatus) and item.state is Link.ENDED:
                return
            try:
                station = self.add_station(name)
            except (Refused, InputError) as refusal:
                self.notices["refused station"] = str(refusal)
                return
            self.feeds[name].appeared = True
        station.accept(item, source)

    def _start_feeds(self, name: str) -> None:
        feeds = self.feeds[name]
        if not self.ready:
            return
        for source in feeds.sources.values():
            source.start(partial(self._source_ended, name))
        if feeds.replay and not feeds.playing:
            feeds.playing = asyncio.create_task(feeds.replay.run())

    async def _stop_feeds(self, feeds: Feeds) -> None:
        if feeds.playing:
            feeds.playing.cancel()
            await asyncio.wait([feeds.playing])
        await asyncio.gather(*(source.stop() for source in feeds.sources.values()))

    def _source_ended(self, name: str) -> None:
        if _all_ended(station := self.stations[name]):
            station.finish()

    def _drop(self, station: LiveStation) -> None:
        if self.stations.get(station.name) is station:
            del self.stations[station.name], self.feeds[station.name]
            station.finish()
            station.set_state(Link.ENDED, "Removed.")
            self.notices.pop("refused station", None)
            self.changed()

    def _heartbeat(self) -> Message:
        governor = self.around.governor
        warnings = [*governor.warnings(), *self.notices.values()]
        if not self.ready:
            warnings.append("Starting. The first start after installing takes about a minute.")
        if self.cluster:
            warnings.append(self.cluster.problem)
        warnings += [text for station in self.stations.values() for text in station.warnings()]
        return {
            "type": "service",
            "stream": "",
            "station": "",
            "overloaded": governor.overloaded,
            "warnings": [text for text in dict.fromkeys(warnings) if text][:8],
            "revision": self._revision,
        }

    async def _tick(self, idle: IdleTimer | None) -> None:
        turn, warned = 0, set[str]()
        at, idle_s = perf_counter(), 0.0
        while True:
            await asyncio.sleep(_TICK_S)
            turn += 1
            for station in list(self.stations.values())[turn % _TURNS :: _TURNS]:
                self._tend(station)
            if turn % _TURNS:
                continue
            if idle:
                interval_s, rested_s = perf_counter() - at, idle.idle_s - idle_s
                at, idle_s = at + interval_s, idle.idle_s
                self.govern(max(0.0, 1 - rested_s / interval_s) * self.ready, interval_s)
            heartbeat = self._heartbeat()
            self.broadcaster.send("", [heartbeat])
            for text in set(heartbeat["warnings"]) - warned if self.ready else ():
                log.warning("service warning", extra={"detail": text})
            warned = set(heartbeat["warnings"])

    def _tend(self, station: LiveStation) -> None:
        feeds = self.feeds[station.name]
        station.tick()
        if feeds.replay:
            feeds.replay.tell()
        elif feeds.appeared and _all_ended(station):
            self._drop(station)
        else:
            station.end_visit_if_over()

    def govern(self, busy: float, interval_s: float) -> None:
        governor = self.around.governor
        live = [each for name, each in self.stations.items() if not self.feeds[name].replay]
        governor.update(busy, interval_s, len(live))
        for place, station in enumerate(reversed(live)):
            station.analysing = place >= governor.paused_stations


def _all_ended(station: LiveStation) -> bool:
    return all(link.status.state is Link.ENDED for link in station.links.values())
