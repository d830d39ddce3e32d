"""Who may reach the service: host names, and the tokens for control and for viewing."""

import ipaddress
import json
import os
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from urllib.parse import urlsplit

from cadenza.live.store import write_private
from cadenza_drivers.errors import InputError

SHORTEST_TOKEN = 16
_VARIABLES = {"control": "CADENZA_TOKEN", "view": "CADENZA_VIEW_TOKEN"}


class Role(IntEnum):
    NONE = 0
    VIEW = 1
    CONTROL = 2


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


@dataclass(frozen=True)
class Access:
    """With no tokens, the service answers on loopback only and trusts whoever reaches it."""

    tokens: dict[str, str] = field(default_factory=dict, repr=False)  # "control" and "view"
    generated: frozenset[str] = frozenset()  # the others came from the environment
    names: frozenset[str] = frozenset()

    @classmethod
    def for_host(cls, host: str, allowed: Sequence[str], data_dir: Path) -> "Access":
        given = {
            role: os.environ[name] for role, name in _VARIABLES.items() if os.environ.get(name)
        }
        if is_loopback(host) and not allowed and not given:
            return cls()
        for role, token in given.items():
            if len(token) < SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
                raise InputError(
                    f"{_VARIABLES[role]} must be at least {SHORTEST_TOKEN} ASCII characters. "
                    "Set a longer one, or unset it to have one generated."
                )
        if len(set(given.values())) < len(given):
            raise InputError("CADENZA_TOKEN and CADENZA_VIEW_TOKEN are equal. Make them differ.")
        machine = socket.gethostname().lower()
        names = {host.lower(), machine, f"{machine}.local", *(name.lower() for name in allowed)}
        tokens = _stored_tokens(data_dir / "tokens.json") | given
        return cls(tokens, frozenset(_VARIABLES) - set(given), frozenset(names))

    def knows_host(self, header: str) -> bool:
        """A page elsewhere can point its own name at us, but cannot make that name an address."""
        try:
            host = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        if "@" in header or "/" in header:
            return False
        return is_loopback(host) or host in self.names or bool(self.tokens and _address(host))

    def role(self, offered: Sequence[str]) -> Role:
        if not self.tokens:
            return Role.CONTROL
        for role in (Role.CONTROL, Role.VIEW):
            token = self.tokens[role.name.lower()].encode()
            if any(
                secrets.compare_digest(each.encode(errors="replace"), token) for each in offered
            ):
                return role
        return Role.NONE


def _stored_tokens(path: Path) -> dict[str, str]:
    """Kept between starts, so that a display on the wall comes back by itself."""
    try:
        stored = json.loads(path.read_bytes())
        tokens = {role: stored[role] for role in _VARIABLES}
        if all(
            isinstance(token, str) and len(token) >= SHORTEST_TOKEN for token in tokens.values()
        ):
            return tokens
    except (OSError, ValueError, KeyError, TypeError):
        pass
    tokens = {role: secrets.token_urlsafe(24) for role in _VARIABLES}
    try:
        write_private(path, json.dumps({"format_version": 1, **tokens}).encode())
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Give --data-dir a folder you can write to."
        ) from None
    return tokens
