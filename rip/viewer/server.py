"""Serves the viewer on the loopback interface."""

import os
import socket
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import uvicorn

from rip.core.errors import OutputError, reason
from rip.profile import Profile
from rip.profile.model import Lab
from rip.viewer.app import new_app
from rip.viewer.catalog import Catalog
from rip.viewer.library import Library

_LOOPBACK = "127.0.0.1"


class Viewer:
    """Listens from the moment that it is made; `serve` then answers until `stop` or a signal."""

    def __init__(
        self,
        sources: Mapping[str, Path],
        port: int = 0,
        profile: Profile | None = None,
        paper_lab: Lab | None = None,
    ) -> None:
        """`sources` are streams and folders, by the names under which they are shown."""
        self._library = Library(Catalog(sources), profile, paper_lab)
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno).lower() if error.errno else reason(error)
            raise OutputError(f"{_LOOPBACK}:{port}: cannot listen: {cause}") from error
        # Connections inherit this. Without it, a short reply waits 40 ms for an acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.address = f"http://{_LOOPBACK}:{self._socket.getsockname()[1]}/"
        if entries := self._library.entries():  # Decoding starts while the browser does.
            self._library.load(entries[0].id, 1)
        config = uvicorn.Config(
            new_app(self._library),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            server_header=False,
        )
        self._server = _Server(config, self._library)

    def serve(self) -> None:
        with closing(self._library), self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, library: Library) -> None:
        super().__init__(config)
        self._library = library

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._library.close()  # Requests that wait for a page would delay the exit.
        await super().shutdown(sockets)
