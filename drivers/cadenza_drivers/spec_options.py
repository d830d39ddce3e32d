"""The options that each kind of source takes, and the values that they allow."""

from collections.abc import Callable, Mapping
from typing import Any

from cadenza_drivers.devices.columns import ACC_UNITS, GYR_UNITS, TIME_UNITS, parse_columns

# Turns an option's text into its value, or raises ValueError saying what it must be.
Parser = Callable[[str], Any]


def _number(low: float, high: float, kind: Callable[[str], float] = float) -> Parser:
    def parse(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise ValueError(f"a {'whole ' if kind is int else ''}number from {low} to {high}")

    return parse


def _choice(*choices: object) -> Parser:
    by_name = {str(choice).lower(): choice for choice in choices}

    def parse(text: str) -> object:
        if text.lower() not in by_name:
            raise ValueError(f"one of {', '.join(by_name)}")
        return by_name[text.lower()]

    return parse


def _switch(text: str) -> bool:
    if text.lower() not in ("", "1", "true", "yes", "0", "false", "no"):
        raise ValueError("true or false")
    return text.lower() not in ("0", "false", "no")


def _text(text: str) -> str:
    if not text:
        raise ValueError("given a value")
    return text


def _names(text: str) -> tuple[str, ...]:
    if not all(names := tuple(text.split(","))):
        raise ValueError("names with commas between them")
    return names


_RATE = {"rate": _number(1, 4000)}
_UNITS = {
    "acc_unit": _choice(*ACC_UNITS),
    "gyr_unit": _choice(*GYR_UNITS),
    "time_unit": _choice(*TIME_UNITS),
}
_LINES = {
    **_RATE,
    **_UNITS,
    "columns": parse_columns,
    "counter_bits": _number(4, 52, int),
    "time_bits": _number(8, 52, int),
}
_BROKER = {
    **_LINES,
    "stations": _names,
    "username": _text,
    "password": _text,
    "password_file": _text,
}
_SIMULATED = {"seed": _number(0, 2**32 - 1, int)}
_WALKER = {
    **_SIMULATED,
    "rate": _number(25, 1000),
    "side": _choice("left", "right"),
    "cadence": _number(40, 240),
    "speed": _number(0.2, 7),
    "limp": _number(0, 0.3),
    "treadmill": _switch,
}

FILE_OPTIONS = ("password_file", "ca_file", "cert_file", "key_file")
SIMULATORS: Mapping[str, Mapping[str, Parser]] = {
    "walk": _WALKER,
    "run": _WALKER,
    "ride": {**_SIMULATED, "cadence": _number(30, 140), "balance": _number(30, 70)},
    "attractor": {**_SIMULATED, "rate": _number(25, 1000), "transient": _number(1, 3600)},
}
SCHEMES: Mapping[str, Mapping[str, Parser]] = {
    "ble": {
        **_LINES,
        "device": _choice("witmotion", "dot", "metamotion", "polar", "text", "ftms", "power"),
        "mode": _choice(20, 21, 22, 26),
        "power": _number(0, 2000, int),
        "resistance": _number(0, 100),
    },
    "serial": {
        **_LINES,
        "device": _choice("witmotion", "ximu3", "text"),
        "baud": _number(300, 12_000_000, int),
    },
    "mqtt": _BROKER,
    "mqtts": {**_BROKER, "ca_file": _text, "cert_file": _text, "key_file": _text},
    # The camera's driver checks the values.
    "camera": dict.fromkeys(("width", "height", "fps", "exposure_ms", "video"), _text),
    "file": {**_RATE, **_UNITS, "speed": _number(0.01, 1000), "loop": _switch},
    "sim": {},
}
