"""From the serving options to a running service, and telling the user where it is."""

import os
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from cadenza import logs
from cadenza.cli.options import ServingOptions, require_range
from cadenza.cli.terminal import progress_bar, say
from cadenza.library.library import Library
from cadenza.live.service import Service
from cadenza.live.setup import Setup
from cadenza.live.store import StationStore
from cadenza.settings.lab import Lab
from cadenza.web import server
from cadenza.web.access import Access, is_loopback
from cadenza_drivers.errors import InputError

_EVERYWHERE = ("0.0.0.0", "::")
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vEthernet", "tun", "utun")


def launch(
    options: ServingOptions,
    lab: Lab,
    prepare: Callable[[Service], None] = lambda service: None,
    *,
    records: bool = False,
    remembers: bool = False,
) -> None:
    require_range("--port", options.port, 0, 65535, "as a port")
    if options.tls_key and not options.tls_cert:
        raise InputError("--tls-key needs --tls-cert. Give both.")
    tls = server.Tls(options.tls_cert, options.tls_key) if options.tls_cert else None
    library = _open_library(options.data_dir)
    access = Access.for_host(options.host, options.allow_host or (), library.root)
    logs.configure(options.log_level, access.tokens.values())
    with server.listen(options.host, options.port) as listener:
        port = listener.getsockname()[1]

        def build() -> tuple[Service, Setup]:
            service = Service(lab, library, records=records, node=f"{socket.gethostname()}-{port}")
            prepare(service)
            store = StationStore(library.root / "stations") if remembers else None
            return service, Setup(service, store)

        def announce() -> None:
            _announce(options, access, "https" if tls else "http", port)
            if records:
                say(f"Recordings go to {library.root}")
            say("Press Ctrl+C to stop.")

        server.run(build, listener, access, tls, progress_bar, announce)


def _open_library(folder: Path | None) -> Library:
    try:
        library = Library(folder)
        library.root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=library.root).close()
    except OSError as error:
        raise InputError(
            f"Cannot use the data folder {folder or error.filename}: {error.strerror}. "
            "Give --data-dir a folder that you can write to."
        ) from None
    return library


def _announce(options: ServingOptions, access: Access, scheme: str, port: int) -> None:
    def address(host: str) -> str:
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/"

    everywhere = options.host in _EVERYWHERE
    here = address("127.0.0.1" if everywhere else options.host)
    say(f"Cadenza is at {here}")
    if access.tokens:
        host = (options.allow_host or [_own_address() if everywhere else options.host])[0]
        for role, purpose in (("control", "Full control"), ("view", "View only, for displays")):
            if role in access.generated:
                say(f"{purpose}: {address(host)}?token={access.tokens[role]}")
                _print_qr(f"{address(host)}?token={access.tokens[role]}")
            else:
                # Whoever sets a token runs unattended, where this output ends up in a log.
                say(f"{purpose}: {address(host)}?token= followed by the token that you set")
        if scheme == "http" and not is_loopback(options.host):
            say("This connection is not encrypted. On a shared network, use --tls-cert.")
        here += f"?token={quote(access.tokens['control'])}"
    has_screen = sys.platform != "linux" or os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    if has_screen and not options.no_browser:
        threading.Thread(target=webbrowser.open, args=(here,), daemon=True).start()


def _print_qr(link: str) -> None:
    import segno

    try:
        segno.make(link, error="l").terminal(compact=True, border=2)
    except UnicodeEncodeError:
        say("(This terminal cannot show the QR code.)")


def _own_address() -> str:
    """The address that a tablet on the same network can reach."""
    import psutil

    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (name.startswith(_VIRTUAL), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET
        if not entry.address.startswith(("127.", "169.254."))
    ]
    return min(found, key=lambda each: each[0])[1] if found else socket.gethostname()
