"""aiomqtt's client, made cheap per message and safe to abandon.

This is the only file that reaches below aiomqtt's public interface. Its own iterator reads one
packet per turn of the event loop, with three system calls and a task for each. Here a turn reads
all that waits at once, and only packets that need an answer go through paho.
"""

import asyncio
import contextlib
import socket
from collections.abc import Callable
from typing import Any

import aiomqtt
from paho.mqtt.client import Client as PahoClient
from paho.mqtt.client import MQTTMessage, MQTTMessageInfo

from cadenza_drivers.mqtt.broker import Broker
from cadenza_drivers.mqtt.packets import Packets, Publication

# A dead network is noticed after twice this.
_KEEPALIVE_S = 10
_ANSWER_S = 5.0
_BYTES_PER_TURN = 1 << 17


class Client(aiomqtt.Client):
    def __init__(
        self, broker: Broker, will: aiomqtt.Will | None, deliver: Callable[[Publication], None]
    ) -> None:
        super().__init__(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            will=will,
            keepalive=_KEEPALIVE_S,
            timeout=_ANSWER_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.disable_logger()
        self._client.connect_timeout = 2.0
        self._deliver = deliver
        self._packets = Packets()
        self._unread: memoryview | None = memoryview(b"")
        self._receive = self._client._sock_recv
        self._client._sock_recv = self._read_for_paho  # type: ignore[assignment,method-assign]
        self._abandoned = False
        self._dialling = False

    @property
    def lost(self) -> asyncio.Future[None]:
        return self._disconnected

    def send(self, topic: str, payload: bytes, qos: int, retain: bool) -> MQTTMessageInfo:
        return self._client.publish(topic, payload, qos, retain)

    def abandon(self) -> None:
        """Release the socket however far connecting got, which aiomqtt leaves undone."""
        self._abandoned = True
        if not self._dialling:
            self._client._sock_close()
        if self._misc_task:
            self._misc_task.cancel()
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()

    def _client_connect(self) -> None:
        # Runs in a thread, and may outlive the attempt that started it.
        self._dialling = True
        try:
            super()._client_connect()
        finally:
            self._dialling = False
            if self._abandoned:
                with contextlib.suppress(RuntimeError):
                    self._loop.call_soon_threadsafe(self.abandon)

    def _on_disconnect(self, *details: Any) -> None:
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("it hung up without an answer"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*details)

    def _on_message(self, client: PahoClient, userdata: Any, message: MQTTMessage) -> None:
        self._deliver(Publication(message._topic, bytes(message.payload), bool(message.retain)))

    def _on_socket_open(self, client: PahoClient, userdata: Any, sock: Any) -> None:
        def watch() -> None:
            if not self._abandoned and sock.fileno() >= 0:
                self._loop.add_reader(sock.fileno(), self._read, sock)
                self._misc_task = self._loop.create_task(self._misc_loop())

        self._loop.call_soon_threadsafe(watch)

    def _on_socket_register_write(self, client: PahoClient, userdata: Any, sock: Any) -> None:
        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)

    def _read(self, sock: Any) -> None:
        try:
            while data := self._receive(_BYTES_PER_TURN):
                for packet in self._packets.feed(data):
                    if isinstance(packet, Publication):
                        self._deliver(packet)
                    else:
                        self._hand_to_paho(packet)
                # TLS keeps decoded bytes where the event loop cannot see them.
                if not (hasattr(sock, "pending") and sock.fileno() >= 0 and sock.pending()):
                    return
        except BlockingIOError:
            return
        except Exception as error:
            if not self._connected.done():
                self._connected.set_exception(aiomqtt.MqttError(str(error)))
            elif not self._disconnected.done():
                self._disconnected.set_exception(aiomqtt.MqttError(str(error)))
        self._unread = None
        self._client.loop_read()

    def _hand_to_paho(self, packet: bytes) -> None:
        self._unread = memoryview(packet)
        self._client.loop_read()

    def _read_for_paho(self, count: int) -> bytes:
        if self._unread is None:
            return b""  # the end of the connection
        if not self._unread:
            raise BlockingIOError
        data, self._unread = self._unread[:count], self._unread[count:]
        return bytes(data)
