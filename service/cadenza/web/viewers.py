"""/ws: events out, and what the viewer watches in."""

import asyncio
import contextlib

from pydantic import BaseModel, ValidationError
from starlette.websockets import WebSocket, WebSocketDisconnect

from cadenza import limits
from cadenza.live.broadcast import Viewer
from cadenza.live.service import Service
from cadenza.web.guard import RateLimit

_TRY_LATER, _POLICY = 1013, 1008
# A send costs the same for one event as for fifty, so a busy service sends fewer and fuller frames.
_PAUSE_WHEN_BUSY_S = 0.016


class Watch(BaseModel):
    watch: str | None = None
    display: bool = True


async def serve_viewer(websocket: WebSocket, service: Service) -> None:
    await websocket.accept()
    viewers = service.broadcaster.viewers
    if len(viewers) >= limits.VIEWERS:
        reason = f"This service takes {limits.VIEWERS} viewers. Close another window."
        await websocket.close(_TRY_LATER, reason)
        return
    viewer = Viewer(service.snapshot)
    viewer.station = websocket.query_params.get("station")
    viewer.display = websocket.query_params.get("display") != "0"
    viewers.add(viewer)
    sending = asyncio.create_task(_send(websocket, viewer, service))
    try:
        await _listen(websocket, viewer)
    finally:
        viewers.discard(viewer)
        sending.cancel()


async def _send(websocket: WebSocket, viewer: Viewer, service: Service) -> None:
    governor = service.around.governor
    # Starlette raises RuntimeError for a send that races the close.
    with contextlib.suppress(WebSocketDisconnect, RuntimeError):
        while True:
            await websocket.send_text(await viewer.next_frame())
            await asyncio.sleep(_PAUSE_WHEN_BUSY_S * governor.busy if governor.busy > 0.15 else 0)


async def _listen(websocket: WebSocket, viewer: Viewer) -> None:
    rate = RateLimit(per_s=20, burst=100)
    while (message := await websocket.receive())["type"] == "websocket.receive":
        if not rate.allows():
            await websocket.close(_POLICY, "More than 20 messages a second.")
            return
        with contextlib.suppress(ValidationError):
            wish = Watch.model_validate_json(message.get("text") or "")
            viewer.station, viewer.display = wish.watch, wish.display
