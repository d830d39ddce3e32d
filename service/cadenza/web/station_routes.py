"""REST routes for stations: set-up, recording, baselines, trends and replay."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from cadenza import limits
from cadenza.library.entries import NotFound, ReferenceEntry
from cadenza.limits import Refused
from cadenza.live.history import LONGEST_MINUTES
from cadenza.live.service import Service
from cadenza.live.setup import Setup
from cadenza.live.views import StationView
from cadenza.settings.base import Label, Settings
from cadenza.settings.lab import Name
from cadenza.settings.station import StationSettings


class NewStation(Settings):
    name: Name


class NewSource(Settings):
    name: Name
    spec: str = Field(max_length=1000, examples=["sim:walk", "ble:WT901BLE68"])


class NewMarker(Settings):
    text: str = Field(min_length=1, max_length=500)


class Named(Settings):
    name: Label


class BaselineChoice(Settings):
    reference_id: Label | None = Field(None, description="null freezes the current references")


class ReplayChange(Settings):
    paused: bool | None = None
    speed: float | None = Field(None, ge=0.01, le=limits.FASTEST_REPLAY)
    position_s: float | None = Field(None, ge=0, le=1e9)


class MarkerView(BaseModel):
    elapsed_s: float
    text: str


class CycleView(BaseModel):
    """With each known measure under its key."""

    model_config = ConfigDict(extra="allow")

    stream: str
    index: int
    elapsed_s: float
    flag: str | None


class HistoryView(BaseModel):
    elapsed_s: float
    cycles: list[CycleView]
    markers: list[MarkerView]


def station_routes(service: Service, setup: Setup) -> APIRouter:
    router = APIRouter(prefix="/api/stations", tags=["stations"])

    @router.get("")
    async def list_stations() -> list[StationView]:
        return [service.view(name) for name in service.boards()]

    @router.post("", status_code=201)
    async def add_station(new: NewStation) -> StationView:
        await setup.add_station(new.name)
        return service.view(new.name)

    @router.get("/{station}")
    async def get_station(station: str) -> StationView:
        return service.view(station)

    @router.delete("/{station}", status_code=204)
    async def remove_station(station: str) -> None:
        await setup.remove_station(station)

    @router.put("/{station}/settings")
    async def set_settings(station: str, settings: StationSettings) -> StationView:
        await setup.configure(station, settings)
        return service.view(station)

    @router.post("/{station}/sources", status_code=201)
    async def add_source(station: str, new: NewSource) -> StationView:
        """Makes the station if there is none. Files, and unconfigured brokers, are refused."""
        await setup.add_source(station, new.name, new.spec)
        return service.view(station)

    @router.delete("/{station}/sources/{name}")
    async def remove_source(station: str, name: str) -> StationView:
        await setup.remove_source(station, name)
        return service.view(station)

    @router.post("/{station}/recording")
    async def start_recording(station: str) -> StationView:
        """Ends any running recording, and starts the pipeline afresh with the new one."""
        service.station(station).start_recording()
        return service.view(station)

    @router.delete("/{station}/recording")
    async def stop_recording(station: str) -> StationView:
        if closed := service.station(station).stop_recording():
            await asyncio.wait([closed])
        return service.view(station)

    @router.post("/{station}/markers", status_code=201)
    async def add_marker(station: str, new: NewMarker) -> MarkerView:
        return MarkerView(elapsed_s=service.station(station).mark(new.text), text=new.text)

    @router.put("/{station}/baseline")
    async def set_baseline(station: str, choice: BaselineChoice) -> StationView:
        await setup.set_baseline(station, choice.reference_id)
        return service.view(station)

    @router.delete("/{station}/baseline")
    async def clear_baseline(station: str) -> StationView:
        await setup.clear_baseline(station)
        return service.view(station)

    @router.post("/{station}/references", status_code=201)
    async def save_references(station: str, new: Named) -> ReferenceEntry:
        return await setup.save_references(station, new.name)

    @router.get("/{station}/history", response_model=HistoryView)
    async def get_history(
        station: str, minutes: Annotated[float, Query(gt=0, le=LONGEST_MINUTES)] = 10
    ) -> Response:
        board = service.boards().get(station)
        if board is None:
            raise NotFound(f"There is no station {station!r}.")
        history, local = board.history, service.stations.get(station)
        elapsed_s = local.session.timeline.position_s if local else history.latest_s
        since_s = elapsed_s - 60 * minutes
        cycles = history.cycles(since_s)
        content: dict[str, Any] = {"elapsed_s": elapsed_s, "markers": history.markers(since_s)}
        body = await asyncio.to_thread(lambda: to_json(content | {"cycles": list(cycles)}))
        return Response(body, media_type="application/json")

    @router.patch("/{station}/replay")
    async def adjust_replay(station: str, change: ReplayChange) -> StationView:
        replay = service.feeds[service.station(station).name].replay
        if replay is None:
            raise Refused(f"{station!r} is live, not a replay. Open a recording in the library.")
        replay.adjust(change.paused, change.speed, change.position_s)
        return service.view(station)

    return router
