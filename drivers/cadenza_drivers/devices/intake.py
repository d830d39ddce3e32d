"""From a connected device's bytes to blocks, and to words for what is wrong with them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cadenza_drivers.clocks.stamper import Stamper
from cadenza_drivers.devices.decoder import Decoder
from cadenza_drivers.driver import Link, LinkStatus, host_time
from cadenza_drivers.samples import IMU_CHANNELS, TRAINER_CHANNELS, Block, Kind, StreamInfo

_FIRST_SAMPLE_S = 10.0
_CHECK_EVERY_S = 0.5
_FAULT_SHOWN_S = 5.0
# Joining a stream in mid-frame skips a few bytes.
_TOLERATED_BYTES = 200

_TRUNCATED = (
    "Notifications arrive cut short, so the adapter's packet size (MTU) is too small for this"
    " sensor. Use a Bluetooth 4.2 adapter or later."
)
_DAMAGED = "Some data arrives damaged. Check the cable or the range, and the option device."
NO_VALID_FRAME = (
    "Bytes arrive, but no valid frame. Check the options device and baud, and that the sensor"
    " sends acceleration and rotation."
)


class Intake:
    """Lasts as long as the source, so that a reconnected stream is the same stream."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._stamper = Stamper()
        self._info: StreamInfo | None = None
        self.battery_pct: float | None = None

    def begin(self, device: str, decoders: Iterable[Decoder], rate_hz: float | None) -> None:
        self._device, self._decoders, self._rate_hz = device, list(decoders), rate_hz
        self._stamper.restart(rate_hz)
        self._began_s = self._checked_s = host_time()
        self._heard = self._streaming = False
        self._decoded_s = -math.inf
        self._faults = (0, 0)
        self._fault, self._fault_s = "", -math.inf

    def take(self, decoder: Decoder, data: bytes, arrival_s: float) -> Block | None:
        self._heard = True
        if (readings := decoder.feed(data)) is None:
            return None
        self._decoded_s = arrival_s
        if decoder.kind is Kind.TRAINER:
            time_s, values = np.array([arrival_s]), readings.values
        elif stamped := self._stamper.stamp(readings, arrival_s):
            time_s, values = stamped
        else:
            return None
        self._streaming = True
        if self._info is None or len(self._info.channels) != values.shape[1]:
            self._info = self._describe(decoder, values.shape[1])
        return Block(self._info, time_s, values)

    def _describe(self, decoder: Decoder, width: int) -> StreamInfo:
        info = StreamInfo(
            self._name, decoder.kind, TRAINER_CHANNELS, details={"device": self._device}
        )
        if decoder.kind is Kind.TRAINER:
            return info
        rate_hz, period_s = self._rate_hz, self._stamper.period_s
        if period_s and not (rate_hz and math.isclose(rate_hz * period_s, 1, rel_tol=0.15)):
            rate_hz = round(1 / period_s, 1)
        return replace(
            info,
            channels=IMU_CHANNELS[:width],
            rate_hz=rate_hz,
            has_gravity=decoder.has_gravity,
            notes=decoder.notes,
        )

    def check(self) -> LinkStatus | None:
        """A status, twice a second. Raises ConnectionError if no sample ever comes."""
        now_s = host_time()
        if now_s - self._checked_s < _CHECK_EVERY_S:
            return None
        self._checked_s = now_s
        message = self._trouble(now_s)
        if not self._streaming and now_s - self._began_s > _FIRST_SAMPLE_S:
            silence = "The device is connected but sends nothing. Switch it off and on again."
            raise ConnectionError(message or (NO_VALID_FRAME if self._heard else silence))
        return self.status(Link.STREAMING if self._streaming else Link.CONNECTING, message)

    def status(self, state: Link, message: str) -> LinkStatus:
        lost = self._stamper.lost_samples
        return LinkStatus(self._name, state, message, None, lost, self.battery_pct)

    def _trouble(self, now_s: float) -> str:
        truncated = sum(decoder.truncated for decoder in self._decoders)
        skipped = sum(decoder.skipped_bytes for decoder in self._decoders)
        if truncated > self._faults[0]:
            self._fault, self._fault_s = _TRUNCATED, now_s
        elif skipped > max(self._faults[1], _TOLERATED_BYTES):
            usable = now_s - self._decoded_s < 1.0
            self._fault, self._fault_s = _DAMAGED if usable else NO_VALID_FRAME, now_s
        self._faults = (truncated, skipped)
        return (
            next((decoder.problem for decoder in self._decoders if decoder.problem), "")
            or (self._fault if now_s - self._fault_s < _FAULT_SHOWN_S else "")
            or self._stamper.warning
            or self._ignored_rate()
        )

    def _ignored_rate(self) -> str:
        period_s = self._stamper.period_s
        if not (self._streaming and self._rate_hz and self._rate_hz * period_s > 1.25):
            return ""
        return (
            f"The sensor sends {1 / period_s:.0f} samples a second, not {self._rate_hz:.0f}."
            " Set its rate in its maker's app; on a serial port, raise the baud rate too."
        )
