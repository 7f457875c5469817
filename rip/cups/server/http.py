"""Carries IPP requests over HTTP, and serves the status page and icons that IPP points to."""

import re
import socket
import socketserver
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from io import BufferedIOBase

from rip.codecs.ipp import decode
from rip.core.errors import one_line
from rip.cups.server.attributes import DOCUMENT_TIMEOUT_S
from rip.cups.server.printer import ServedPrinter
from rip.cups.server.status import ICON_SIZES_PX

_HOST = re.compile(r"([A-Za-z0-9._-]{1,253}|\[[0-9A-Za-z:.%+_-]{2,80}\])(:[0-9]{1,5})?")
_LOOPBACK = re.compile(r"localhost\.?|127(\.[0-9]+){3}|\[::1\]")
_MAX_LINE_BYTES = 1024


class Listener(socketserver.ThreadingTCPServer):
    """Answers on a socket that is listening already, with a thread for each connection."""

    daemon_threads = True
    block_on_close = False

    def __init__(self, listening: socket.socket, printer: ServedPrinter, private: bool) -> None:
        super().__init__(listening.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket, self.printer, self.private = listening, printer, private


class _Handler(BaseHTTPRequestHandler):
    server: Listener
    protocol_version = "HTTP/1.1"
    timeout = DOCUMENT_TIMEOUT_S
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(OSError):  # The client has gone.
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """The queue reports on jobs; requests are not logged."""

    def do_POST(self) -> None:
        if not (host := self._host()):
            return
        length = self.headers.get("Content-Length", "").strip()
        chunked = self.headers.get("Transfer-Encoding", "").lower() == "chunked"
        if self.headers.get_content_type() != "application/ipp":
            self.send_error(HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
        elif not chunked and not re.fullmatch("[0-9]{1,18}", length):
            self.send_error(HTTPStatus.LENGTH_REQUIRED)
        else:
            body = _Body(self.rfile, None if chunked else int(length))
            try:
                request = decode(body.read)
            except ValueError:
                self.send_error(HTTPStatus.BAD_REQUEST)
                return
            response = self.server.printer.answer(request, body.read, host)
            while body.read(1 << 16):  # Most clients listen only once they have sent it all.
                pass
            self._send("application/ipp", response)

    def do_GET(self) -> None:
        if not self._host():
            return
        printer, icons = self.server.printer, {f"/icon-{px}.png": px for px in ICON_SIZES_PX}
        if self.path in icons:
            self._send("image/png", _icon(icons[self.path]))
        elif self.path == "/":
            lines = [printer.name, ""] + [
                f"Job {job.id}: {job.state.name.lower()}, {job.impressions} pages"
                for job in reversed(printer.queue.jobs())
            ]
            self._send("text/plain; charset=utf-8", "\n".join(map(one_line, lines)).encode())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _host(self) -> str | None:
        """The name that the client reached us by. On loopback, a web page's own name is refused."""
        host = _HOST.fullmatch(self.headers.get("Host", "localhost"))
        if not host or (self.server.private and not _LOOPBACK.fullmatch(host[1].lower())):
            self.send_error(HTTPStatus.BAD_REQUEST, "Bad Host")
            return None
        return host[1] + (host[2] or f":{self.server.socket.getsockname()[1]}")

    def _send(self, content_type: str, content: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(content)


class _Body:
    """A request's body, of a stated length or in chunks. One that stops short is an `OSError`."""

    def __init__(self, stream: BufferedIOBase, length: int | None) -> None:
        self._stream, self._left, self._chunked = stream, length or 0, length is None

    def read(self, count: int) -> bytes:
        data = bytearray()
        while len(data) < count and (self._left or self._next_chunk()):
            if not (piece := self._stream.read(min(count - len(data), self._left))):
                raise ConnectionError("the upload broke off")
            data += piece
            self._left -= len(piece)
            if self._chunked and not self._left:
                self._stream.readline(_MAX_LINE_BYTES)
        return bytes(data)

    def _next_chunk(self) -> bool:
        if self._chunked:
            line = self._stream.readline(_MAX_LINE_BYTES)
            if not (size := re.match(rb"([0-9A-Fa-f]{1,15})\s*[;\n]", line)):
                raise ConnectionError("the upload broke off")
            self._left = int(size[1], 16)
            self._chunked = self._left > 0
            while not self._chunked and self._stream.readline(_MAX_LINE_BYTES).strip():
                pass  # Trailers.
        return self._chunked


def _icon(size_px: int) -> bytes:
    """A ramp of halftone dots."""
    import numpy as np
    import pyvips

    y, x = np.indices((size_px, size_px)) / size_px
    spots = np.cos(8 * np.pi * (x + y)) + np.cos(8 * np.pi * (x - y))
    grey = np.clip((spots + 1.6 - 3.2 * x) * size_px * 8 + 128, 0, 255).astype(np.uint8)
    return bytes(pyvips.Image.new_from_array(grey).pngsave_buffer())
