"""What the decoders of all devices have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cadenza_drivers.samples import Array, Kind

# Beyond any body-worn sensor, in SI. Only damaged bytes decode to more.
_LARGEST_VALUE = 1e4


@dataclass(frozen=True, slots=True, eq=False)
class Readings:
    """Samples in SI units, with whatever the device said about their times."""

    values: Array  # (n, channels), n > 0
    time_s: Array | None = None  # on the device's clock
    wraps_at_s: float | None = None
    counter: Array | None = None
    counter_wraps_at: float = 2.0**32
    waited_s: float = 0.0  # from the last sample to when the device sent these bytes, at least


class Decoder(ABC):
    """Takes a device's bytes as they come. It never raises: what it cannot use, it counts."""

    kind = Kind.IMU

    def __init__(self) -> None:
        self.skipped_bytes = 0
        self.truncated = 0  # notifications that were cut short
        self.has_gravity = True
        self.notes: tuple[str, ...] = ()  # what had to be assumed
        self.problem = ""  # cause and remedy, for the user

    @abstractmethod
    def feed(self, data: bytes) -> Readings | None: ...


def is_plausible(values: Sequence[float]) -> bool:
    return all(abs(value) < _LARGEST_VALUE for value in values)


def as_array(rows: Sequence[Sequence[float]] | Sequence[float]) -> Array:
    return np.array(rows, dtype=np.float64)


class LineSplitter:
    """Cuts a byte stream at line feeds, and gives up on a line that never ends."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._partial = b""

    def split(self, data: bytes) -> list[bytes]:
        """Whole lines. An overlong one comes in pieces, each too long to be valid."""
        *lines, self._partial = (self._partial + data).split(b"\n")
        if len(self._partial) > 2 * self._longest + 1:
            lines.append(self._partial[: -self._longest - 1])
            self._partial = self._partial[-self._longest - 1 :]
        return lines
