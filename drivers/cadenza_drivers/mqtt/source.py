"""Samples from a broker: one stream on a fixed topic, or whatever appears under a wildcard."""

import logging
from collections.abc import AsyncGenerator, Iterator
from urllib.parse import unquote
from weakref import WeakValueDictionary

from cadenza_drivers.driver import Item, Link, LinkStatus, host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.health import Health
from cadenza_drivers.mqtt.batches import parse_object
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.connection import Connection, Message
from cadenza_drivers.mqtt.stream import RemoteStream, Shared
from cadenza_drivers.mqtt.topics import GATEWAY, LINK, PICTURE, RESEND, SAMPLES, wildcard_levels
from cadenza_drivers.samples import Block
from cadenza_drivers.specs import Spec

_log = logging.getLogger(__name__)

MOST_STREAMS = 512
_MOST_STREAMS_PER_STATION = 32
_LONGEST_NAME = 64
_REPORT_S = 1.0
_FORGET_S = 600.0
_REFUSAL_SHOWN_S = 10.0
_LONGEST_KEPT_TOPIC = 1024
# What a broad filter also catches of Cadenza's own.
_NOT_SAMPLES = (RESEND, "cycle", "measures", "status", "events", "service")
_GATEWAY_GONE = "The gateway went offline. Check its power and its network."
_TOO_MANY = (
    "More arrives than this process can even record, so samples are being lost."
    " Move stations to another process."
)


class Router:
    """Turns messages into items. It knows nothing of the connection but how to publish."""

    def __init__(self, name: str, spec: Spec, connection: Connection) -> None:
        self._name, self._spec, self._connection = name, spec, connection
        self._filters = spec.topic_filters
        self._shared = Shared(spec.options, WeakValueDictionary())
        self._streams: dict[tuple[str | None, str], RemoteStream] = {}
        self._routes: dict[str, tuple[RemoteStream, str]] = {}
        self._gone: dict[str | None, int] = {}
        self._wanted_since_s = host_time()
        self._refusal, self._refused_at_s = "", 0.0
        self._ever_connected = False
        self._dropped = 0
        if not spec.carries_stations:
            self._stream(None, name, self._filters[0].rpartition("/")[0])

    def take(self, message: Message) -> Iterator[Item]:
        try:
            route = self._routes.get(message.topic) or self._route(message)
        except InputError as error:
            self._refusal, self._refused_at_s = str(error), message.arrival_s
            return
        # A retained batch is an old one.
        if route is None or message.retained:
            return
        stream, leaf = route
        if leaf == PICTURE and not stream.has_room_for_pictures:
            return
        try:
            stream.admit(message)
            if leaf == SAMPLES:
                yield from self._announced(stream, stream.take_samples(message))
            elif leaf == LINK:
                stream.take_link(message)
            else:
                yield stream.take_picture(message)
        except InputError as error:
            stream.complain(str(error), message.arrival_s)

    def _announced(self, stream: RemoteStream, blocks: list[Block]) -> Iterator[Item]:
        for block in blocks:
            if stream.health.count(block):
                self._gone.pop(stream.health.station, None)
                yield stream.health.status()
            yield block

    def _route(self, message: Message) -> tuple[RemoteStream, str] | None:
        topic = message.topic
        base, _, leaf = topic.rpartition("/")
        levels = [unquote(level) for level in base.split("/")]
        matches = (wildcard_levels(each, topic) for each in self._filters)
        wild = next((match for match in matches if match is not None), None)
        if leaf == GATEWAY:
            self._note_gateway(levels[-1] if self._spec.carries_stations else None, message)
            return None
        if not self._spec.carries_stations:
            station, name, leaf = None, self._name, leaf if wild is None else SAMPLES
        elif leaf in (SAMPLES, LINK, PICTURE) and len(levels) >= 3:
            station, name = levels[-2:]
        elif wild is None or leaf in _NOT_SAMPLES or message.retained:
            return None
        else:
            *above, name = [unquote(level) for level in wild] or [leaf]
            station, leaf = "-".join(above) or self._name, SAMPLES
        if message.retained or leaf not in (SAMPLES, LINK, PICTURE):
            return None
        route = self._stream(station, name, base), leaf
        if len(self._routes) < 4 * MOST_STREAMS and len(topic) < _LONGEST_KEPT_TOPIC:
            self._routes[topic] = route
        return route

    def _note_gateway(self, station: str | None, message: Message) -> None:
        fields = parse_object(message.payload[:1024] or b"{}")
        sessions = [each.session for key, each in self._streams.items() if key[0] == station]
        if fields.get("online") is False and fields.get("session", "") in sessions:
            self._gone[station] = fields["session"]
        else:
            self._gone.pop(station, None)

    def _stream(self, station: str | None, name: str, base: str) -> RemoteStream:
        if stream := self._streams.get((station, name)):
            return stream
        for each in (name,) if station is None else (station, name):
            if not (each.strip() and each.isprintable() and len(each) <= _LONGEST_NAME):
                raise InputError(
                    f"A topic was ignored: stations and streams need names of 1 to {_LONGEST_NAME}"
                    " printable characters."
                )
        siblings = sum(key[0] == station for key in self._streams)
        if len(self._streams) >= MOST_STREAMS or siblings >= _MOST_STREAMS_PER_STATION:
            raise InputError(
                f"The stream '{name}' was ignored: a source takes {MOST_STREAMS} streams, and"
                f" {_MOST_STREAMS_PER_STATION} for one station. Divide the stations among"
                " processes with ?stations=a,b."
            )

        def ask(request: str) -> None:
            self._connection.publish(f"{base}/{RESEND}", request)

        stream = RemoteStream(Health(name, station), self._shared, ask, self._wanted_since_s)
        self._streams[station, name] = stream
        return stream

    def report(self, now_s: float) -> Iterator[Item]:
        connection = self._connection
        self._ever_connected |= connection.connected
        if connection.dropped > self._dropped:
            self._dropped = connection.dropped
            self._refusal, self._refused_at_s = _TOO_MANY, now_s
        if self._spec.carries_stations:
            away = Link.RECONNECTING if self._ever_connected else Link.CONNECTING
            refusal = self._refusal if now_s - self._refused_at_s < _REFUSAL_SHOWN_S else ""
            state = Link.STREAMING if connection.connected else away
            yield LinkStatus(self._name, state, connection.problem or refusal)
        for (station, name), stream in list(self._streams.items()):
            yield from self._announced(stream, stream.held_samples(now_s))
            gone = station in self._gone and self._gone[station] == stream.session
            status = stream.status(now_s, connection.problem or (_GATEWAY_GONE if gone else ""))
            if self._spec.carries_stations and now_s - stream.heard_at_s > _FORGET_S:
                del self._streams[station, name]
                self._routes.clear()
                self._gone.pop(station, None)
                # Or the stream's return would bring back samples that were handed on before.
                self._wanted_since_s = now_s
                status = LinkStatus(name, Link.ENDED, station=station)
            yield status


def _subscriptions(filters: tuple[str, ...]) -> list[str]:
    """The filters, and beside each for samples those for what else a gateway sends."""
    wanted = list(filters)
    for each in filters:
        *levels, leaf = each.split("/")
        if leaf == SAMPLES and len(levels) >= 3:
            wanted += ["/".join([*levels, LINK]), "/".join([*levels, PICTURE])]
            wanted.append("/".join([*levels[:-1], GATEWAY]))
    return list(dict.fromkeys(wanted))


class MqttSource:
    def __init__(self, name: str, spec: Spec) -> None:
        self._name, self._spec = name, spec
        self._broker = Broker.from_spec(spec)

    async def items(self) -> AsyncGenerator[Item, None]:
        async with Connection(self._broker, _subscriptions(self._spec.topic_filters)) as connection:
            router = Router(self._name, self._spec, connection)
            report_at_s, reported = 0.0, (False, "")
            now_s = host_time()
            while True:
                if now_s >= report_at_s or reported != (connection.connected, connection.problem):
                    report_at_s = now_s + _REPORT_S
                    reported = (connection.connected, connection.problem)
                    for item in router.report(now_s):
                        yield item
                messages = await connection.receive(report_at_s - now_s)
                # All are decoded before any is analysed, which keeps the processor's caches warm.
                items: list[Item] = []
                for message in messages:
                    try:
                        items += router.take(message)
                    except Exception:
                        _log.exception("A message from %s could not be handled", self._broker)
                for item in items:
                    yield item
                # Behind a backlog, a stream is not silent just because its turn has not come.
                now_s = messages[-1].arrival_s if messages else host_time()
