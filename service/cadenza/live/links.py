"""The state of a station's links, as `status` messages."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from cadenza.live.broadcast import Message
from cadenza.settings.base import Side
from cadenza_drivers.driver import Link, LinkStatus
from cadenza_drivers.samples import Array, Block, Kind, StreamInfo

# A brisk shake by hand varies the acceleration by about this much.
_FULL_SHAKE_M_S2 = 8.0


@dataclass(slots=True)
class StreamLink:
    status: LinkStatus
    source: str | None
    info: StreamInfo | None = None
    problem: str = ""  # of the service's own, which outranks the driver's message
    _recent: deque[Array] = field(default_factory=lambda: deque(maxlen=12))

    def saw(self, block: Block) -> None:
        self.info = block.info
        self._recent.append(block.values)
        if self.status.state is Link.CONNECTING:
            self.status = replace(self.status, state=Link.STREAMING, message="")

    def message(self, side: Side | None) -> Message:
        status, info = self.status, self.info
        return {
            "type": "status",
            "stream": status.stream,
            "state": status.state.value,
            "message": self.problem or status.message,
            "rate_hz": status.rate_hz,
            "lost_samples": status.lost_samples,
            "battery_pct": status.battery_pct,
            "source": self.source,
            "kind": info and info.kind.value,
            "side": side,
            "shake": self._shake(),
            "assumptions": info.notes if info else (),
        }

    def _shake(self) -> float:
        recent = [values[:, :3] for values in self._recent]
        self._recent.clear()
        if not recent or self.info is None or self.info.kind is not Kind.IMU:
            return 0.0
        if len({values.shape[1] for values in recent}) > 1:
            return 0.0
        with np.errstate(all="ignore"):
            spread = float(np.sqrt(np.concatenate(recent).var(axis=0).sum()))
        return round(min(1.0, spread / _FULL_SHAKE_M_S2), 2) if spread >= 0 else 0.0
