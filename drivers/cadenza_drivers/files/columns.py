"""What a column holds, going by its name and unit."""

import itertools
import re
import unicodedata
from collections.abc import Set
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from cadenza_drivers.files.units import Quantity, Unit, find_unit


class Role(Enum):
    ACC = auto()
    GYR = auto()
    ORIENTATION = auto()
    AXIS = auto()  # x, y or z of something unnamed, or of a marker
    TIME = auto()
    COUNTER = auto()
    DEVICE = auto()  # says which sensor a row comes from
    OTHER = auto()


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    name: str  # as the file has it
    role: Role = Role.OTHER
    axis: str = ""
    group: str = ""  # the sensor or marker that it belongs to
    unit_text: str = ""
    words: frozenset[str] = frozenset()

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text)

    @property
    def gravity_free(self) -> bool:
        return bool(self.words & _GRAVITY_FREE)


def drawback(words: Set[str]) -> int:
    """Of several columns or files for one quantity, the one with the least is read."""
    return 2 * bool(words & _GRAVITY_FREE) + bool(words & _SECOND_BEST)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ACC = _set("acc accel accl acce acceleration accelerations accelerometer gforce beschleunigung")
_GYR = _set("gyr gyro gyros gyroscope rotationrate angularvelocity angularrate angvel omega")
_SHORT = {"a": Role.ACC, "gf": Role.ACC, "g": Role.GYR, "w": Role.GYR}
_GRAVITY_FREE = _set("free linear lin user earth")
# Shimmer's low-noise accelerometer clips at 2 g, which a foot passes with every step.
_SECOND_BEST = _set("ln raw uncal uncalibrated high highg")
_FILLER = _set("axis cal calibrated wr total data value values with rate rotation angular velocity")
_NOT_MOTION = _set(
    "mag magn magnetic magnetometer compass grav gravity euler angle angles orientation bias "
    "drift offset std variance covariance velinc oriinc dv dq vel force moment"
)
OTHER_SENSORS = _set("gravity magnetometer magnetic orientation compass")
_ORIENTATION = {
    **{f"quat{axis}": f"q{axis}" for axis in "wxyz"},
    **{f"quatq{number}": f"q{axis}" for number, axis in enumerate("wxyz")},
    **{"eulerx": "roll", "eulery": "pitch", "eulerz": "yaw"},
    **{angle: angle for angle in ("roll", "pitch", "yaw")},
}
_TIME = _set(
    "time t timestamp timestamps timestampsync ts elapsed epoch epoc datetime sampletimefine "
    "millis micros nanos seconds secs sec ms zeit temps tiempo tempo tijd 时间"
)
_NOT_A_CLOCK = _set("delta diff step zone stride stance swing contact since interval")
_COUNTERS = _set(
    "packetcounter packetnumber packet counter count index idx sample samples samplenumber "
    "sampleindex samplecounter sampleno nsamples frame framenumber seq sequence n"
)
_DEVICES = _set("device devicename deviceid sensor sensorid sensorname imu side foot stream mac")
_SIDES = {"l": "left", "r": "right"}

_VOCABULARY = "|".join(
    sorted(
        _ACC | _GYR | _GRAVITY_FREE | _FILLER | _SECOND_BEST | {"left", "right"},
        key=lambda word: (-len(word), word),
    )
)
_GLUED = re.compile(rf"[xyz]?(?:(?>{_VOCABULARY})\d*)+[xyz]?\d*")
_GLUED_PARTS = re.compile(rf"{_VOCABULARY}|[xyz]|\d+")
_ABBREVIATED = re.compile(r"(a|gf|g|w|as)([xyz])(\d*)|()([xyz])(\d+)")
_CAMEL = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_BRACKETED = re.compile(r"([^(\[{]*)[(\[{](.*)[)\]}]")
_MARKER = re.compile(
    r"(?P<a>.*?)[ _.:-]+[xyzXYZ]|(?P<b>.*[a-z\d])[XYZ]|[xyzXYZ][ _.:-]*(?P<c>.*)", re.DOTALL
)
_LONGEST_NAME = 120


def words_of(text: str) -> list[str]:
    """Lower-case words, also where they are glued together as in FreeAccX or gyrox."""
    words: list[str] = []
    for token in re.findall(r"[^\W_]+", text):
        for part in [token] if _unglue(token.casefold()) else _camel_parts(token):
            words += _unglue(part.casefold()) or [part.casefold()]
    return words


def _camel_parts(token: str) -> list[str]:
    parts = _CAMEL.findall(token)
    known = any(
        _unglue(p.lower()) or p.lower() in _TIME | _NOT_MOTION | _set("x y z") for p in parts
    )
    return parts if known and token.isascii() and token.lower() not in _TIME else [token]


def _unglue(token: str) -> list[str]:
    if match := _ABBREVIATED.fullmatch(token):
        return [part for part in match.groups() if part]
    return _GLUED_PARTS.findall(token) if _GLUED.fullmatch(token) else []


def _split_unit(name: str) -> tuple[str, str]:
    if (match := _BRACKETED.fullmatch(name)) and match[2].lower() not in ("x", "y", "z"):
        return match[1].strip(), match[2].strip()
    for gap in re.finditer(r" in |[ _/,]+", name):
        if gap.start() and find_unit(name[gap.end() :]):
            return name[: gap.start()], name[gap.end() :]
    return name, ""


@lru_cache(maxsize=4096)
def read_column(index: int, name: str, unit_cell: str = "") -> Column:
    title, unit_text = _split_unit(unicodedata.normalize("NFKC", name[:_LONGEST_NAME]).strip())
    words = words_of(title)
    column = Column(index, name, unit_text=unit_text or unit_cell, words=frozenset(words))
    joined = "".join(words)
    if joined in _ORIENTATION:
        return replace(column, role=Role.ORIENTATION, axis=_ORIENTATION[joined])
    if column.gravity_free and words[-1] in ("e", "n", "u"):
        words[-1] = "xyz"["enu".index(words[-1])]
    axes = [word for word in words if word in ("x", "y", "z")]
    if len(axes) == 1:
        return _axis_column(replace(column, axis=axes[0]), title, words)
    if column.words & _TIME and not column.words & _NOT_A_CLOCK:
        spelled = next((word for word in words if find_unit(word) and word in _TIME), "")
        group = _group(words, _TIME | _set("unix"))
        return replace(column, role=Role.TIME, group=group, unit_text=column.unit_text or spelled)
    if joined in _COUNTERS or (index == 0 and joined in ("", "axis", "unnamed0")):
        return replace(column, role=Role.COUNTER)
    return replace(column, role=Role.DEVICE) if joined in _DEVICES else column


def _axis_column(column: Column, title: str, words: list[str]) -> Column:
    role = motion_role(words)
    quantity = column.unit.quantity if column.unit else None
    named = bool(column.words & _ACC) and "with" in column.words
    if column.words & _NOT_MOTION and not named:
        if role is not Role.ACC or not column.words & _set("without no force"):
            return column
        if "force" not in column.words:
            column = replace(column, words=column.words | {"free"})
    if role is Role.ACC and "angular" in column.words:
        return column
    short = next((word for word in words if word in _SHORT), None)
    if quantity in (Quantity.ACC, Quantity.GYR):
        role = Role.ACC if quantity is Quantity.ACC else Role.GYR
    elif role is None and short and quantity is not Quantity.LENGTH:
        role = _SHORT[short]
    if role is None:
        match = _MARKER.fullmatch(title)
        if match is None or (column.unit_text and quantity is not Quantity.LENGTH and words[1:]):
            return column
        return replace(column, role=Role.AXIS, group=match["a"] or match["b"] or match["c"] or "")
    spent = _ACC | _GYR | _NOT_MOTION | _set("x y z as without no") | {short or ""}
    return replace(column, role=role, group=_group(words, spent))


def motion_role(words: list[str]) -> Role | None:
    """Whether these words, of a column or a file, name an accelerometer or a gyroscope."""
    pairs = {first + second for first, second in itertools.pairwise(words)}
    known = pairs | set(words)
    if bool(known & _ACC) == bool(known & _GYR):
        return None
    return Role.ACC if known & _ACC else Role.GYR


def other_words(words: list[str]) -> list[str]:
    """What is left of a name without the words for the kind of sensor."""
    return [w for w in words if w not in _ACC | _GYR | _GRAVITY_FREE | _SECOND_BEST | _FILLER]


def _group(words: list[str], spent: frozenset[str]) -> str:
    return "_".join(_SIDES.get(word, word) for word in other_words(words) if word not in spent)
