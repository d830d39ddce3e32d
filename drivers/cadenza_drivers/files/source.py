"""The one interface that file readers share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from cadenza_drivers.samples import Block, StreamInfo


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """What a file may leave unsaid. Each is a command-line option of the same name."""

    rate_hz: float | None = None  # --rate
    columns: Mapping[str, str] = field(default_factory=dict)  # --column acc_x=HEADER
    acc_unit: str | None = None
    gyr_unit: str | None = None
    time_unit: str | None = None
    length_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None


class FileSource(Protocol):
    @property
    def streams(self) -> tuple[StreamInfo, ...]: ...

    @property
    def progress(self) -> float:
        """The share, from 0 to 1, that the latest `blocks` has read."""
        ...

    def blocks(self) -> Iterator[Block]:
        """Read from the start in bounded memory. Several streams take turns, roughly by time."""
        ...

    def quality(self, stream: str) -> dict[str, Any]:
        """Counts of what the latest `blocks` skipped or found missing, for the summary."""
        ...
