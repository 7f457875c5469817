"""The viewer's HTTP interface. It only reads, and it answers only the viewer's own page."""

import io
import json
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rip.core.errors import RipError, UsageError
from rip.core.machine import usable_cores
from rip.core.raster import MAX_PAGES
from rip.emulator.png import PngWriter
from rip.viewer.describe import describe_page
from rip.viewer.library import Library, Load, UnknownJob
from rip.viewer.look import Look, whole_number
from rip.viewer.probe import probe

_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_MAX_TILES_AT_ONCE = 3


def new_app(library: Library) -> Starlette:
    drawing = threading.Semaphore(min(usable_cores(), _MAX_TILES_AT_ONCE))

    def load_of(request: Request, refresh: bool = False) -> Load:
        number = whole_number(request.query_params, "page", 1, MAX_PAGES)
        return library.load(request.query_params.get("job", ""), number, refresh)

    def jobs(_request: Request) -> Response:
        entries = library.entries()
        return _json([{"id": job.id, "name": job.name, "time": job.modified} for job in entries])

    def page(request: Request) -> Response:
        return _json(describe_page(load_of(request, refresh=True)))

    def tile(request: Request) -> Response:
        look = Look.from_query(request.query_params)
        column, row = (whole_number(request.query_params, key, 0, 1 << 30) for key in "xy")
        load = load_of(request)
        # The model's dot gain is measured on the whole page.
        painter = load.wait_for(lambda each: not look.model and each.has_rows_for(look, row))
        library.note_drawing()
        with drawing:
            pixels = painter.tile(look, column, row)
        library.note_drawing()
        file = io.BytesIO()
        png = PngWriter(file, pixels.shape[1], pixels.shape[0], look.ppi)
        png.write(pixels)
        png.finish()
        return Response(file.getvalue(), media_type="image/png")

    def reading(request: Request) -> Response:
        stored = load_of(request).wait_for(lambda _painter: False).page
        x = whole_number(request.query_params, "x", 0, stored.sheet.width_px - 1)
        y = whole_number(request.query_params, "y", 0, stored.sheet.height_px - 1)
        with drawing:
            return _json(probe(stored, x, y))

    files = [path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES]
    return Starlette(
        routes=[
            Route("/", _file(_STATIC / "index.html")),
            *(Route(f"/static/{path.name}", _file(path)) for path in files),
            Route("/api/jobs", jobs),
            Route("/api/page", page),
            Route("/api/tile", tile),
            Route("/api/probe", reading),
        ],
        middleware=[
            Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"]),
            Middleware(_OwnPageOnly),
        ],
        exception_handlers={RipError: _refusal},
    )


def _file(path: Path) -> Callable[[Request], Response]:
    return lambda _request: Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])


def _json(content: Any, status: int = 200) -> Response:
    """Escaped to ASCII, because a file's name need not be valid Unicode."""
    return Response(json.dumps(content), status, media_type="application/json")


def _refusal(_request: Request, error: Exception) -> Response:
    status = 404 if isinstance(error, UnknownJob) else 400 if isinstance(error, UsageError) else 409
    return _json({"error": str(error)}, status)


class _OwnPageOnly:
    """Other sites may link to the viewer, but may not ask it for jobs or embed it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        site = Headers(scope=scope).get("sec-fetch-site", "none")
        foreign = site not in ("none", "same-origin") and scope["path"] != "/"
        app = PlainTextResponse("Requests from other sites are refused", 403) if foreign else None
        await (app or self._app)(scope, receive, send_with_headers)
