"""Running the service as a process: its port, its start-up and a clean stop."""

import asyncio
import errno
import gc
import socket
import ssl
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.types import ASGIApp

from cadenza import limits
from cadenza.live.load import IdleTimer
from cadenza.live.service import Service
from cadenza.live.setup import Setup
from cadenza.live.warm_up import warm_up
from cadenza.offline.run import Progress
from cadenza.web.access import Access
from cadenza.web.app import create_app
from cadenza.web.jobs import Jobs
from cadenza_drivers.errors import InputError

DEFAULT_PORT = 8642
_SPARE_PORTS = 20


@dataclass(frozen=True)
class Tls:
    certificate: Path
    key: Path | None

    def __post_init__(self) -> None:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            raise InputError(
                f"--tls-cert {self.certificate} and --tls-key {self.key} cannot be used "
                f"({error.strerror}). Give a PEM certificate and its unencrypted key."
            ) from None


def listen(host: str, port: int | None) -> socket.socket:
    """Without a port, take the default or the next free one."""
    ports = range(DEFAULT_PORT, DEFAULT_PORT + _SPARE_PORTS) if port is None else [port]
    for candidate in ports:
        try:
            return _bind(host, candidate)
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on --host {host} --port {candidate}: {error}. "
                    "Give an address of this computer and a port above 1023."
                ) from None
    raise InputError(
        f"Port {ports[0]} is in use. Stop the other program, or choose another --port."
    )


def _bind(host: str, port: int) -> socket.socket:
    # With the protocol named, asyncio turns off Nagle's delay on accepted connections.
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
    family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    listener = socket.socket(family, kind, protocol)
    try:
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Uvicorn would raise the signal again, which ends the process with recordings open.
        self.force_exit, self.should_exit = self.should_exit, True


def run(
    build: Callable[[], tuple[Service, Setup]],
    listener: socket.socket,
    access: Access,
    tls: Tls | None,
    show_progress: Callable[[], AbstractContextManager[Progress]],
    announce: Callable[[], None],
) -> None:
    idle = IdleTimer()

    def prepare() -> None:
        with show_progress() as progress:
            warm_up(progress)

    async def start(service: Service) -> None:
        await asyncio.to_thread(prepare)
        # A full collection stalls the loop for tens of milliseconds: make it smaller and rarer.
        gc.freeze()
        gc.set_threshold(*gc.get_threshold()[:2], 100)
        service.start()

    async def main() -> None:
        service, setup = build()
        jobs = Jobs(service.around.library.root, service.changed)
        server = _Server(_config(create_app(service, setup, jobs, access), tls))
        announce()
        service.start_clock(idle)
        starting = asyncio.create_task(start(service))

        async def serve() -> None:
            try:
                await server.serve([listener])
            finally:
                starting.cancel()

        # The handlers stay ours until the recordings are closed.
        with server.capture_signals():
            try:
                serving = asyncio.create_task(serve())
                await asyncio.wait([starting])
                if not starting.cancelled():
                    starting.result()
                await serving
            finally:
                await asyncio.gather(service.stop(), jobs.stop())

    # Threads that write recordings or read files must hand the interpreter back quickly.
    sys.setswitchinterval(0.001)
    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(idle)) as runner:
        runner.run(main())


def _config(app: ASGIApp, tls: Tls | None) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="websockets-sansio",
        ws_max_size=limits.WEBSOCKET_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        limit_concurrency=limits.CONNECTIONS,
        timeout_graceful_shutdown=1,
        ssl_certfile=tls.certificate if tls else None,
        ssl_keyfile=tls.key if tls else None,
    )
