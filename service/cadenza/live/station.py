"""A station in the running service: takes its sources' items and tells its board."""

import asyncio
import base64
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from time import monotonic

from cadenza import limits
from cadenza.events import Delivery, Event, Reference
from cadenza.inputs import Input
from cadenza.library.library import Library
from cadenza.live.board import Board
from cadenza.live.broadcast import Message
from cadenza.live.links import StreamLink
from cadenza.live.load import Governor
from cadenza.live.metrics import Counts
from cadenza.live.session import Session
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Item, Link, LinkStatus, Picture
from cadenza_drivers.errors import InputError
from cadenza_drivers.samples import Block

# After this long without a sample, the next one belongs to a new visit and a new recording.
SESSION_ENDS_AFTER_S = 600.0
_PICTURE_INTERVAL_S = 0.15
_OVERLOADED_DISPLAY_INTERVAL_S = 0.25
_SETTLED_CYCLES, _BUSY_REFERENCE_INTERVAL_S = 10, 4.0
_FAULT_SHOWN_S = 30.0
_FAULT = "A fault in Cadenza restarted this stream's analysis. Its samples are not affected."
_PAUSED = "Live results are paused because this computer is overloaded."

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Surroundings:
    """What all stations of a service share."""

    library: Library
    governor: Governor
    changed: Callable[[], None]
    counts: Counts = field(default_factory=Counts)
    closing: set["asyncio.Future[None]"] = field(default_factory=set)  # recordings


class LiveStation:
    def __init__(
        self, board: Board, settings: StationSettings, around: Surroundings, *, records: bool
    ) -> None:
        self.name = board.station
        self.board = board
        self.settings = settings
        self.links: dict[str, StreamLink] = {}
        self.baseline_name: str | None = None
        self.baseline_id: str | None = None
        self.analysing = True
        self.refusal = ""
        self.last_sample_at: float | None = None
        self._around = around
        self._records = self._records_by_default = records
        self._baselines: Mapping[str, Reference] = {}
        self._shown_at: dict[tuple[str, str], float] = {}
        self._faults: dict[str, tuple[float, str]] = {}  # shown until when, and as what
        self.session = Session(settings, self._on_fault)

    def accept(self, item: Item, source: str | None = None) -> None:
        stream = item.info.name if isinstance(item, Block) else item.stream
        link = self.links.get(stream) or self._add_link(stream, source)
        if link is None:
            return
        if isinstance(item, Block):
            known = link.info is not None
            link.saw(item)
            if not known:
                self._announce(link)
            self._take_block(item)
        elif isinstance(item, LinkStatus):
            self._take_status(link, item)
        else:
            self._take_picture(item)

    def apply(self, item: Input) -> None:
        """Take whatever a recording holds."""
        if isinstance(item, Block):
            self.accept(item)
        elif isinstance(item, SettingsChange):
            self.settings = item.settings
            self._publish(self.session.take(item))
            self._around.changed()
        elif isinstance(item, BaselineChange):
            self.set_baselines(item.baselines, "As recorded")
        else:
            self.mark(item.text)

    def configure(self, settings: StationSettings) -> None:
        if (self.settings.athlete, self.settings.activity) == (settings.athlete, settings.activity):
            self.apply(SettingsChange(self.session.clock_s, settings))
        else:
            # Another person, or another activity, has no place in the old recording and trends.
            self.settings = settings
            self.restart()

    def set_baselines(
        self, baselines: Mapping[str, Reference], name: str, reference_id: str | None = None
    ) -> None:
        self._baselines = baselines
        self.baseline_name, self.baseline_id = (name, reference_id) if baselines else (None, None)
        self._publish(self.session.set_baselines(baselines))
        self._around.changed()

    def mark(self, text: str) -> float:
        self.session.take(Marker(self.session.clock_s, text))
        elapsed_s = self.session.timeline.position_s
        self.board.post([{"type": "marker", "stream": "", "text": text, "elapsed_s": elapsed_s}])
        return elapsed_s

    def start_recording(self) -> None:
        self._records = True
        self.restart()
        self._begin()

    def stop_recording(self) -> "asyncio.Future[None] | None":
        self._records = False
        return self._close_recording()

    def finish(self) -> None:
        """No more samples will come: report what waited for them, and close the recording."""
        self._publish(self.session.finish())
        self._close_recording()

    def restart(self) -> None:
        if self.session.recorder:
            self.finish()
        self.session = Session(self.settings, self._on_fault)
        self.last_sample_at = None
        self.board.post([{"type": "reset", "stream": ""}])
        self._around.changed()

    def set_state(self, state: Link, message: str = "", source: str | None = None) -> None:
        """Of all streams, or of one source's."""
        for link in self.links.values():
            if source in (None, link.source):
                self._take_status(link, replace(link.status, state=state, message=message))

    def forget_source(self, source: str) -> None:
        self.set_state(Link.ENDED, "Removed.", source)
        for stream in [name for name, link in self.links.items() if link.source == source]:
            del self.links[stream]
            self.board.forget(stream)
        self.refusal = ""

    def tick(self) -> None:
        now = monotonic()
        for stream, link in self.links.items():
            until, fault = self._faults.get(stream, (0.0, ""))
            link.problem = fault if now < until else "" if self.analysing else _PAUSED
        self.board.post([self._status(link) for link in self.links.values()])

    def end_visit_if_over(self) -> None:
        if self.last_sample_at and monotonic() - self.last_sample_at > SESSION_ENDS_AFTER_S:
            self._records = self._records_by_default
            self.restart()

    def warnings(self) -> list[str]:
        problem = self.session.recorder and self.session.recorder.problem
        return [f"{self.name}: {text}" for text in (problem, self.refusal) if text]

    def _begin(self) -> None:
        self.last_sample_at = monotonic()
        if self._records:
            self.session.record(self._around.library, self.name)
            self._around.changed()
        if self._baselines:
            self._publish(self.session.set_baselines(self._baselines))

    def _close_recording(self) -> "asyncio.Future[None] | None":
        closed = self.session.stop_recording()
        if closed:
            self._around.closing.add(closed)
            closed.add_done_callback(self._closed)
        return closed

    def _closed(self, closed: "asyncio.Future[None]") -> None:
        self._around.closing.discard(closed)
        self._around.changed()
        if not closed.cancelled() and closed.exception():
            log.error("recording not closed", exc_info=closed.exception())

    def _add_link(self, stream: str, source: str | None) -> StreamLink | None:
        if len(self.links) >= limits.STREAMS_PER_STATION:
            self.refusal = (
                f"The stream {stream!r} is ignored: a station takes "
                f"{limits.STREAMS_PER_STATION} streams. Give it a station of its own."
            )
            return None
        link = self.links[stream] = StreamLink(LinkStatus(stream, Link.CONNECTING), source)
        self._announce(link)
        return link

    def _status(self, link: StreamLink) -> Message:
        return link.message(self.settings.side_of(link.status.stream))

    def _announce(self, link: StreamLink) -> None:
        self.board.post([self._status(link)])
        self._around.changed()

    def _take_status(self, link: StreamLink, status: LinkStatus) -> None:
        before, link.status = link.status, status
        self._around.counts.lost_samples += max(0, status.lost_samples - before.lost_samples)
        if before.state is not status.state:
            about = {"station": self.name, "stream": status.stream, "detail": status.message}
            log.info("link %s", status.state.value, extra=about)
            self._announce(link)

    def _take_block(self, block: Block) -> None:
        if self.last_sample_at is None:
            self._begin()
        self.last_sample_at = monotonic()
        self._around.counts.samples += len(block)
        self._publish(self.session.take(block, analyse=self.analysing))

    def _take_picture(self, picture: Picture) -> None:
        if picture.keep and self.session.recorder:
            self.session.recorder.write_picture(picture)
        if self.board.watched and self._due((picture.stream, "picture"), _PICTURE_INTERVAL_S):
            message = {
                "type": "picture",
                "stream": picture.stream,
                "jpeg": base64.b64encode(picture.jpeg).decode(),
                "width_px": picture.width_px,
                "height_px": picture.height_px,
                "leds": picture.leds,
            }
            self.board.post([message], display=True)

    def _due(self, key: tuple[str, str], interval_s: float) -> bool:
        now = monotonic()
        due = now - self._shown_at.get(key, 0.0) >= interval_s
        if due:
            self._shown_at[key] = now
        return due

    def _publish(self, events: list[Event]) -> None:
        shown = [event for event in events if event.delivery is Delivery.DISPLAY]
        if len(shown) < len(events):
            lasting = (event for event in events if event.delivery is not Delivery.DISPLAY)
            self.board.post([self._lasting(e) for e in lasting if not self._can_wait(e)])
        if not shown or not self.board.watched:
            return
        if self._around.governor.overloaded:
            due = self._due((shown[-1].stream, "display"), _OVERLOADED_DISPLAY_INTERVAL_S)
            self._around.counts.shed_frames += len(shown) - due
            shown = shown[-1:] if due else []
        self.board.post([event.message() for event in shown], display=True)

    def _can_wait(self, event: Event) -> bool:
        """References are most of a gym's traffic, and a settled one hardly moves in a cycle."""
        return (
            isinstance(event, Reference)
            and self._around.governor.thrifty
            and event.cycles > _SETTLED_CYCLES
            and not self._due((event.stream, event.type), _BUSY_REFERENCE_INTERVAL_S)
        )

    def _lasting(self, event: Event) -> Message:
        message = event.compact_message()
        if event.delivery is Delivery.RESULT:
            offset_s = self.session.timeline.offsets_s.get(event.stream, 0.0)
            message["elapsed_s"] = offset_s + message["end_s"]
            self._around.counts.cycles += event.type == "cycle"
        return message

    def _on_fault(self, stream: str, error: Exception) -> None:
        if isinstance(error, InputError):
            self._faults[stream] = (monotonic() + 2.0, str(error))
            return
        self._around.counts.faults += 1
        if monotonic() >= self._faults.get(stream, (0.0, ""))[0]:
            self._faults[stream] = (monotonic() + _FAULT_SHOWN_S, _FAULT)
            about = {"station": self.name, "stream": stream}
            log.error("stream fault", exc_info=error, extra=about)
