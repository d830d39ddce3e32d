"""The two kinds of stage in a station's pipeline. Both are synchronous and do no I/O."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from cadenza.events import Event
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import Array, StreamInfo


class StreamPipeline(Protocol):
    """Turns one stream's samples into events, the same however they are split into blocks."""

    def feed(self, time_s: Array, values: Array) -> list[Event]:
        """Take samples on the source's clock. The first finite time becomes 0 in the events."""
        ...

    def finish(self) -> list[Event]:
        """Report what was waiting for samples that will not come."""
        ...

    def configure(self, settings: StationSettings) -> None: ...

    def summary(self) -> dict[str, Any]:
        """Data quality and what was detected, as JSON values."""
        ...


@dataclass(slots=True)
class StationContext:
    """What observers may read about their station. Its pipeline keeps this current."""

    settings: StationSettings
    streams: dict[str, StreamInfo] = field(default_factory=dict)
    # Add a stream's origin to its events' times to compare them with another stream's.
    origins_s: dict[str, float] = field(default_factory=dict)


class Observer(Protocol):
    """Derives events from events. It sees all but DISPLAY ones, also from earlier observers."""

    def observe(self, event: Event) -> list[Event]: ...
