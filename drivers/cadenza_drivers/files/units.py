"""Units as files spell them, and their size in SI."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import STANDARD_GRAVITY


class Quantity(StrEnum):
    """Each value starts the name of its option, as in --acc-unit."""

    ACC = "acc"
    GYR = "gyr"
    TIME = "time"
    LENGTH = "length"


@dataclass(frozen=True, slots=True)
class Unit:
    quantity: Quantity
    name: str
    size: float


M_S2 = Unit(Quantity.ACC, "m/s²", 1.0)
G = Unit(Quantity.ACC, "g", STANDARD_GRAVITY)
MILLI_G = Unit(Quantity.ACC, "mg", STANDARD_GRAVITY / 1000)
RAD_S = Unit(Quantity.GYR, "rad/s", 1.0)
DEG_S = Unit(Quantity.GYR, "deg/s", math.pi / 180)
SECOND = Unit(Quantity.TIME, "s", 1.0)
MILLISECOND = Unit(Quantity.TIME, "ms", 1e-3)
MICROSECOND = Unit(Quantity.TIME, "µs", 1e-6)
NANOSECOND = Unit(Quantity.TIME, "ns", 1e-9)
DAY = Unit(Quantity.TIME, "days", 86400.0)
METRE = Unit(Quantity.LENGTH, "m", 1.0)
CENTIMETRE = Unit(Quantity.LENGTH, "cm", 0.01)
MILLIMETRE = Unit(Quantity.LENGTH, "mm", 0.001)

_SPELLINGS = {
    M_S2: "m/s2 m/s/s ms-2 ms2 mps2 mss m/ss m/sec2 m/sec/sec m/s/2",
    G: "g gs g's g-force",
    MILLI_G: "mg millig milli-g",
    Unit(Quantity.ACC, "cm/s²", 0.01): "cm/s2",
    Unit(Quantity.ACC, "mm/s²", 0.001): "mm/s2",
    Unit(Quantity.ACC, "ft/s²", 0.3048): "ft/s2",
    RAD_S: "rad/s rad/sec rads rads-1 radps rads/s radians/s radians/sec radians/second",
    DEG_S: "deg/s deg/sec degs degs-1 dps °/s °/sec °s-1 o/s degree/s degrees/s degrees/sec "
    "degrees/second",
    Unit(Quantity.GYR, "mdeg/s", DEG_S.size / 1000): "mdps mdeg/s",
    Unit(Quantity.GYR, "rpm", math.tau / 60): "rpm",
    SECOND: "s sec secs second seconds",
    MILLISECOND: "ms msec msecs millis millisec millisecond milliseconds",
    MICROSECOND: "us μs usec micros microsecond microseconds",
    NANOSECOND: "ns nsec nanos nanosecond nanoseconds",
    Unit(Quantity.TIME, "min", 60.0): "min minutes",
    DAY: "days",
    METRE: "m metre metres meter meters",
    CENTIMETRE: "cm",
    MILLIMETRE: "mm millimetres millimeters",
    Unit(Quantity.LENGTH, "in", 0.0254): "in inch inches",
}
_UNITS = {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_CHOICES = {
    Quantity.ACC: "m/s2, g or mg",
    Quantity.GYR: "deg/s or rad/s",
    Quantity.TIME: "s, ms, us or ns",
    Quantity.LENGTH: "m, cm or mm",
}
_FACTOR = re.compile(r"\s*(\d*\.?\d+(?:e-?\d+)?)(?:/(\d*\.?\d+))?[\s*]*(.+)", re.ASCII)


def find_unit(text: str) -> Unit | None:
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    text = re.sub(r"[ _]per[ _]|_", "/", text.strip())
    return _UNITS.get(re.sub(r"[\s^*·.()\[\]{}]", "", text))


def option_unit(quantity: Quantity, text: str | None) -> Unit | None:
    """The unit that an option names. Raw counts take a factor, as in `16/32768 g`."""
    if text is None:
        return None
    factor, name = 1.0, text
    if match := _FACTOR.fullmatch(text):
        factor, name = float(match[1]) / (float(match[2] or 1) or math.inf), match[3]
    unit = find_unit(name)
    if unit is None or unit.quantity is not quantity or not 1e-12 < factor < 1e12:
        raise InputError(
            f"--{quantity}-unit {text} is not a known unit. Use {_CHOICES[quantity]}, "
            "with a factor before it if the file holds raw counts."
        )
    return unit if factor == 1 else Unit(quantity, text, factor * unit.size)


def remedy(quantity: Quantity) -> str:
    return f"Name the unit with --{quantity}-unit ({_CHOICES[quantity]})."
