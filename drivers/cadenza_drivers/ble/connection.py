"""One connection to a device, as the devices' files see it."""

import asyncio
import contextlib
from typing import NamedTuple

from bleak import BleakClient
from bleak.backends.device import BLEDevice

from cadenza_drivers.driver import host_time
from cadenza_drivers.waiting import Mailbox

_CONNECT_S = 10.0
_REPLY_S = 3.0
_FAREWELL_S = 1.0
_QUEUED_NOTIFICATIONS = 10_000

LINK_LOST = "The Bluetooth link was lost. Check the sensor's battery and range."


class Notification(NamedTuple):
    uuid: str
    data: bytes
    arrival_s: float


class Connection:
    def __init__(self, device: BLEDevice) -> None:
        self._notifications: Mailbox[Notification] = Mailbox(_QUEUED_NOTIFICATIONS)
        self._replies: dict[str, Mailbox[bytes]] = {}
        self._farewells: list[tuple[str, bytes]] = []
        self._client = BleakClient(device, lambda _: self._notifications.wake(), timeout=_CONNECT_S)

    async def open(self) -> None:
        await self._client.connect()

    async def close(self) -> None:
        """Also needed after a link loss, or the connection's descriptor stays open."""
        try:
            with contextlib.suppress(Exception):
                async with asyncio.timeout(_FAREWELL_S):
                    for uuid, data in self._farewells if self._client.is_connected else ():
                        await self.write(uuid, data)
        finally:
            with contextlib.suppress(Exception):
                await self._client.disconnect()

    @property
    def services(self) -> list[str]:
        return [service.uuid for service in self._client.services]

    def properties(self, uuid: str) -> list[str]:
        characteristic = self._client.services.get_characteristic(uuid)
        return list(characteristic.properties) if characteristic else []

    async def listen(self, uuid: str) -> None:
        # The data comes through here too, so only the latest few are kept as possible replies.
        replies = self._replies[uuid] = Mailbox[bytes](16)

        def note(_: object, data: bytearray) -> None:
            replies.put(bytes(data), len(data))
            self._notifications.put(Notification(uuid, bytes(data), host_time()), len(data))

        await self._client.start_notify(uuid, note)

    async def read(self, uuid: str) -> bytes:
        return bytes(await self._client.read_gatt_char(uuid))

    async def write(self, uuid: str, data: bytes) -> None:
        await self._client.write_gatt_char(uuid, data, response="write" in self.properties(uuid))

    async def reply(self, uuid: str, beginning: bytes) -> bytes:
        async with asyncio.timeout(_REPLY_S):
            while True:
                for data in await self._replies[uuid].take(most=1):
                    if data.startswith(beginning):
                        return data

    def write_on_exit(self, uuid: str, data: bytes) -> None:
        self._farewells.append((uuid, data))

    async def receive(self, timeout_s: float) -> list[Notification]:
        notifications = await self._notifications.take(
            timeout_s if self._client.is_connected else 0
        )
        if not notifications and not self._client.is_connected:
            raise ConnectionError(LINK_LOST)
        return notifications
