"""One run of a station's pipeline, with its recording if there is one.

A recording starts together with its pipeline, so that replaying it gives the same cycles.
"""

import asyncio
from collections.abc import Mapping
from datetime import datetime

from cadenza.events import Delivery, Event, Reference
from cadenza.inputs import Input
from cadenza.library.library import Library
from cadenza.recording.items import BaselineChange, Marker, SettingsChange
from cadenza.recording.recorder import Recorder
from cadenza.settings.station import StationSettings
from cadenza.station import FaultHandler, StationPipeline
from cadenza.timeline import Timeline
from cadenza_drivers.samples import Block


class Session:
    def __init__(self, settings: StationSettings, on_fault: FaultHandler | None = None) -> None:
        self.pipeline = StationPipeline(settings, on_fault)
        self.timeline = Timeline()
        self.recorder: Recorder | None = None
        self.recording_id: str | None = None

    @property
    def clock_s(self) -> float:
        return self.timeline.clock_s or 0.0

    def record(
        self,
        library: Library,
        station: str,
        name: str | None = None,
        started_at: str | None = None,
        *,
        blocking: bool = False,
    ) -> None:
        """Call before the first sample."""
        settings = self.pipeline.context.settings
        self.recording_id, path = library.recordings.new()
        metadata = {
            "name": name or f"{settings.athlete or station} {datetime.now():%Y-%m-%d %H:%M}",
            "station": station,
            "athlete": settings.athlete or "",
        } | ({"started_at": started_at} if started_at else {})
        self.recorder = Recorder(path, metadata, blocking=blocking)
        self.recorder.write_settings(settings, self.clock_s)

    def take(self, item: Input, *, analyse: bool = True) -> list[Event]:
        """Record first: whatever the pipeline does with a block, the samples are safe."""
        recorder = self.recorder
        if isinstance(item, Block):
            self.timeline.advance(item)
            if recorder:
                recorder.write_block(item)
            if not analyse:
                return []
        elif recorder:
            _write_change(recorder, item)
        return self._recorded(self.pipeline.apply(item))

    def set_baselines(self, baselines: Mapping[str, Reference]) -> list[Event]:
        return self.take(BaselineChange(self.clock_s, dict(baselines)))

    def finish(self) -> list[Event]:
        return self._recorded(self.pipeline.finish())

    def stop_recording(self) -> "asyncio.Future[None] | None":
        """Samples stop going to the file at once. The future tells when all is on disk."""
        recorder, self.recorder, self.recording_id = self.recorder, None, None
        if recorder is None:
            return None
        return asyncio.get_running_loop().run_in_executor(None, recorder.close)

    def _recorded(self, events: list[Event]) -> list[Event]:
        if self.recorder:
            for event in events:
                if event.delivery is not Delivery.DISPLAY:
                    self.recorder.write_event(event)
        return events


def _write_change(recorder: Recorder, item: SettingsChange | BaselineChange | Marker) -> None:
    if isinstance(item, SettingsChange):
        recorder.write_settings(item.settings, item.time_s)
    elif isinstance(item, BaselineChange):
        recorder.write_baselines(item.baselines, item.time_s)
    else:
        recorder.write_marker(item.time_s, item.text)
