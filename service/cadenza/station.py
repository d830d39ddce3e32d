"""One athlete's pipeline: blocks of any stream in, events out. No I/O and no clock.

Live input, replay and `analyze` all run this object.
"""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np

from cadenza.analyses.drift import DriftObserver
from cadenza.events import Delivery, Event, Reference
from cadenza.feedback.baselines import BaselineObserver
from cadenza.feedback.targets import TargetObserver
from cadenza.gait.pipeline import GaitPipeline
from cadenza.inputs import Input
from cadenza.measures.bilateral import BilateralObserver
from cadenza.pedalling.pipeline import pedal_pipeline
from cadenza.recording.items import BaselineChange, SettingsChange
from cadenza.sections.live import OrbitObserver
from cadenza.settings.station import StationSettings
from cadenza.stages import Observer, StationContext, StreamPipeline
from cadenza.timeline import first_finite
from cadenza_drivers.samples import Block, Kind, StreamInfo

FaultHandler = Callable[[str, Exception], None]


def _route(info: StreamInfo, settings: StationSettings) -> tuple[Any, ...]:
    """What a stream's pipeline is built for. When any of it changes, it starts afresh."""
    if info.kind is not Kind.IMU:
        return (True, info.kind, info.channels)
    placement = settings.placement_of(info.name)
    pedalling = settings.activity == "cycling" or placement == "crank"
    return (pedalling, info.channels, info.has_gravity, placement)


class StationPipeline:
    """With `on_fault`, a stream that raises is reported and restarted, and the others go on."""

    def __init__(self, settings: StationSettings, on_fault: FaultHandler | None = None) -> None:
        self.context = StationContext(settings)
        self.references: dict[str, Reference] = {}
        self._on_fault = on_fault
        self._pipelines: dict[str, StreamPipeline] = {}
        self._routes: dict[str, tuple[Any, ...]] = {}
        self._bilateral = BilateralObserver(self.context)
        self._baselines = BaselineObserver(self.context)
        self._observers: list[Observer] = [
            self._bilateral,
            self._baselines,
            TargetObserver(self.context),
            OrbitObserver(self.context),
            DriftObserver(self.context),
        ]

    def apply(self, item: Input) -> list[Event]:
        """Take whatever a recording holds."""
        if isinstance(item, Block):
            return self.feed(item)
        if isinstance(item, SettingsChange):
            self.configure(item.settings)
        elif isinstance(item, BaselineChange):
            return self.set_baselines(item.baselines)
        return []

    def feed(self, block: Block) -> list[Event]:
        info, name = block.info, block.info.name
        try:
            if self.context.streams.get(name) is not info and not self._introduce(block):
                return []
            if info.kind is Kind.TRAINER:
                self._share_trainer(block)
                return []
            pipeline = self._pipelines.get(name) or self._start(info)
            events = pipeline.feed(block.time_s, block.values)
        except Exception as error:
            self._pipelines.pop(name, None)
            self._fault(name, error)
            return []
        return self._observed(events)

    def finish(self) -> list[Event]:
        events: list[Event] = []
        for name, pipeline in self._pipelines.items():
            try:
                events += pipeline.finish()
            except Exception as error:
                self._fault(name, error)
        return self._observed(events) + self._observed(self._bilateral.finish(), skip=1)

    def configure(self, settings: StationSettings) -> None:
        self.context.settings = settings
        for name in list(self._pipelines):
            if self._still_fits(self.context.streams[name]):
                try:
                    self._pipelines[name].configure(settings)
                except Exception as error:
                    del self._pipelines[name]
                    self._fault(name, error)

    def set_baselines(self, baselines: Mapping[str, Reference]) -> list[Event]:
        return self._baselines.set_baselines(baselines)

    def as_baselines(self) -> dict[str, Reference]:
        """The current references, keyed by side so that they fit another day's stream names."""
        sides = {name: self.context.settings.side_of(name) for name in self.references}
        taken = list(sides.values())
        return {
            side if side and taken.count(side) == 1 else name: self.references[name]
            for name, side in sides.items()
        }

    def summary(self, stream: str) -> dict[str, Any]:
        return self._pipelines[stream].summary() if stream in self._pipelines else {}

    def _introduce(self, block: Block) -> bool:
        name = block.info.name
        if name not in self.context.origins_s:
            origin_s = first_finite(block.time_s)
            if origin_s is None:
                return False
            self.context.origins_s[name] = origin_s
        self.context.streams[name] = block.info
        self._still_fits(block.info)
        return True

    def _still_fits(self, info: StreamInfo) -> bool:
        if self._routes.get(info.name) != _route(info, self.context.settings):
            self._pipelines.pop(info.name, None)
            self.references.pop(info.name, None)
        return info.name in self._pipelines

    def _start(self, info: StreamInfo) -> StreamPipeline:
        settings, restarted = self.context.settings, info.name in self._routes
        route = self._routes[info.name] = _route(info, settings)
        build = pedal_pipeline if route[0] else GaitPipeline
        pipeline = self._pipelines[info.name] = build(info, settings)
        if restarted:
            # An empty sample at the old origin keeps the stream's times running on.
            origin = np.array([self.context.origins_s[info.name]])
            pipeline.feed(origin, np.full((1, len(info.channels)), np.nan))
        return pipeline

    def _share_trainer(self, block: Block) -> None:
        riders = [each for name, each in self._pipelines.items() if self._routes[name][0]]
        for time_s, (power_w, cadence) in zip(block.time_s, block.values, strict=True):
            for pipeline in riders:
                cast(Any, pipeline).set_trainer(float(time_s), float(power_w), float(cadence))

    def _observed(self, events: list[Event], skip: int = 0) -> list[Event]:
        """The events, each followed by what the observers derive from it."""
        result: list[Event] = []
        for event in events:
            if event.delivery is Delivery.DISPLAY:
                result.append(event)
                continue
            if isinstance(event, Reference):
                self.references[event.stream] = event
            family = [event]
            for observer in self._observers[skip:]:
                try:
                    family += [new for seen in family for new in observer.observe(seen)]
                except Exception as error:
                    self._fault(event.stream, error)
            result += family
        return result

    def _fault(self, stream: str, error: Exception) -> None:
        if self._on_fault is None:
            raise error
        self._on_fault(stream, error)
