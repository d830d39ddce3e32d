"""The one interface that live sources share."""

import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from cadenza_drivers.samples import Block

_EPOCH_OFFSET_S = time.time() - time.perf_counter()


def host_time() -> float:
    """Seconds since 1970 on a clock that never steps."""
    return time.perf_counter() + _EPOCH_OFFSET_S


class Link(StrEnum):
    CONNECTING = "connecting"
    STREAMING = "streaming"
    RECONNECTING = "reconnecting"
    PAUSED = "paused"
    FAILED = "failed"
    ENDED = "ended"


@dataclass(frozen=True, slots=True)
class LinkStatus:
    """The whole state of one stream's link. Sent on each change, and about once a second."""

    stream: str
    state: Link
    message: str = ""  # cause and remedy, when something is wrong
    rate_hz: float | None = None  # as measured
    lost_samples: int = 0  # since the source was opened
    battery_pct: float | None = None
    station: str | None = None


@dataclass(frozen=True, slots=True)
class Picture:
    """A camera frame. Its size is the full frame's, however far the JPEG was scaled down."""

    stream: str
    time_s: float
    jpeg: bytes
    width_px: int
    height_px: int
    station: str | None = None
    keep: bool = False  # the user asked for the video itself to be recorded
    leds: tuple[tuple[float, float], ...] = ()  # as tracked in this very frame


Item = Block | LinkStatus | Picture


class Driver(Protocol):
    def items(self) -> AsyncGenerator[Item, None]:
        """Connect and yield until the source ends. Closing the generator disconnects."""
        ...
