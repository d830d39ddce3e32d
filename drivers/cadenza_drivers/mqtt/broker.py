"""Where a broker is and how to be let in."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from cadenza_drivers.errors import InputError
from cadenza_drivers.specs import Spec


@dataclass(frozen=True, slots=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def from_spec(cls, spec: Spec) -> "Broker":
        if spec.address is None:
            raise InputError(f"{spec} is not a broker. Write mqtt://HOST:PORT or mqtts://HOST.")
        username = spec.options.get("username") or os.environ.get("CADENZA_MQTT_USERNAME") or None
        password = _password(spec)
        if password and not username:
            raise InputError(
                f"The broker {spec} has a password but no user name. Write"
                f" {spec.scheme}://USER@HOST, or set CADENZA_MQTT_USERNAME."
            )
        return cls(*spec.address, username, password, _tls(spec))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _password(spec: Spec) -> str | None:
    if "password" in spec.options:
        return str(spec.options["password"])
    path = spec.options.get("password_file") or os.environ.get("CADENZA_MQTT_PASSWORD_FILE")
    if not path:
        return os.environ.get("CADENZA_MQTT_PASSWORD") or None
    try:
        with Path(path).open(encoding="utf-8-sig") as file:
            return file.readline(1024).rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "it is not UTF-8 text"
        raise InputError(
            f"The password file {path} cannot be read ({cause}). Name a text file whose first"
            " line is the password."
        ) from None


def _tls(spec: Spec) -> ssl.SSLContext | None:
    if spec.scheme != "mqtts":
        return None
    try:
        context = ssl.create_default_context(cafile=spec.options.get("ca_file"))
        if "cert_file" in spec.options:
            # An empty passphrase keeps OpenSSL from prompting on a terminal that nobody watches.
            context.load_cert_chain(spec.options["cert_file"], spec.options.get("key_file"), "")
    except OSError as error:
        raise InputError(
            f"The certificate files of {spec} cannot be loaded ({error.strerror}). ca_file,"
            " cert_file and key_file must name PEM files, the key without a passphrase."
        ) from None
    return context
