"""A connection to a broker that keeps itself up, with bounded queues in both directions."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple, Self

import aiomqtt
from paho.mqtt.client import MQTTMessageInfo

from cadenza_drivers.driver import host_time
from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.client import Client
from cadenza_drivers.mqtt.packets import Publication
from cadenza_drivers.waiting import Backoff, Mailbox, stop

# Ten seconds of four hundred sensors, or a few hundred pictures.
_QUEUE_MESSAGES = 80_000
_QUEUE_BYTES = 32 * 2**20
_MOST_RETAINED = 4096
_MOST_UNCONFIRMED = 200
_FAREWELL_S = 2.0


class Message(NamedTuple):
    topic: str
    payload: bytes
    arrival_s: float
    retained: bool = False


class Will(NamedTuple):
    """A retained message that tells others when this process is gone, however it went."""

    topic: str
    payload: bytes | str


class _Outgoing(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool


class Connection:
    """Entering starts connecting in the background; leaving sends what is queued, if it can."""

    def __init__(
        self, broker: Broker, filters: Sequence[str] = (), will: Will | None = None
    ) -> None:
        self.broker = broker
        self.connected = False
        self.problem = ""
        self._filters = tuple(filters)
        self._will = will
        self._was_connected = False
        self._incoming: Mailbox[Message] = Mailbox(_QUEUE_MESSAGES, _QUEUE_BYTES)
        self._outgoing: Mailbox[_Outgoing] = Mailbox(_QUEUE_MESSAGES, _QUEUE_BYTES)
        self._unsent: deque[_Outgoing] = deque()
        self._unconfirmed: deque[tuple[MQTTMessageInfo, _Outgoing]] = deque()
        self._retained: dict[str, _Outgoing] = {}

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._keep_connected(), name=f"mqtt {self.broker}")
        return self

    async def __aexit__(self, *exception: object) -> None:
        try:
            if self._will:
                self.publish(*self._will, retain=True, qos=1)
            give_up_at = host_time() + _FAREWELL_S
            while self.connected and self.backlog and host_time() < give_up_at:  # noqa: ASYNC110
                await asyncio.sleep(0.005)
        finally:
            await stop(self._task)

    @property
    def dropped(self) -> int:
        """How many messages found a queue full."""
        return self._incoming.dropped + self._outgoing.dropped

    @property
    def backlog(self) -> int:
        """How many messages are still on their way out."""
        while self._unconfirmed and _has_left(self._unconfirmed[0][0]):
            self._unconfirmed.popleft()
        return len(self._outgoing) + len(self._unsent) + len(self._unconfirmed)

    def publish(
        self, topic: str, payload: bytes | str, *, retain: bool = False, qos: int = 0
    ) -> None:
        """Queue a message. A full queue drops its oldest."""
        content = payload.encode() if isinstance(payload, str) else payload
        message = _Outgoing(aiomqtt.Topic(topic).value, content, qos, retain)
        if retain:
            self._retained.pop(topic, None)
            if content and len(self._retained) < _MOST_RETAINED:
                self._retained[topic] = message
        self._outgoing.put(message, len(content))

    async def receive(self, timeout_s: float | None = None) -> list[Message]:
        """What has arrived; nothing after the timeout or when the connection's state changes."""
        return await self._incoming.take(timeout_s)

    async def __aiter__(self) -> AsyncIterator[Message]:
        while True:
            for message in await self.receive():
                yield message

    def _deliver(self, publication: Publication) -> None:
        topic, payload, retained = publication
        message = Message(topic.decode(errors="replace"), payload, host_time(), retained)
        self._incoming.put(message, len(topic) + len(payload))

    async def _keep_connected(self) -> None:
        backoff = Backoff()
        will = self._will and aiomqtt.Will(*self._will, qos=1, retain=True)
        while True:
            client = Client(self.broker, will, self._deliver)
            try:
                async with client:
                    await self._subscribe(client)
                    self.connected, self.problem = True, ""
                    self._incoming.wake()
                    backoff.reset()
                    await self._exchange(client)
            except (aiomqtt.MqttError, OSError, ValueError) as error:
                self.problem = self._explain(error)
            finally:
                self.connected = False
                client.abandon()
                self._requeue_unconfirmed()
            self._incoming.wake()
            await backoff.wait()

    async def _subscribe(self, client: Client) -> None:
        if self._filters:
            answers = await client.subscribe([(each, 1) for each in self._filters])
            if all(getattr(answer, "is_failure", False) for answer in answers):
                raise aiomqtt.MqttError("not authorized to subscribe")

    async def _exchange(self, client: Client) -> None:
        client.lost.add_done_callback(lambda _: self._outgoing.wake())
        if self._was_connected or self._outgoing.dropped:
            # The broker may have restarted and forgotten them.
            waiting = {message.topic for message in self._unsent if message.retain}
            self._unsent += (kept for kept in self._retained.values() if kept.topic not in waiting)
        self._was_connected = True
        while not client.lost.done():
            if not self._unsent:
                self._unsent += await self._outgoing.take(most=_MOST_UNCONFIRMED)
            elif self.backlog and len(self._unconfirmed) >= _MOST_UNCONFIRMED:
                await asyncio.sleep(0.002)
            else:
                message = self._unsent.popleft()
                self._unconfirmed.append((client.send(*message), message))
        raise aiomqtt.MqttError("the connection broke")

    def _requeue_unconfirmed(self) -> None:
        for receipt, message in reversed(self._unconfirmed):
            if not _has_left(receipt):
                self._unsent.appendleft(message)
        self._unconfirmed.clear()

    def _explain(self, error: Exception) -> str:
        cause, broker = str(error), f"The broker at {self.broker}"
        if "authorized" in cause.lower() or "password" in cause.lower():
            return (
                f"{broker} refused this login. Check the user name and password"
                " (CADENZA_MQTT_USERNAME, CADENZA_MQTT_PASSWORD) and its access rules."
            )
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            return (
                f"{broker} has a certificate that is not trusted or is for another name. Name its"
                " authority with ?ca_file=FILE, and use the host name in the certificate."
            )
        if self.connected:
            return f"{broker} was lost. Reconnecting."
        scheme = "mqtts:// with TLS" if self.broker.tls else "mqtt:// without TLS"
        return (
            f"{broker} cannot be reached ({cause}). Check that it is running, and that this"
            f" port takes {scheme}."
        )


def _has_left(receipt: MQTTMessageInfo) -> bool:
    return not receipt.rc and receipt.is_published()
