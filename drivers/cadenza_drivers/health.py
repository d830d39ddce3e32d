"""What is known about one stream's link, and what to tell the user about it."""

import math

from cadenza_drivers.driver import Link, LinkStatus
from cadenza_drivers.samples import Block, Kind

_RATE_SPAN_S = 2.0
_LOW_BATTERY_PCT = 10
# A little under 50 Hz, since sensors set to it run up to a percent slow.
_LOWEST_IMU_RATE_HZ = 45.0
_LOWEST_SHARE_OF_NOMINAL = 0.8
_SHORTEST_SILENCE_S = {Kind.IMU: 2.0, Kind.TRAINER: 6.0, Kind.LIGHTS: 3.0, Kind.MARKERS: 3.0}


class Health:
    def __init__(self, stream: str, station: str | None = None) -> None:
        self.stream, self.station = stream, station
        self.state = Link.CONNECTING
        self.message = ""
        self.lost_samples = 0
        self.battery_pct: float | None = None
        self._rate_hz: float | None = None
        self._counted_from_s = math.nan
        self._counted = 0
        self._latest: Block | None = None

    def count(self, block: Block) -> bool:
        """Take note of a block that is not empty. True if the stream was not streaming before."""
        self._latest = block
        newest_s = float(block.time_s[-1])
        began = self.state is not Link.STREAMING
        self._counted += len(block)
        span_s = newest_s - self._counted_from_s
        if began:
            self.state, self.message, self._rate_hz = Link.STREAMING, "", None
        elif span_s >= _RATE_SPAN_S:
            self._rate_hz = round(self._counted / span_s, 1)
        elif span_s >= 0:
            return False
        self._counted_from_s, self._counted = newest_s, 0
        return began

    def interrupt(self, message: str) -> None:
        self.state = Link.RECONNECTING if self._latest else Link.CONNECTING
        self.message = message

    @property
    def longest_silence_s(self) -> float:
        """How long the link may bring nothing. Some sensors send seconds' worth at a time."""
        if not self._latest:
            return math.inf
        block_s = min(float(self._latest.time_s[-1] - self._latest.time_s[0]), 5.0)
        return max(_SHORTEST_SILENCE_S[self._latest.info.kind], 2.5 * block_s)

    def status(self) -> LinkStatus:
        streaming = self.state is Link.STREAMING
        return LinkStatus(
            self.stream,
            self.state,
            self.message or (self._rate_warning() or self._battery_warning() if streaming else ""),
            self._rate_hz if streaming else None,
            self.lost_samples,
            self.battery_pct,
            self.station,
        )

    def _battery_warning(self) -> str:
        low = self.battery_pct is not None and self.battery_pct <= _LOW_BATTERY_PCT
        return "The battery is nearly empty. Charge the sensor." if low else ""

    def _rate_warning(self) -> str:
        if not self._latest or not self._rate_hz or self._latest.info.kind is not Kind.IMU:
            return ""
        arriving, nominal_hz = f"Only {self._rate_hz:.0f}", self._latest.info.rate_hz
        if nominal_hz and self._rate_hz < _LOWEST_SHARE_OF_NOMINAL * nominal_hz:
            return (
                f"{arriving} of {nominal_hz:.0f} samples a second arrive. Bring the sensor nearer,"
                " or ask for a lower rate."
            )
        if self._rate_hz < _LOWEST_IMU_RATE_HZ:
            return (
                f"{arriving} samples a second arrive, too few to time a foot's contact well."
                " Set the sensor to 50 or more; on a serial port that may need a higher baud rate."
            )
        return ""
