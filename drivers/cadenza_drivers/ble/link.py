"""A Bluetooth sensor or trainer as a source."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Mapping
from typing import Any

from bleak.exc import BleakError

from cadenza_drivers.ble.connection import Connection
from cadenza_drivers.ble.radio import Radio, Sighting, adapter_fault
from cadenza_drivers.devices.catalogue import PROFILES, recognise
from cadenza_drivers.devices.gatt import Profile, Started, standard_uuid
from cadenza_drivers.devices.intake import Intake
from cadenza_drivers.driver import Driver, Item, Link
from cadenza_drivers.errors import InputError
from cadenza_drivers.supervisor import Supervisor
from cadenza_drivers.waiting import stop

_SEARCH_S = 4.0
_SET_UP_S = 10.0
_BATTERY_EVERY_S = 60.0
_BATTERY_LEVEL = standard_uuid(0x2A19)
_FAULTS = (BleakError, OSError, EOFError)


def open_ble(name: str, target: str, options: Mapping[str, Any]) -> Driver:
    if options.keys() >= {"power", "resistance"}:
        raise InputError(f"ble:{target} sets both power and resistance. Keep one of them.")
    return Supervisor([name], BleLink(name, target, options))


class BleLink:
    def __init__(self, name: str, target: str, options: Mapping[str, Any]) -> None:
        self._name, self._target, self._options = name, target, options
        self._intake = Intake(name)
        # Kept once found: two sensors may share a name, and must not swap feet on reconnecting.
        self._address: str | None = None
        self._claiming = False

    async def items(self) -> AsyncGenerator[Item, None]:
        self._radio = radio = Radio.shared()
        async with contextlib.AsyncExitStack() as cleanup:
            cleanup.callback(self._release)
            found: asyncio.Future[Sighting] = asyncio.Future()
            if self._address:
                self._claim(self._address, None)
            async with radio.scanning(lambda sighting: self._consider(sighting, found)):
                while not (await asyncio.wait([found], timeout=_SEARCH_S))[0]:
                    await asyncio.shield(radio.refresh())
                    yield self._intake.status(Link.CONNECTING, self._not_found())
            connection = Connection(found.result().device)
            cleanup.push_async_callback(connection.close)
            started = await self._connect(connection)
            battery = asyncio.create_task(self._watch_battery(connection, started))
            cleanup.push_async_callback(stop, battery)
            while True:
                for uuid, data, arrival_s in await connection.receive(0.5):
                    decoder = started.decoders.get(uuid)
                    if decoder and (block := self._intake.take(decoder, data, arrival_s)):
                        yield block
                if status := self._intake.check():
                    yield status

    def _consider(self, sighting: Sighting, found: asyncio.Future[Sighting]) -> None:
        address = sighting.device.address
        if self._address:
            wanted = address == self._address
        else:
            wanted = self._target.casefold() in (address.casefold(), sighting.name.casefold())
        if wanted and not found.done() and self._claim(address, sighting):
            found.set_result(sighting)

    def _claim(self, address: str, sighting: Sighting | None) -> bool:
        if self._claiming or address not in self._radio.claimed:
            self._radio.claimed[address] = sighting
            self._address, self._claiming = address, True
        return self._claiming

    def _release(self) -> None:
        if self._claiming and self._address:
            del self._radio.claimed[self._address]
        self._claiming = False

    def _not_found(self) -> str:
        if not self._claiming and (self._address or self._target.upper()) in self._radio.claimed:
            return f"{self._target} is in use by another source. Remove one of the two."
        return (
            f"{self._target} is not in sight. Switch it on, bring it nearer, and disconnect it from"
            " phones and from this computer's Bluetooth settings. `cadenza scan` lists what is."
        )

    async def _connect(self, connection: Connection) -> Started:
        try:
            async with self._radio.connecting:
                await connection.open()
                profile = self._profile(connection.services)
            async with asyncio.timeout(_SET_UP_S):
                started = await profile.start(connection, self._options)
        except _FAULTS as error:
            if type(error) is ConnectionError:
                raise
            raise ConnectionError(
                adapter_fault(error)
                or f"{self._target} could not be set up ({str(error) or 'no answer'}). Bring it"
                " nearer, close other apps that use it, or switch it off and on again."
            ) from None
        self._intake.begin(profile.label, started.decoders.values(), started.rate_hz)
        return started

    def _profile(self, services: list[str]) -> Profile:
        if key := self._options.get("device"):
            profile = next(each for each in PROFILES if each.key == key)
            if profile.service not in services:
                raise ConnectionError(
                    f"{self._target} does not offer {profile.label}. Leave out the option device."
                )
            return profile
        if recognised := recognise(services):
            return recognised
        known = ", ".join(each.label for each in PROFILES)
        raise ConnectionError(f"{self._target} is not a supported device. These are: {known}.")

    async def _watch_battery(self, connection: Connection, started: Started) -> None:
        while True:
            # The samples tell whether the link is up; a failure here says nothing more.
            with contextlib.suppress(Exception):
                if started.read_battery:
                    self._intake.battery_pct = await started.read_battery()
                elif connection.properties(_BATTERY_LEVEL):
                    self._intake.battery_pct = (await connection.read(_BATTERY_LEVEL))[0]
            await asyncio.sleep(_BATTERY_EVERY_S)
