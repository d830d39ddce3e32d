"""How a station is described to clients and to other processes."""

from pydantic import BaseModel

from cadenza.settings.base import Side
from cadenza.settings.station import StationSettings
from cadenza_drivers.driver import Link
from cadenza_drivers.samples import Kind


class SourceView(BaseModel):
    name: str
    spec: str  # without secrets


class StreamView(BaseModel):
    name: str
    source: str | None
    kind: Kind | None
    side: Side | None
    state: Link


class ReplayView(BaseModel):
    position_s: float
    duration_s: float | None
    speed: float
    paused: bool
    seeking: bool
    ended: bool


class StationView(BaseModel):
    name: str
    settings: StationSettings
    sources: list[SourceView]
    streams: list[StreamView]
    recording_id: str | None
    recording_s: float | None
    replay: ReplayView | None
    baseline: str | None
    remote: bool = False
