"""Results out to the broker, and other processes' stations in from it."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any

from pydantic_core import from_json

from cadenza import limits
from cadenza.live.board import Board
from cadenza.live.broadcast import Message, encode
from cadenza.live.views import StationView
from cadenza_drivers.driver import Link
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection, Will
from cadenza_drivers.mqtt.topics import any_station, names_in, station_topic, stream_topic
from cadenza_drivers.specs import Spec

if TYPE_CHECKING:
    from cadenza.live.service import Service

FORMAT_VERSION = 1
_FLUSH_S = 0.1
_STATE_EVERY_S = 3.0
_STATUS_EVERY_S = 2.0
_SILENT_AFTER_S = 5.0
_FORGET_AFTER_S = 60.0
_SILENT = "The process that runs this station is not answering. Check it, and the broker."

log = logging.getLogger(__name__)


@dataclass(slots=True)
class RemoteStation:
    board: Board
    view: StationView
    heard_at: float


class Cluster:
    def __init__(self, service: "Service", broker: Spec, node: str) -> None:
        self.remotes: dict[str, RemoteStation] = {}
        self._service, self._node = service, node
        self._topic = station_topic(node, "service")
        self._connection = Connection(
            Broker.from_spec(broker),
            filters=(any_station("events"), any_station("service")),
            will=Will(self._topic, encode([{"online": False}])),
        )
        self._peers: dict[str, tuple[float, bool]] = {}  # when heard, and whether it has viewers
        self._waiting: dict[str, tuple[list[Message], list[Message]]] = defaultdict(
            lambda: ([], [])
        )
        self._statuses: dict[tuple[str, str], tuple[str, float]] = {}
        self._state_sent_at: dict[str, float] = {}
        self._results: list[tuple[str, bytes, int]] = []  # topic, payload and QoS
        self.watched = False

    @property
    def problem(self) -> str:
        return self._connection.problem

    def relay(self, station: str, messages: list[Message], display: bool) -> None:
        if self.watched if display else self._peers:
            self._waiting[station][display].extend(messages)
        for message in () if display else messages:
            if message["type"] in ("cycle", "measures") or self._status_is_due(station, message):
                topic = stream_topic(station, message["stream"], message["type"])
                plain = {key: value for key, value in message.items() if key != "display"}
                self._results.append((topic, encode([plain]), message["type"] != "status"))
        if not self._service.around.governor.thrifty:
            self._send_results()

    async def run(self) -> None:
        async with self._connection, asyncio.TaskGroup() as tasks:
            tasks.create_task(_every(1.0, self._announce))
            tasks.create_task(_every(_FLUSH_S, self._flush))
            try:
                await self._listen()
            finally:
                self._send_results()

    async def _listen(self) -> None:
        async for message in self._connection:
            try:
                self._receive(message.topic, message.payload)
            except (ValueError, TypeError, KeyError, AttributeError):
                log.debug("unreadable message", extra={"topic": message.topic})

    def _send_results(self) -> None:
        for topic, payload, qos in self._results:
            self._connection.publish(topic, payload, qos=qos)
        self._results.clear()

    def _status_is_due(self, station: str, message: Message) -> bool:
        if message["type"] != "status":
            return False
        key = (station, message["stream"])
        state, sent_at = self._statuses.get(key, ("", 0.0))
        due = state != message["state"] or monotonic() - sent_at >= _STATUS_EVERY_S
        if due:
            self._statuses[key] = (message["state"], monotonic())
        return due

    def _announce(self) -> None:
        service, now = self._service, monotonic()
        presence = {
            "format_version": FORMAT_VERSION,
            "online": True,
            "viewers": len(service.broadcaster.viewers),
            "stations": list(service.stations),
        }
        self._connection.publish(self._topic, encode([presence]), retain=True)
        self._peers = {k: v for k, v in self._peers.items() if now - v[0] < _SILENT_AFTER_S}
        self.watched = any(has_viewers for _, has_viewers in self._peers.values())
        self._statuses = {k: v for k, v in self._statuses.items() if k[0] in service.stations}
        for name, remote in list(self.remotes.items()):
            if now - remote.heard_at > _FORGET_AFTER_S or name in service.stations:
                del self.remotes[name]
                service.changed()
            elif now - remote.heard_at > _SILENT_AFTER_S:
                silent = {"state": Link.RECONNECTING.value, "message": _SILENT}
                remote.board.post([status | silent for status in remote.board.statuses()])

    def _flush(self) -> None:
        self._send_results()
        waiting, now = dict(self._waiting), monotonic()
        self._waiting.clear()
        for name, station in self._service.stations.items() if self._peers else ():
            events, display = waiting.get(name, ([], []))
            batch: dict[str, Any] = {"events": events, "display": display}
            if now - self._state_sent_at.get(name, 0.0) > _STATE_EVERY_S:
                self._state_sent_at[name] = now
                batch["view"] = self._service.view(name).model_dump(mode="json")
                batch["state"] = station.board.current()
            if any(batch.values()):
                payload = encode([{"format_version": FORMAT_VERSION, **batch}])
                self._connection.publish(station_topic(name, "events"), payload)

    def _receive(self, topic: str, payload: bytes) -> None:
        (name,) = names_in(topic)
        if topic.endswith("/service"):
            presence = from_json(payload)
            if name != self._node and presence["online"] and len(self._peers) < limits.STATIONS:
                if name not in self._peers:
                    self._state_sent_at.clear()
                self._peers[name] = (monotonic(), bool(presence["viewers"]))
        elif name not in self._service.stations:
            batch = from_json(payload)
            if batch["format_version"] == FORMAT_VERSION:
                self._show(name, batch)

    def _show(self, name: str, batch: dict[str, Any]) -> None:
        remote = self.remotes.get(name)
        if "view" in batch and (remote or len(self.remotes) < limits.STATIONS):
            view = StationView.model_validate(batch["view"] | {"name": name, "remote": True})
            if remote is None or (remote.view.streams, remote.view.settings) != (
                view.streams,
                view.settings,
            ):
                self._service.changed()
            board = remote.board if remote else Board(name, self._service.broadcaster)
            remote = self.remotes[name] = RemoteStation(board, view, 0.0)
        if remote is None:
            return
        remote.heard_at = monotonic()
        board = remote.board
        board.post(_checked(batch["events"]))
        board.post([each for each in _checked(batch.get("state", [])) if not board.holds(each)])
        board.post(_checked(batch["display"]), display=True)


def _checked(messages: list[Message]) -> list[Message]:
    for message in messages:
        if not (isinstance(message["type"], str) and isinstance(message["stream"], str)):
            raise TypeError("an event needs a type and a stream")
    return messages


async def _every(interval_s: float, act: Callable[[], None]) -> None:
    while True:
        act()
        await asyncio.sleep(interval_s)
