"""An IMU somewhere on a cyclist: on the crank if it keeps turning one way, or else on the leg."""

from typing import Any

import numpy as np

from cadenza.events import Cycle, Event, Phase
from cadenza.gait.pipeline import GaitPipeline
from cadenza.pedalling.crank import CrankPipeline
from cadenza.pedalling.events import Crank
from cadenza.pedalling.gyroscope import GyroscopeSensor
from cadenza.settings.station import StationSettings
from cadenza_drivers.samples import IMU_CHANNELS, Array, StreamInfo


class CyclingImuPipeline:
    """Both pipelines get every sample. The leg's speaks until the crank's has found a crank."""

    def __init__(self, info: StreamInfo, settings: StationSettings) -> None:
        placement = settings.placement_of(info.name)
        self._crank: CrankPipeline | None = None
        self._leg: GaitPipeline | None = None
        if placement in ("auto", "crank") and set(IMU_CHANNELS) <= set(info.channels):
            self._crank = CrankPipeline(info.name, settings, lambda _: GyroscopeSensor(info))
        if placement != "crank" or self._crank is None:
            self._leg = GaitPipeline(info, settings)
        self._ticked_s = -1.0

    def feed(self, time_s: Array, values: Array) -> list[Event]:
        events = self._crank.feed(time_s, values) if self._crank else []
        if self._leg is None:
            return [e for e in events if not isinstance(e, Phase) or e.time_s > self._ticked_s]
        if self._crank is None:
            return self._leg.feed(time_s, values)
        found = next((n for n, event in enumerate(events) if isinstance(event, Crank)), None)
        if found is not None:
            before = np.cumsum(time_s - self._crank.timeline.origin_s >= self._crank.found_s) == 0
            time_s, values = time_s[before], values[before]
        spoken = self._leg.feed(time_s, values)
        for event in spoken:
            if isinstance(event, Phase):
                self._ticked_s = event.time_s
            elif isinstance(event, Cycle):
                self._crank.keeper.next_index = event.index + 1
        if found is None:
            return spoken
        self._leg = None
        return spoken + [
            e for e in events[found:] if not isinstance(e, Phase) or e.time_s > self._ticked_s
        ]

    @property
    def _speaking(self) -> GaitPipeline | CrankPipeline:
        speaking = self._leg or self._crank
        assert speaking is not None
        return speaking

    def finish(self) -> list[Event]:
        return self._speaking.finish()

    def configure(self, settings: StationSettings) -> None:
        for pipeline in (self._leg, self._crank):
            if pipeline is not None:
                pipeline.configure(settings)

    def set_trainer(self, time_s: float, power_w: float, cadence_rad_s: float) -> None:
        if self._crank is not None:
            self._crank.set_trainer(time_s, power_w, cadence_rad_s)

    def summary(self) -> dict[str, Any]:
        return self._speaking.summary()
