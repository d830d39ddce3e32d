"""The web application, put together."""

import asyncio
import logging
import mimetypes
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response, WebSocket
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp

from cadenza import limits
from cadenza.feedback.presets import PRESETS, Preset
from cadenza.library.entries import NotFound
from cadenza.limits import Refused
from cadenza.live.metrics import ServiceMetrics
from cadenza.live.service import Service
from cadenza.live.setup import Setup
from cadenza.measures.catalogue import MEASURES, Measure
from cadenza.settings.base import explain
from cadenza.web.access import Access, Role
from cadenza.web.guard import Guard
from cadenza.web.jobs import Jobs
from cadenza.web.library_routes import recording_routes, shelf_routes
from cadenza.web.station_routes import station_routes
from cadenza.web.viewers import serve_viewer
from cadenza_drivers.errors import InputError
from cadenza_drivers.scan import ScanResult, scan

log = logging.getLogger(__name__)


class Problem(BaseModel):
    detail: str


class Health(BaseModel):
    ready: bool


class Info(BaseModel):
    version: str
    can_control: bool
    data_dir: str | None
    upload_limit_bytes: int


_STATUS_OF: dict[type[Exception], int] = {
    InputError: 400,
    ClientDisconnect: 400,
    NotFound: 404,
    Refused: 409,
    RequestValidationError: 422,
    OSError: 507,
}
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem} for status in (400, 401, 403, 404, 409, 413, 422, 429, 507)
}


def dashboard_folder() -> Path:
    """The checkout's own files when run from one, else the wheel's."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1] / "dashboard_static"
    in_checkout = package.parent.name == "service" and checkout.is_dir()
    return checkout if in_checkout else package.parent / "cadenza_dashboard"


def create_app(service: Service, setup: Setup, jobs: Jobs, access: Access) -> ASGIApp:
    # The interactive documentation pages would load from a CDN.
    app = FastAPI(
        title="Cadenza",
        version=version("cadenza"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses=_PROBLEMS,
    )
    for kind in _STATUS_OF:
        app.add_exception_handler(kind, _explain)
    app.include_router(_service_routes(service))
    app.include_router(station_routes(service, setup))
    app.include_router(recording_routes(service, setup, jobs))
    app.include_router(shelf_routes(service))

    @app.websocket("/ws")
    async def events(websocket: WebSocket) -> None:
        await serve_viewer(websocket, service)

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(dashboard_folder() / "index.html")

    # Windows takes this from its registry, where it is often wrong.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=dashboard_folder()))
    return Guard(app, access)


async def _explain(request: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUS_OF.items() if isinstance(error, kind))
    detail = str(error)
    if isinstance(error, RequestValidationError):
        detail = explain(error.errors())
    elif isinstance(error, OSError):
        log.error("data folder fault", exc_info=error)
        detail = f"The data folder cannot be used ({error.strerror}). Check its room and rights."
    # A refusal may quote text that is no valid Unicode.
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)


def _service_routes(service: Service) -> APIRouter:
    router = APIRouter(tags=["service"])
    scans: list[asyncio.Task[ScanResult]] = []

    @router.get("/healthz", responses={503: {"model": Health}})
    async def health(response: Response) -> Health:
        """200 once the kernels are compiled."""
        response.status_code = 200 if service.ready else 503
        return Health(ready=service.ready)

    @router.get(
        "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}
    )
    async def metrics() -> Response:
        return Response(ServiceMetrics(service).render(), media_type="text/plain; version=0.0.4")

    @router.get("/api/info")
    async def info(request: Request) -> Info:
        can_control = request.scope["role"] is Role.CONTROL
        return Info(
            version=request.app.version,
            can_control=can_control,
            data_dir=str(service.around.library.root) if can_control else None,
            upload_limit_bytes=limits.UPLOAD_BYTES,
        )

    @router.get("/api/measures")
    async def measures() -> list[Measure]:
        return list(MEASURES.values())

    @router.get("/api/presets")
    async def presets() -> list[Preset]:
        return list(PRESETS.values())

    @router.post("/api/scan")
    async def scan_devices() -> ScanResult:
        """Takes a few seconds. Requests that overlap share one scan."""
        if not scans or scans[0].done():
            scans[:] = [asyncio.create_task(scan())]
        return await asyncio.shield(scans[0])

    return router
