"""Forwarding the sensors beside this computer to a broker."""

import asyncio
import contextlib
import json
import secrets
import signal
from collections.abc import Callable, Mapping, Sequence

from cadenza_drivers.driver import Driver, Link, LinkStatus, Picture, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.mqtt import topics
from cadenza_drivers.mqtt.batches import LARGEST_MESSAGE, MOST_CHANNELS, parse_object
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection, Message, Will
from cadenza_drivers.mqtt.history import History
from cadenza_drivers.mqtt.stream import PICTURE_HEADER
from cadenza_drivers.samples import Block
from cadenza_drivers.waiting import stop

_HEARTBEAT_S = 1.0
# Samples wait in the history, not in the connection's queue, which would drop them.
_MOST_IN_FLIGHT = 50
_LAST_SAMPLES_S = 2.0
# Time for a receiver to ask for what it missed, after the last source has ended.
_LINGER_S = 3.0


class Gateway:
    """One station's sources. A station has its own connection, and so its own last will."""

    def __init__(
        self,
        station: str,
        sources: Mapping[str, Driver],
        broker: Broker,
        *,
        buffer_s: float = 600.0,
        batch_s: float = 0.02,
        tell: Callable[[str], None] = lambda _: None,
    ) -> None:
        """`tell` is given a line for the operator whenever a link's state changes."""
        self._station, self._sources, self._broker = station, sources, broker
        self._buffer_s, self._batch_s, self._tell = buffer_s, batch_s, tell
        self._session = secrets.randbelow(2**32 - 1) + 1
        self._histories: dict[str, History] = {}
        self._owners: dict[str, str] = {}
        self._statuses: dict[str, LinkStatus] = {}
        self._told: dict[str, str] = {}

    @property
    def failures(self) -> list[str]:
        return [each.message for each in self._statuses.values() if each.state is Link.FAILED]

    async def run(self) -> None:
        """Forward until cancelled, or until every source has ended and all is sent."""
        presence = topics.station_topic(self._station, topics.GATEWAY)
        requests = topics.station_topic(self._station, f"+/{topics.RESEND}")
        will = Will(presence, json.dumps({"online": False, "session": self._session}))
        async with Connection(self._broker, [requests], will) as connection:
            self._connection = connection
            online = json.dumps({"online": True, "session": self._session})
            connection.publish(presence, online, retain=True, qos=1)
            reader = asyncio.create_task(self._read_all())
            sender = asyncio.create_task(self._keep_sending())
            async with contextlib.AsyncExitStack() as ending:
                ending.push_async_callback(stop, sender)
                ending.push_async_callback(self._send_the_rest)
                ending.push_async_callback(stop, reader)
                await asyncio.wait([reader, sender], return_when=asyncio.FIRST_COMPLETED)

    async def _read_all(self) -> None:
        readers = [asyncio.create_task(self._read(*source)) for source in self._sources.items()]
        try:
            await asyncio.wait(readers, return_when=asyncio.FIRST_EXCEPTION)
        finally:
            await stop(*readers)
        await self._until_sent(_LINGER_S)

    async def _send_the_rest(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LAST_SAMPLES_S * self._connection.connected):
                await self._until_sent(0.0)
        for stream, history in self._histories.items():
            if history.unsent:
                self._say(f"{self._station}/{stream}", f"{history.unsent} samples were never sent.")

    async def _until_sent(self, quiet_s: float) -> None:
        busy_at_s = host_time()
        while True:
            await asyncio.sleep(self._batch_s)
            unsent = any(history.unsent for history in self._histories.values())
            if unsent or not self._connection.connected:
                busy_at_s = host_time()
            elif host_time() - busy_at_s >= quiet_s:
                return

    async def _read(self, source: str, driver: Driver) -> None:
        async with contextlib.aclosing(driver.items()) as items:
            async for item in items:
                stream = item.info.name if isinstance(item, Block) else item.stream
                if self._owners.setdefault(stream, source) != source:
                    raise InputError(
                        f"The sources {self._owners[stream]} and {source} both give a stream named"
                        f" {stream}. Put them in different stations."
                    )
                if isinstance(item, Block):
                    self._keep(item)
                elif isinstance(item, LinkStatus):
                    self._pass_status(item)
                else:
                    self._pass_picture(item)

    def _keep(self, block: Block) -> None:
        history = self._histories.get(block.info.name)
        if history is None or history.info != block.info:
            if len(block.info.channels) > MOST_CHANNELS:
                raise InputError(
                    f"{block.info.name} has more than {MOST_CHANNELS} channels, which MQTT batches"
                    " cannot carry. Leave out the markers that are not needed."
                )
            history = History(
                block.info, self._buffer_s, self._session, history.end if history else 0
            )
            self._histories[block.info.name] = history
        history.add(block)

    def _pass_status(self, status: LinkStatus) -> None:
        self._say(f"{self._station}/{status.stream}", f"{status.state}. {status.message}")
        changed = status.state is not self._statuses.get(status.stream, status).state
        self._statuses[status.stream] = status
        if changed and status.state is not Link.ENDED:
            self._send_status(status)

    def _send_status(self, status: LinkStatus) -> None:
        fields = {
            "state": status.state,
            "message": status.message,
            "lost_samples": status.lost_samples,
            "battery_pct": status.battery_pct,
        }
        self._send_now(status.stream, topics.LINK, json.dumps(fields).encode())

    def _pass_picture(self, picture: Picture) -> None:
        header = (picture.time_s, picture.width_px, picture.height_px, picture.keep)
        payload = PICTURE_HEADER.pack(*header) + picture.jpeg
        if len(payload) <= LARGEST_MESSAGE and self._connection.backlog < _MOST_IN_FLIGHT // 5:
            self._send_now(picture.stream, topics.PICTURE, payload)

    def _send_now(self, stream: str, leaf: str, payload: bytes) -> None:
        if self._connection.connected:
            self._connection.publish(topics.stream_topic(self._station, stream, leaf), payload)

    def _say(self, subject: str, state: str) -> None:
        if self._told.get(subject) != state:
            self._told[subject] = state
            self._tell(f"{subject}: {state}".strip())

    async def _keep_sending(self) -> None:
        connection, beat_at_s = self._connection, 0.0
        while True:
            await asyncio.sleep(self._batch_s)
            for request in await connection.receive(0):
                self._rewind(request)
            if connection.connected or connection.problem:
                state = connection.problem or f"connected to {self._broker}."
                self._say(f"{self._station} broker", state)
            if not connection.connected or connection.backlog >= _MOST_IN_FLIGHT:
                continue
            if beat := host_time() >= beat_at_s:
                beat_at_s = host_time() + _HEARTBEAT_S
            for stream, history in self._histories.items():
                if history.unsent or beat:
                    self._send_now(stream, topics.SAMPLES, history.next_batch())
            for stream, status in self._statuses.items() if beat else ():
                # The end is announced only behind the last samples.
                waiting = stream in self._histories and self._histories[stream].unsent
                if not (waiting and status.state is Link.ENDED):
                    self._send_status(status)

    def _rewind(self, request: Message) -> None:
        with contextlib.suppress(InputError):
            fields = parse_object(request.payload[:1024])
            history = self._histories.get(topics.names_in(request.topic)[-1])
            index = fields.get("index")
            if history and fields.get("session") == self._session and type(index) is int:
                history.rewind(index)


def run_until_stopped(gateways: Sequence[Gateway]) -> None:
    """Returns after Ctrl+C or SIGTERM, with the sensors disconnected and the last samples sent."""

    async def run_all() -> None:
        loop, stopping = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
        running = [asyncio.create_task(gateway.run()) for gateway in gateways]
        ending = [
            asyncio.create_task(stopping.wait()),
            asyncio.create_task(asyncio.wait(running, return_when=asyncio.FIRST_EXCEPTION)),
        ]
        await asyncio.wait(ending, return_when=asyncio.FIRST_COMPLETED)
        await stop(*running, *ending, patience_s=10.0)

    # MQTT needs a selector loop, which is not Windows' default.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(run_all())
    if failures := [message for gateway in gateways for message in gateway.failures]:
        raise InputError(" ".join(failures))
