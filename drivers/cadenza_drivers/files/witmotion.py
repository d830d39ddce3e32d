"""WitMotion's SD card files: named .TXT, but the bytes that the sensor would have sent."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cadenza_drivers.devices.decoder import Decoder
from cadenza_drivers.devices.witmotion import WitFrames, WitPackets
from cadenza_drivers.errors import InputError
from cadenza_drivers.files.member import Member
from cadenza_drivers.files.source import ReadOptions
from cadenza_drivers.files.timing import checked_rate, rate_overruled, usual_step
from cadenza_drivers.files.tracks import Track
from cadenza_drivers.samples import IMU_CHANNELS, Array, Kind, StreamInfo

_SNIFF_BYTES = 4096
_CHUNK_BYTES = 1 << 16
_SLOWEST_CALENDAR_STEP_S = 0.25


def find_decoder(member: Member) -> Callable[[], Decoder] | None:
    """What makes sense of most of the file's beginning, if anything does."""
    head = member.head(_SNIFF_BYTES).rstrip(b"\0")
    makers: tuple[Callable[[], Decoder], ...] = (partial(WitFrames, calendar=True), WitPackets)
    for make in makers:
        decoder = make()
        if decoder.feed(head) and decoder.skipped_bytes < len(head) / 4:
            return make
    return None


class WitMotionTrack(Track):
    def __init__(self, member: Member, make: Callable[[], Decoder], options: ReadOptions) -> None:
        self._member, self._make = member, make
        first = make().feed(member.head(_CHUNK_BYTES))
        stated = np.empty(0) if first is None or first.time_s is None else first.time_s
        stated = stated[np.isfinite(stated)]
        step_s, rate_hz = usual_step(stated), checked_rate(options)
        # A calendar that was never started stands still, or counts only whole seconds.
        self._timed = step_s < _SLOWEST_CALENDAR_STEP_S and np.mean(np.diff(stated) > 0) > 0.5
        if self._timed:
            rate_hz = float(f"{1 / step_s:.5g}")
        if rate_hz is None:
            raise InputError(
                f"{member.label} is a WitMotion log without times. "
                "Give the rate that the sensor was set to with --rate HZ."
            )
        self._rate_hz = rate_hz
        info = StreamInfo(
            member.stem,
            Kind.IMU,
            IMU_CHANNELS,
            rate_hz,
            notes=tuple(rate_overruled(options, rate_hz)),
            details={"clock": "stated" if self._timed else "rows"},
        )
        super().__init__(member.label, info, float(stated[0]) if self._timed else 0.0)

    def chunks(self) -> Iterator[tuple[Array, Array]]:
        decoder, count = self._make(), 0
        with self._member.open() as file:
            while data := file.read(_CHUNK_BYTES):
                readings = decoder.feed(data)
                self.progress = min(1.0, file.tell() / self._member.size)
                self.skipped.skipped_bytes = decoder.skipped_bytes
                if readings is None:
                    continue
                time_s = (count + np.arange(len(readings.values))) / self._rate_hz
                count += len(time_s)
                if self._timed:
                    time_s = time_s * np.nan if readings.time_s is None else readings.time_s
                known = np.isfinite(time_s)
                self.skipped.skipped_rows += int(np.sum(~known))
                if known.any():
                    yield time_s[known], readings.values[known]
