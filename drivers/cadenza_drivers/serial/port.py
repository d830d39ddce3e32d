"""An open serial port, and why one would not open."""

import asyncio
import contextlib
import errno
import os
from collections.abc import AsyncIterator
from typing import Any, NamedTuple

from serial_asyncio_fast import create_serial_connection

from cadenza_drivers.driver import host_time
from cadenza_drivers.errors import InputError
from cadenza_drivers.waiting import Mailbox

_QUEUED_CHUNKS = 10_000
_OPEN_S = 5.0
_CLOSE_S = 2.0


class Chunk(NamedTuple):
    data: bytes
    arrival_s: float


class Port(asyncio.Protocol):
    def __init__(self, path: str) -> None:
        self.path = path
        self._chunks: Mailbox[Chunk] = Mailbox(_QUEUED_CHUNKS)
        self._closed = asyncio.Event()
        self._transport: Any = None

    @contextlib.asynccontextmanager
    async def opened(self, baud: int) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(_OPEN_S):
                self._transport, _ = await create_serial_connection(
                    asyncio.get_running_loop(), lambda: self, self.path, baud, exclusive=True
                )
        except OSError as error:
            raise ConnectionError(explain(self.path, error)) from None
        except ValueError as error:
            raise InputError(
                f"serial:{self.path} cannot be opened ({error}). Check the port and the baud rate."
            ) from None
        try:
            await asyncio.sleep(0)  # lets the transport finish starting before it can be closed
            yield
        finally:
            if not self._transport.is_closing():
                self._transport.abort()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_CLOSE_S):
                    await self._closed.wait()

    def data_received(self, data: bytes) -> None:
        self._chunks.put(Chunk(data, host_time()), len(data))

    def connection_lost(self, exc: Exception | None) -> None:
        self._closed.set()
        self._chunks.wake()

    async def receive(self, timeout_s: float) -> list[Chunk]:
        chunks = await self._chunks.take(0 if self._closed.is_set() else timeout_s)
        if not chunks:
            self._require_open()
        return chunks

    def write(self, data: bytes) -> None:
        self._require_open()
        self._transport.write(data)

    def switch_to(self, baud: int) -> bool:
        """False if the port cannot run at this rate."""
        self._require_open()
        try:
            self._transport.serial.baudrate = baud
        except (ValueError, OSError):
            return False
        return True

    def discard(self) -> None:
        self._chunks = Mailbox(_QUEUED_CHUNKS)

    def _require_open(self) -> None:
        if self._transport.is_closing():
            raise ConnectionError(f"{self.path} was unplugged. Plug it back in.")


def explain(path: str, error: OSError) -> str:
    # On Windows pyserial passes on only the text, and a busy port reads as forbidden.
    text = str(error)
    if error.errno in (errno.EBUSY, errno.EAGAIN) or (os.name == "nt" and "Permission" in text):
        return f"{path} is busy. Close the program that has it open, such as a serial monitor."
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            f"This user may not open {path}. On Linux, join the port's group"
            " (`sudo usermod -aG dialout $USER`) and log in again."
        )
    if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFound" in text:
        return f"There is no {path}. Plug the sensor in; `cadenza scan` lists the ports."
    return f"{path} cannot be opened ({text or 'no answer'}). `cadenza scan` lists the ports."
