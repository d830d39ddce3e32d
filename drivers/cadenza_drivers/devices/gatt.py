"""What a Bluetooth device's file needs from a connection, and what it gives back."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from cadenza_drivers.devices.decoder import Decoder


def standard_uuid(short: int) -> str:
    return f"0000{short:04x}-0000-1000-8000-00805f9b34fb"


def nearest_rate(options: Mapping[str, Any], offered: Iterable[int], default_hz: int) -> int:
    wanted = options.get("rate", default_hz)
    return min(offered, key=lambda rate: (abs(rate - wanted), -rate))


class Gatt(Protocol):
    def properties(self, uuid: str) -> list[str]:
        """Such as `notify`; none if the device lacks the characteristic."""
        ...

    async def listen(self, uuid: str) -> None: ...

    async def read(self, uuid: str) -> bytes: ...

    async def write(self, uuid: str, data: bytes) -> None: ...

    async def reply(self, uuid: str, beginning: bytes) -> bytes:
        """Wait for a notification that begins so."""
        ...

    def write_on_exit(self, uuid: str, data: bytes) -> None: ...


@dataclass(frozen=True, slots=True)
class Started:
    decoders: Mapping[str, Decoder]  # by characteristic; the first describes the stream
    rate_hz: float | None = None
    # Where the standard battery service does not apply.
    read_battery: Callable[[], Awaitable[float | None]] | None = None


@dataclass(frozen=True, slots=True)
class Profile:
    key: str  # for the option `device`
    label: str
    service: str
    start: Callable[[Gatt, Mapping[str, Any]], Awaitable[Started]]
    # A pattern for its advertised name, since not every device advertises its service.
    names: str | None = None
