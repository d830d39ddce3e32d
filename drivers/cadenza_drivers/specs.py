"""The text that names a source, such as `serial:/dev/ttyUSB0?baud=115200`, and opening it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote

from cadenza_drivers.driver import Driver
from cadenza_drivers.errors import InputError
from cadenza_drivers.mqtt.topics import check_filter, has_wildcard, sample_filters
from cadenza_drivers.spec_options import FILE_OPTIONS, SCHEMES, SIMULATORS, Parser
from cadenza_drivers.supervisor import Supervisor

_FORMS = (
    "ble:ADDRESS_OR_NAME, serial:PORT, camera:INDEX, mqtt://HOST:PORT/TOPIC, file:PATH or sim:walk"
)
_LONGEST_SPEC = 4096
_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883}
_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w-]{1,63}(?:\.[\w-]{1,63})*))(?::([0-9]{1,5}))?")
_SERIAL_PORT = re.compile(
    r"COM[0-9]+|/dev/(tty[A-Z][A-Za-z]*[0-9]+|rfcomm[0-9]+|serial[0-9]|(cu|tty)\.[\w.-]+"
    r"|serial/by-(id|path)/\w[^/]*)",
    re.ASCII,
)


@dataclass(frozen=True, slots=True, repr=False)
class Spec:
    scheme: str
    target: str  # of a broker: its topic filters, with commas between them
    options: Mapping[str, Any] = field(hash=False)
    shown: str = field(compare=False)
    address: tuple[str, int] | None = None  # of a broker

    def redacted(self) -> str:
        """The text as it was given, without its password."""
        return self.shown

    def __repr__(self) -> str:
        return self.shown

    @property
    def topic_filters(self) -> tuple[str, ...]:
        if self.target:
            return tuple(unquote(part) for part in self.target.split(","))
        return sample_filters(self.options.get("stations", ()))

    @property
    def carries_stations(self) -> bool:
        """Whether streams are named by their topics instead of by the source."""
        if self.address is None:
            return False
        return len(self.topic_filters) > 1 or has_wildcard(self.topic_filters[0])

    def require_harmless(self, trusted: Iterable["Spec"]) -> None:
        """Refuse to reach a file, or a host that `trusted` does not name, for a remote caller."""
        if self.scheme == "file" or any(name in self.options for name in FILE_OPTIONS):
            cause = "names a file"
        elif self.scheme == "serial" and not _SERIAL_PORT.fullmatch(self.target):
            cause = "is not a serial port of this computer"
        elif self.address and not any(self.shares_broker_with(other) for other in trusted):
            cause = "names a broker that the configuration does not"
        else:
            return
        raise InputError(f"The source {self} {cause}. Add it with --source or in lab.toml.")

    def shares_broker_with(self, other: "Spec") -> bool:
        return (self.scheme, self.address) == (other.scheme, other.address)


def parse_spec(text: str) -> Spec:
    # Until the password has been found, no message may quote the text.
    text = text.strip()
    scheme, colon, rest = text.partition(":")
    scheme = scheme.lower()
    if not colon or scheme not in SCHEMES:
        known = f"'{scheme}:' is not a kind of source" if colon and scheme.isalnum() else ""
        raise InputError(f"{known or 'The source does not say its kind'}. Use {_FORMS}.")
    if len(text) > _LONGEST_SPEC or not unquote(text).isprintable():
        raise InputError(
            f"The {scheme} source is too long or holds control characters. Type it again."
        )
    target, _, query = rest.partition("?")
    if scheme in _BROKER_PORTS:
        return _parse_broker(scheme, target, query)
    if not target:
        raise InputError(f"The source {scheme}: names nothing after the colon. Use {_FORMS}.")
    if scheme == "sim" and target not in SIMULATORS:
        raise InputError(f"There is no simulator '{target}'. Use one of {', '.join(SIMULATORS)}.")
    if scheme == "camera" and not re.fullmatch(r"[0-9]{1,3}", target):
        raise InputError(
            "camera: takes a camera's number, such as camera:0. `cadenza scan` lists them."
        )
    parsers = SIMULATORS[target] if scheme == "sim" else SCHEMES[scheme]
    options = _parse_options(scheme, query, parsers)
    return Spec(scheme, unquote(target) if scheme == "ble" else target, options, text)


def _parse_options(scheme: str, query: str, parsers: Mapping[str, Parser]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in filter(None, query.split("&")):
        name, equals, value = pair.partition("=")
        if name not in parsers:
            # What follows a bare & may be the tail of a password.
            shown = f" '{name}'" if name.isidentifier() and equals else " of that name"
            raise InputError(
                f"This {scheme} source has no option{shown}. Use {', '.join(sorted(parsers))}."
            )
        if name in options:
            raise InputError(f"The {scheme} option '{name}' is given twice. Remove one.")
        try:
            options[name] = parsers[name](unquote(value))
        except ValueError as error:
            raise InputError(f"The {scheme} option '{name}' must be {error}.") from None
    return options


def _parse_broker(scheme: str, location: str, query: str) -> Spec:
    authority, _, topics = location.removeprefix("//").partition("/")
    login, _, address = authority.rpartition("@")
    match = _ADDRESS.fullmatch(address) if location.startswith("//") else None
    port = int(match[3] or _BROKER_PORTS[scheme]) if match else 0
    if not match or not 0 < port < 65536 or "@" in topics + query:
        raise InputError(
            f"A broker is written {scheme}://HOST:PORT/TOPIC, or {scheme}://USER:PASSWORD@HOST."
            " In a password or topic, write @ as %40, / as %2F, ? as %3F and & as %26."
        )
    options = _parse_options(scheme, query, SCHEMES[scheme])
    username, _, password = login.partition(":")
    given = {"username": unquote(username), "password": unquote(password)}
    options |= {name: value for name, value in given.items() if value}
    if topics and "stations" in options:
        raise InputError("Give a broker either a topic or the option 'stations', not both.")

    public = "&".join(pair for pair in query.split("&") if not pair.startswith("password="))
    shown = f"{scheme}://{quote(given['username'], safe='')}{'@' if username else ''}{address}"
    shown += (f"/{topics}" if topics else "") + (f"?{public}" if public else "")
    spec = Spec(scheme, topics, options, shown, ((match[1] or match[2]).lower(), port))
    for topic_filter in spec.topic_filters:
        check_filter(topic_filter)
    return spec


def open_source(name: str, spec: Spec | str) -> Driver:
    """A driver that reconnects by itself and reports link faults as `LinkStatus`."""
    if isinstance(spec, str):
        spec = parse_spec(spec)
    # Each transport is imported only when used: together they take seconds to load.
    match spec.scheme:
        case "ble":
            from cadenza_drivers.ble.link import open_ble

            return open_ble(name, spec.target, spec.options)
        case "serial":
            from cadenza_drivers.serial.link import open_serial

            return open_serial(name, spec.target, spec.options)
        case "camera":
            from cadenza_drivers.video.camera import CameraDriver

            return Supervisor([name], CameraDriver(name, int(spec.target), **spec.options))
        case "file":
            from cadenza_drivers.playback import open_playback

            return open_playback(name, spec.target, spec.options)
        case "sim":
            from cadenza_drivers.simulators.live import open_simulator

            return open_simulator(name, spec.target, spec.options)
        case _:
            from cadenza_drivers.mqtt.source import MqttSource

            return MqttSource(name, spec)
