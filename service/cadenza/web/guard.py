"""The checks that every request passes before any route sees it."""

from time import monotonic
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cadenza import limits
from cadenza.web.access import Access, Role

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
        "connect-src 'self'; font-src 'self'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_OPEN = ("/", "/healthz", "/favicon.ico")
_FOR_VIEWERS = ("/ws", "/metrics", "/openapi.json", "/api/info", "/api/measures", "/api/presets")
_BODY_LIMITS = {"/api/uploads": limits.UPLOAD_BYTES, "/api/references": limits.REFERENCE_BYTES}
_COOKIE_S = 365 * 86400
_MOST_ADDRESSES = 4096


class RateLimit:
    """A token bucket for each of a bounded number of keys."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s, self._burst = per_s, burst
        self._buckets: dict[str, tuple[float, float]] = {}

    def allows(self, key: str = "") -> bool:
        now = monotonic()
        level, at = self._buckets.pop(key, (self._burst, now))
        level = min(self._burst, level + (now - at) * self._per_s)
        self._buckets[key] = (level - (level >= 1), now)
        if len(self._buckets) > _MOST_ADDRESSES:
            del self._buckets[next(iter(self._buckets))]
        return level >= 1


def _needed_role(method: str, path: str) -> Role:
    if path in _OPEN or path.startswith("/static/"):
        return Role.NONE  # these hold no data, and the page must be able to ask for a token
    shows_stations = path in _FOR_VIEWERS or path.startswith("/api/stations")
    return Role.VIEW if shows_stations and method in ("GET", "HEAD") else Role.CONTROL


def _from_elsewhere(connection: HTTPConnection) -> bool:
    headers = connection.headers
    if (origin := headers.get("origin")) is not None:
        try:
            return urlsplit(origin).netloc.lower() != headers.get("host", "").lower()
        except ValueError:
            return True
    # Images and scripts are fetched without an Origin. A link to the page itself is harmless.
    foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    linked = connection.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    return foreign and not linked


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, f"The request is larger than {limit >> 20} MB. Send a smaller one.")


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._rate = RateLimit(limits.REQUESTS_PER_S, limits.REQUEST_BURST)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        connection = HTTPConnection(scope)
        limit = _BODY_LIMITS.get(scope["path"], limits.REQUEST_BYTES)
        app: ASGIApp
        try:
            app = self._admit(connection, limit) or self._app
        except HTTPException as refusal:
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
                return
        received = 0

        async def receive_bounded() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise _too_large(limit)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await app(scope, receive_bounded, send_with_headers)

    def _admit(self, connection: HTTPConnection, limit: int) -> Response | None:
        """Raise a refusal, answer at once, or return None to let the request through."""
        scope, headers = connection.scope, connection.headers
        if not self._access.knows_host(headers.get("host", "")):
            raise HTTPException(
                403, "Unknown host name. Use the printed address, or start with --allow-host NAME."
            )
        if _from_elsewhere(connection):
            raise HTTPException(403, "Pages from other sites may not use this service.")
        needed = _needed_role(scope.get("method", "GET"), scope["path"])
        client = connection.client.host if connection.client else ""
        if needed is not Role.NONE and not self._rate.allows(client):
            raise HTTPException(429, "Too many requests. Wait a second.", {"retry-after": "1"})
        # Cookies ignore ports, and one machine may run several services.
        cookie = f"cadenza_{(scope.get('server') or ('', 0))[1]}"
        linked = connection.query_params.get("token", "")
        if linked and scope["path"] == "/" and self._access.tokens:
            return self._sign_in(connection, cookie, linked)
        bearer = headers.get("authorization", "").removeprefix("Bearer ")
        role = scope["role"] = self._access.role(
            [bearer, linked, connection.cookies.get(cookie, "")]
        )
        if role is Role.NONE and needed is not Role.NONE:
            raise HTTPException(
                401,
                "A token is needed. Open the link, or scan the QR code, that Cadenza printed.",
                {"www-authenticate": "Bearer"},
            )
        if role < needed:
            raise HTTPException(403, "This link is for viewing only. Use the control link.")
        length = headers.get("content-length", "")
        if length.isdecimal() and (len(length) > 18 or int(length) > limit):
            raise _too_large(limit)
        return None

    def _sign_in(self, connection: HTTPConnection, cookie: str, token: str) -> Response:
        """Move the token into a cookie, and out of the address bar and the browser's history."""
        response = RedirectResponse("/", 303)
        if self._access.role([token]) is not Role.NONE:
            secure = connection.scope["scheme"] == "https"
            response.set_cookie(
                cookie, token, _COOKIE_S, secure=secure, httponly=True, samesite="strict"
            )
        return response
