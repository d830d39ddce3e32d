"""The topic scheme: `cadenza/STATION/STREAM/LEAF` and `cadenza/STATION/LEAF`."""

import re
from collections.abc import Sequence
from urllib.parse import quote, unquote

from cadenza_drivers.errors import InputError

PREFIX = "cadenza"
SAMPLES, LINK, PICTURE, RESEND, GATEWAY = "samples", "link", "picture", "resend", "gateway"

_RESERVED = re.compile(r"[%/+#]")


def _level(name: str) -> str:
    return name if name.isprintable() and not _RESERVED.search(name) else quote(name, safe="")


def stream_topic(station: str, stream: str, leaf: str) -> str:
    return f"{PREFIX}/{_level(station)}/{_level(stream)}/{leaf}"


def station_topic(station: str, leaf: str) -> str:
    return f"{PREFIX}/{_level(station)}/{leaf}"


def any_station(leaf: str) -> str:
    return f"{PREFIX}/+/{leaf}"


def names_in(topic: str) -> list[str]:
    """The station's name and, where the topic has one, the stream's."""
    return [unquote(level) for level in topic.split("/")[1:-1]]


def sample_filters(stations: Sequence[str]) -> tuple[str, ...]:
    """Filters for the samples of these stations, or of all if none is named."""
    levels = [_level(station) for station in stations] or ["+"]
    return tuple(f"{PREFIX}/{level}/+/{SAMPLES}" for level in levels)


def has_wildcard(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def check_filter(topic_filter: str) -> None:
    levels = topic_filter.split("/")
    if levels[0] == "$share":
        raise InputError(
            "A shared subscription deals out one stream's messages among processes, which"
            " ruins its cycles. Divide the work by station instead: ?stations=a,b."
        )
    misplaced = "#" in levels[:-1] or any(len(part) > 1 and has_wildcard(part) for part in levels)
    if not topic_filter or misplaced:
        raise InputError(
            f"'{topic_filter}' is not a topic filter: + stands for one whole level, and # for all"
            f" that follow. For example {sample_filters(())[0]}."
        )


def wildcard_levels(topic_filter: str, topic: str) -> list[str] | None:
    """The levels of `topic` that the filter's wildcards stand for; None if it does not match."""
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted[-1:] = ["+"] * (len(levels) - len(wanted) + 1)
    if len(wanted) != len(levels):
        return None
    pairs = list(zip(wanted, levels, strict=True))
    if any(want not in ("+", level) for want, level in pairs):
        return None
    return [level for want, level in pairs if want == "+"]
