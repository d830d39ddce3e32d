"""One stream that arrives through a broker."""

import json
import math
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from cadenza_drivers.clocks.mapping import ClockMap
from cadenza_drivers.clocks.stamper import Stamper
from cadenza_drivers.devices.decoder import Readings
from cadenza_drivers.devices.text_lines import TextLines
from cadenza_drivers.driver import Link, LinkStatus, Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.health import Health
from cadenza_drivers.mqtt.batches import (
    LARGEST_MESSAGE,
    MAGIC,
    Batch,
    decode_batch,
    parse_object,
)
from cadenza_drivers.mqtt.connection import Message
from cadenza_drivers.mqtt.ordering import BoardOrder, GatewayOrder
from cadenza_drivers.samples import IMU_CHANNELS, Array, Block, Kind, StreamInfo

# Its time, the full frame's width and height, and whether to record it. The JPEG follows.
PICTURE_HEADER = struct.Struct("<dHH?")

# A message costs 1, and 1 more for each kilobyte. A sensor at 200 Hz needs about 30 a second.
_ALLOWANCE_PER_S = 1000.0
_LARGEST_ALLOWANCE = 10_000.0
_COMPLAINT_S = 10.0
_LONGEST_TEXT = 500
_SILENT = "Nothing arrives on this stream's topic. Check the sender's power and its network."


@dataclass(frozen=True, slots=True)
class Shared:
    """What the streams of one source have in common."""

    options: Mapping[str, Any]
    # A gateway's streams go through one map, so they stay exactly as aligned as they left.
    gateway_clocks: WeakValueDictionary[tuple[str | None, int], ClockMap]


def _gateway_clock() -> ClockMap:
    """A computer's clock is better than arrival times can tell, and a step would cost samples."""
    return ClockMap(most_drift=0.002, trust_s=20.0, step_s=2.0)


class RemoteStream:
    def __init__(
        self, health: Health, shared: Shared, ask: Callable[[str], None], wanted_since_s: float
    ) -> None:
        self.health = health
        self.session: int | None = None
        self.heard_at_s = wanted_since_s
        self._shared, self._ask = shared, ask
        self._wanted_since_s = wanted_since_s
        self._sampled_at_s = -math.inf
        self._allowance = _LARGEST_ALLOWANCE
        self._complaint, self._complained_at_s = "", -math.inf
        self._reported: LinkStatus | None = None
        self._reported_at_s = -math.inf
        self._earlier_session: int | None = None
        self._earlier_losses = 0
        self._nameless: StreamInfo | None = None
        self._stamping = StreamInfo("", Kind.IMU, ())
        self._lines: TextLines | None = None
        self._begin_session()

    def _begin_session(self) -> None:
        self._stamper: Stamper | None = None
        self._board = BoardOrder()
        self._gateway: GatewayOrder | None = None
        self._indexed = False

    def admit(self, message: Message) -> None:
        """Raises InputError for a message beyond the limits."""
        earned = max(message.arrival_s - self.heard_at_s, 0.0) * _ALLOWANCE_PER_S
        self._allowance = min(self._allowance + earned, _LARGEST_ALLOWANCE)
        self.heard_at_s = message.arrival_s
        if len(message.payload) > LARGEST_MESSAGE:
            raise InputError(f"it is over {LARGEST_MESSAGE // 1024} KiB, so send smaller batches")
        cost = 1 + len(message.payload) / 1000
        if cost > self._allowance:
            raise InputError("this stream sends over 1000 messages or 1 MB a second")
        self._allowance -= cost

    @property
    def has_room_for_pictures(self) -> bool:
        """Video must not use up the allowance that samples need."""
        return self._allowance > _LARGEST_ALLOWANCE / 2

    def complain(self, cause: str, now_s: float) -> None:
        self._complaint = f"A message was refused: {cause}. See docs/mqtt.md for the format."
        self._complained_at_s = now_s

    def take_samples(self, message: Message) -> list[Block]:
        payload, arrival_s = message.payload, message.arrival_s
        if not payload.startswith(MAGIC) and not payload.lstrip().startswith((b"{", b"[")):
            return self._take_lines(payload, arrival_s)
        batch = decode_batch(payload)
        if batch.session != self.session:
            self._change_session(batch.session, arrival_s)
        if batch.sent_s is not None:
            return self._take_from_gateway(batch, arrival_s)
        if not len(batch.values) or not self._board.is_new(batch, payload):
            return []
        self._indexed = batch.index is not None
        if batch.info.kind is Kind.TRAINER and batch.time_s is None:
            return [self._block(batch.info, np.array([arrival_s]), batch.values[-1:], arrival_s)]
        counter = None
        if batch.time_s is None and batch.index is not None:
            counter = batch.index + np.arange(len(batch.values), dtype=np.float64)
        return self._stamp(
            batch.info, Readings(batch.values, batch.time_s, None, counter), arrival_s
        )

    def _change_session(self, session: int, now_s: float) -> None:
        if session == self._earlier_session and now_s - self._sampled_at_s < 2.0:
            raise InputError("two senders use this topic, so give each its own station or stream")
        self._earlier_losses = self._own_losses()
        self._earlier_session, self.session = self.session, session
        self._wanted_since_s = max(self._wanted_since_s, self._sampled_at_s)
        self._begin_session()

    def _take_from_gateway(self, batch: Batch, arrival_s: float) -> list[Block]:
        assert batch.index is not None
        assert batch.sent_s is not None
        if self._gateway is None:
            # All that the gateway took while this process was listening is owed to it.
            owed = (arrival_s - self._wanted_since_s) * (batch.info.rate_hz or 0.0)
            self._gateway = GatewayOrder(max(batch.index - int(owed), 0), self._ask_from)
            self._clock = self._shared.gateway_clocks.setdefault(
                (self.health.station, batch.session), _gateway_clock()
            )
        self._clock.observe(batch.sent_s, arrival_s)
        return [
            self._block(each.info, self._clock.to_host(each.time_s), each.values, arrival_s)
            for each in self._gateway.take(batch, arrival_s)
            if each.time_s is not None
        ]

    def _ask_from(self, index: int) -> None:
        self._ask(json.dumps({"session": self.session, "index": index}))

    def _take_lines(self, payload: bytes, arrival_s: float) -> list[Block]:
        self._lines = self._lines or TextLines(self._shared.options)
        skipped = self._lines.skipped_bytes
        readings = self._lines.feed(payload + b"\n")
        if readings is None:
            if self._lines.skipped_bytes > skipped and not self._lines.problem:
                raise InputError("it is neither a binary batch, JSON nor lines of numbers")
            return []
        channels = IMU_CHANNELS[: readings.values.shape[1]]
        rate_hz = self._shared.options.get("rate")
        info = StreamInfo("", Kind.IMU, channels, rate_hz, notes=self._lines.notes)
        return self._stamp(info, readings, arrival_s)

    def _stamp(self, info: StreamInfo, readings: Readings, arrival_s: float) -> list[Block]:
        if self._stamper is None or self._stamping.channels != info.channels:
            self._stamper = Stamper(info.rate_hz, bursty=False)
        self._stamping = info
        stamped = self._stamper.stamp(readings, arrival_s)
        return [self._block(info, *stamped, arrival_s)] if stamped else []

    def held_samples(self, now_s: float) -> list[Block]:
        """The first samples of a sender that has paused before its clock was placed."""
        stamped = self._stamper.release(now_s) if self._stamper else None
        return [self._block(self._stamping, *stamped, now_s)] if stamped else []

    def _block(self, nameless: StreamInfo, time_s: Array, values: Array, arrival_s: float) -> Block:
        if nameless is not self._nameless and nameless != self._nameless:
            self._nameless = nameless
            self._info = replace(nameless, name=self.health.stream, station=self.health.station)
        self._sampled_at_s = arrival_s
        return Block(self._info, time_s, values)

    def take_picture(self, message: Message) -> Picture:
        jpeg = message.payload[PICTURE_HEADER.size :]
        if not jpeg.startswith(b"\xff\xd8"):
            raise InputError("its picture is not a JPEG")
        taken_s, width_px, height_px, keep = PICTURE_HEADER.unpack_from(message.payload)
        late_s = self._clock.lateness(taken_s, message.arrival_s) if self._gateway else 0.0
        time_s = message.arrival_s - (late_s if 0 < late_s < 60 else 0.0)
        health = self.health
        return Picture(health.stream, time_s, jpeg, width_px, height_px, health.station, keep)

    def take_link(self, message: Message) -> None:
        """What a gateway says about its own link to the sensor."""
        fields = parse_object(message.payload)
        state, text = fields.get("state"), fields.get("message", "")
        lost, battery = fields.get("lost_samples", 0), fields.get("battery_pct")
        if state not in tuple(Link) or not isinstance(text, str) or type(lost) is not int:
            raise InputError("its link status needs a state, a message and a whole lost_samples")
        self._reported = LinkStatus(
            self.health.stream,
            Link(state),
            "".join(filter(str.isprintable, text[:_LONGEST_TEXT])),
            lost_samples=min(max(lost, 0), 2**52),
            battery_pct=battery
            if isinstance(battery, int | float) and 0 <= battery <= 100
            else None,
        )
        self._reported_at_s = message.arrival_s

    def _own_losses(self) -> int:
        counter = self._gateway or (self._board if self._indexed else self._stamper)
        return self._earlier_losses + (counter.lost_samples if counter else 0)

    def status(self, now_s: float, outage: str) -> LinkStatus:
        """`outage` says why nothing can arrive, if the broker or the gateway is away."""
        health, reported = self.health, self._reported
        health.lost_samples = self._own_losses() + (reported.lost_samples if reported else 0)
        health.battery_pct = reported.battery_pct if reported else None
        if now_s - self._reported_at_s > 3.0 and not (reported and reported.state is Link.ENDED):
            reported = None
        complaint = self._complaint if now_s - self._complained_at_s < _COMPLAINT_S else ""
        message = (
            complaint
            or (reported.message if reported else "")
            or (self._lines.problem if self._lines else "")
            or (self._stamper.warning if self._stamper else "")
        )
        silent = now_s - self._sampled_at_s > health.longest_silence_s
        superseded = not silent and self._sampled_at_s > self._reported_at_s
        if reported and reported.state is not Link.STREAMING and not superseded:
            health.state, health.message = reported.state, message
        elif outage or silent or health.state is not Link.STREAMING:
            heard = now_s - self.heard_at_s < 1.0
            health.interrupt(outage or message or ("" if heard else _SILENT))
        else:
            health.message = message
        return health.status()
