"""The one scanner that all sources share, since an adapter refuses overlapping scans."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from typing import NamedTuple
from weakref import WeakValueDictionary

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakError

_ANSWER_S = 5.0
_NO_ADAPTER = (
    "There is no Bluetooth adapter, or its service is not running. Plug in a Bluetooth 4.2 dongle"
    " or later; on Linux, run `systemctl start bluetooth`."
)
_SWITCHED_OFF = "Bluetooth is switched off. Switch it on in the system's settings."
_NO_PERMISSION = (
    "This program may not use Bluetooth. On Linux, join the group `bluetooth` and log in again;"
    " elsewhere, allow it in the system's privacy settings."
)


class Sighting(NamedTuple):
    device: BLEDevice
    name: str
    services: list[str]
    rssi_dbm: int


_radios: WeakValueDictionary[asyncio.AbstractEventLoop, "Radio"] = WeakValueDictionary()


class Radio:
    def __init__(self) -> None:
        # Adapters fail when asked for two connections at once.
        self.connecting = asyncio.Lock()
        # The addresses that sources hold. A connected device no longer advertises.
        self.claimed: dict[str, Sighting | None] = {}
        self._listeners: list[Callable[[Sighting], None]] = []
        self._switching = asyncio.Lock()
        self._scanner: BleakScanner | None = None

    @classmethod
    def shared(cls) -> "Radio":
        return _radios.setdefault(asyncio.get_running_loop(), cls())

    @contextlib.asynccontextmanager
    async def scanning(self, listener: Callable[[Sighting], None]) -> AsyncIterator[None]:
        """Raises ConnectionError, with the remedy, if the adapter cannot scan."""
        self._listeners.append(listener)
        try:
            # Shielded, or a cancelled source would leave the adapter scanning with no owner.
            await asyncio.shield(self._switch())
            yield
        finally:
            self._listeners.remove(listener)
            with contextlib.suppress(ConnectionError):
                await asyncio.shield(self._switch())

    async def _switch(self) -> None:
        """Start or stop the scanner, according to whether anyone is listening."""
        async with self._switching:
            try:
                async with asyncio.timeout(_ANSWER_S):
                    if self._listeners and not self._scanner:
                        scanner = BleakScanner(self._announce)
                        await scanner.start()
                        self._scanner = scanner
                    elif self._scanner and not self._listeners:
                        scanner, self._scanner = self._scanner, None
                        await scanner.stop()
            except (BleakError, OSError, EOFError) as error:
                raise ConnectionError(adapter_fault(error) or _unusable(error)) from None

    async def refresh(self) -> None:
        """Scan afresh. An adapter that was unplugged or switched off drops a scan unannounced."""
        async with self._switching:
            if scanner := self._scanner:
                self._scanner = None
                with contextlib.suppress(BleakError, OSError, EOFError):
                    async with asyncio.timeout(_ANSWER_S):
                        await scanner.stop()
        await self._switch()

    def _announce(self, device: BLEDevice, advertised: AdvertisementData) -> None:
        name = "".join(filter(str.isprintable, advertised.local_name or device.name or ""))
        for listener in list(self._listeners):
            listener(Sighting(device, name, advertised.service_uuids, advertised.rssi))


def adapter_fault(error: Exception) -> str | None:
    """Cause and remedy, if the fault lies with this computer and not with a device."""
    reason = error.reason.name if isinstance(error, BleakBluetoothNotAvailableError) else ""
    text = str(error)
    if reason.startswith("DENIED") or isinstance(error, PermissionError) or "AccessDenied" in text:
        return _NO_PERMISSION
    if reason == "POWERED_OFF" or "NotReady" in text:
        return _SWITCHED_OFF
    no_service = isinstance(error, FileNotFoundError | ConnectionRefusedError)
    return _NO_ADAPTER if reason or no_service or "ServiceUnknown" in text else None


def _unusable(error: Exception) -> str:
    return f"The Bluetooth adapter cannot scan ({error!r}). Switch Bluetooth off and on again."
