"""REST routes for the library: recordings and their analyses, athletes, saved references."""

import asyncio
import re
import shutil
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from cadenza.library.entries import Athlete, NotFound, RecordingEntry, ReferenceEntry
from cadenza.limits import Refused
from cadenza.live.service import Service
from cadenza.live.setup import Setup
from cadenza.live.views import StationView
from cadenza.offline.folder import RESULT_FILES
from cadenza.settings.base import Activity, Label, Settings
from cadenza.web.jobs import Job, Jobs
from cadenza.web.station_routes import Named
from cadenza_drivers.errors import InputError

# The report carries its plots as inline script, so it gets no origin and no network.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-modals allow-downloads; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'none'"
)
# Uploads must leave this much for the recordings that are being written.
_SPARE_BYTES = 500 << 20
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_TAKES_FILE = {"requestBody": {"required": True, "content": _BYTES}}
_GIVES_FILE: dict[str, Any] = {
    "response_class": FileResponse,
    "responses": {200: {"content": {"*/*": {}}}},
}

Notes = Annotated[str, Field(max_length=10_000)]
Word = Annotated[str, Field(max_length=40)]


class RecordingChange(Settings):
    name: Label | None = None
    athlete: str | None = Field(None, max_length=200, description="an empty name clears it")
    notes: Notes | None = None


class NewAthlete(Named):
    notes: Notes = ""


class AthleteChange(Settings):
    name: Label | None = None
    notes: Notes | None = None


class AnalysisChoice(Settings):
    full: bool = False


class ResultsView(BaseModel):
    files: list[str]
    job: Job | None


class Upload(BaseModel):
    """The options of the file commands, for what a file leaves unsaid."""

    filename: Label
    athlete: Label | None = None
    activity: Activity | None = None
    inertia_kg_m2: float | None = Field(None, gt=0, le=1000)
    brake_torque_nm: float | None = Field(None, ge=0, le=1000)
    rate_hz: float | None = Field(None, gt=0, le=1e5)
    acc_unit: Word | None = None
    gyr_unit: Word | None = None
    time_unit: Word | None = None
    length_unit: Word | None = None
    encoding: Word | None = None
    decimal: Literal[".", ","] | None = None

    def split(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Into read options and station settings."""
        given = self.model_dump(exclude_none=True, exclude={"filename"})
        settings = {key: given.pop(key) for key in ("athlete", "activity") if key in given}
        machine = {k: given.pop(k) for k in ("inertia_kg_m2", "brake_torque_nm") if k in given}
        return given, settings | {"ergometer": machine}


def safe_filename(name: str) -> str:
    """Letters, digits and a few signs: no folder, and nothing that a header would choke on."""
    plain = re.sub(r"[^\w .,()=-]", "_", re.split(r"[/\\]", name)[-1]).strip(" .")
    return plain.encode()[-150:].decode(errors="ignore") or "file"


def recording_routes(service: Service, setup: Setup, jobs: Jobs) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["recordings"])
    library = service.around.library
    recordings = library.recordings

    @router.get("/recordings")
    def list_recordings(
        athlete: Annotated[str | None, Query(max_length=200)] = None,
    ) -> list[RecordingEntry]:
        return recordings.list(athlete)

    @router.get("/recordings/{recording_id}")
    def get_recording(recording_id: str) -> RecordingEntry:
        return recordings.get(recording_id)

    @router.patch("/recordings/{recording_id}")
    def edit_recording(recording_id: str, change: RecordingChange) -> RecordingEntry:
        recordings.edit(recording_id, change.name, change.athlete, change.notes)
        service.changed()
        return recordings.get(recording_id)

    @router.delete("/recordings/{recording_id}", status_code=204)
    async def delete_recording(recording_id: str) -> None:
        if any(each.session.recording_id == recording_id for each in service.stations.values()):
            raise Refused("This recording is still running. Stop it, then delete it.")
        await asyncio.to_thread(recordings.delete, recording_id)
        service.changed()

    @router.get("/recordings/{recording_id}/download", **_GIVES_FILE)
    def download_recording(recording_id: str) -> FileResponse:
        name = safe_filename(recordings.get(recording_id).name.replace("/", "_")) + ".mcap"
        path = recordings.path(recording_id)
        return FileResponse(path, media_type="application/octet-stream", filename=name)

    @router.post("/recordings/{recording_id}/replay", status_code=201)
    async def replay_recording(recording_id: str) -> StationView:
        return service.view(await setup.replay(recording_id))

    @router.post("/recordings/{recording_id}/analysis", status_code=202)
    async def start_analysis(recording_id: str, choice: AnalysisChoice) -> Job:
        await asyncio.to_thread(recordings.get, recording_id)
        return jobs.analyse(recording_id, choice.full)

    @router.get("/jobs/{job_id}")
    async def get_job(job_id: str) -> Job:
        return jobs.get(job_id)

    def result_files(recording_id: str) -> dict[str, Path]:
        recordings.get(recording_id)
        paths = (recordings.results_folder(recording_id) / name for name in RESULT_FILES)
        return {path.name: path for path in paths if path.is_file() and not path.is_symlink()}

    @router.get("/recordings/{recording_id}/results")
    async def list_results(recording_id: str) -> ResultsView:
        files = await asyncio.to_thread(result_files, recording_id)
        return ResultsView(files=list(files), job=jobs.latest_for(recording_id))

    @router.get("/recordings/{recording_id}/results/{name}", **_GIVES_FILE)
    def get_result(recording_id: str, name: str) -> FileResponse:
        path = result_files(recording_id).get(name)
        if path is None:
            raise NotFound("There is no such result. Analyse the recording first.")
        if path.suffix == ".html":
            return FileResponse(path, headers={"content-security-policy": _REPORT_POLICY})
        return FileResponse(path, filename=path.name)

    @router.post("/uploads", status_code=201, openapi_extra=_TAKES_FILE)
    async def upload(request: Request, options: Annotated[Upload, Query()]) -> RecordingEntry:
        """Turns any file that `cadenza analyze` reads into a recording. Zip several together."""
        jobs.require_room()
        with tempfile.TemporaryDirectory(prefix=".upload-", dir=library.root) as folder:
            path = Path(folder) / safe_filename(options.filename)
            await _receive(request, path)
            job = await jobs.import_file(path, *options.split())
        if job.state != "done" or job.recording_id is None:
            raise InputError(job.message.replace(str(path), path.name))
        return await asyncio.to_thread(recordings.get, job.recording_id)

    return router


async def _receive(request: Request, path: Path) -> None:
    room = (await asyncio.to_thread(shutil.disk_usage, path.parent)).free - _SPARE_BYTES
    with await asyncio.to_thread(path.open, "wb") as file:
        async for chunk in request.stream():
            if (room := room - len(chunk)) < 0:
                raise HTTPException(413, "The disk is too full for this file. Free some space.")
            await asyncio.to_thread(file.write, chunk)
        if not file.tell():
            raise InputError(f"{path.name} is empty. Choose a file that holds samples.")


def shelf_routes(service: Service) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["athletes and references"])
    athletes, references = service.around.library.athletes, service.around.library.references

    @router.get("/athletes")
    def list_athletes() -> list[Athlete]:
        return athletes.list()

    @router.post("/athletes", status_code=201)
    def add_athlete(new: NewAthlete) -> Athlete:
        return athletes.add(new.name, new.notes)

    @router.patch("/athletes/{athlete_id}")
    def edit_athlete(athlete_id: str, change: AthleteChange) -> Athlete:
        athletes.edit(athlete_id, change.name, change.notes)
        return athletes.get(athlete_id)

    @router.delete("/athletes/{athlete_id}", status_code=204)
    def delete_athlete(athlete_id: str) -> None:
        athletes.delete(athlete_id)

    @router.get("/references")
    def list_references() -> list[ReferenceEntry]:
        return references.list()

    @router.post("/references", status_code=201, openapi_extra=_TAKES_FILE)
    async def add_reference(request: Request) -> ReferenceEntry:
        """Takes a file that was downloaded from another Cadenza, such as a coach's."""
        return await asyncio.to_thread(references.add_file, await request.body())

    @router.patch("/references/{reference_id}")
    def rename_reference(reference_id: str, change: Named) -> ReferenceEntry:
        references.rename(reference_id, change.name)
        return references.get(reference_id)

    @router.delete("/references/{reference_id}", status_code=204)
    def delete_reference(reference_id: str) -> None:
        references.delete(reference_id)

    @router.get("/references/{reference_id}/download", **_GIVES_FILE)
    def download_reference(reference_id: str) -> FileResponse:
        name = safe_filename(references.get(reference_id).name.replace("/", "_"))
        return FileResponse(references.path(reference_id), filename=f"{name}.reference.json")

    return router
