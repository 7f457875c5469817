"""Transports: each carries a device's bytes to one kind of destination."""

import os
import re
from collections.abc import Callable
from typing import BinaryIO, Protocol

from rip.core.errors import UsageError, suggest
from rip.core.job import Monitor, Ticket
from rip.core.plugins import Registry


class Transport(Protocol):
    """Delivers one job. A fault raises `OutputError`, and any wait ends on cancellation."""

    def open(self, ticket: Ticket) -> Ticket:
        """Called once, before the first page is read. Returns the ticket to print with."""

    def write(self, data: bytes | memoryview, /) -> object:
        """Send all of `data`, waiting for as long as the receiver needs."""

    def create(self, name: str, /) -> BinaryIO:
        """Create a new file, if the destination is a folder."""

    def commit(self) -> None:
        """The job is complete: deliver what is left and make it visible."""

    def abort(self) -> None:
        """The job failed or was cancelled: release everything, quickly and without raising."""


SCHEMES: Registry[Callable[[str, Monitor], Transport]] = Registry(
    "rip.transports",
    {
        "socket": "rip.transports.socket:SocketTransport",
        "serial": "rip.transports.serial:SerialTransport",
        "ipp": "rip.transports.ipp.transport:IppTransport",
        "ipps": "rip.transports.ipp.transport:IppTransport",
        "hotfolder": "rip.transports.folder:HotFolder",
    },
)


def is_ipp(destination: str) -> bool:
    return destination.lower().startswith(("ipp:", "ipps:"))


def transport_for(destination: str, writes_files: bool, monitor: Monitor) -> Transport:
    """The transport for a path, `-` or a device URI, not yet opened."""
    from rip.transports.file import FileTransport, StandardOutput
    from rip.transports.folder import Folder

    if destination == "-":
        return StandardOutput()
    if uri := re.match(r"([A-Za-z][A-Za-z0-9+.-]+):(//)?", destination):
        scheme = uri[1].lower()
        if scheme == "file":
            from urllib.parse import unquote, urlsplit

            destination = unquote(urlsplit(destination).path)
        elif make := SCHEMES.find(scheme):
            if scheme in SCHEMES.built_in:
                return make(destination, monitor)
            from rip.transports.plugged_in import CheckedTransport

            return CheckedTransport(make(destination, monitor), scheme)
        elif uri[2]:
            raise UsageError(f"{destination}: unknown scheme; {suggest(scheme, SCHEMES.names())}")
    if not destination:
        raise UsageError("the destination is empty: give a file, a folder, - or a device URI")
    is_folder = writes_files or destination.endswith(("/", os.sep)) or os.path.isdir(destination)  # noqa: PTH112
    return Folder(destination) if is_folder else FileTransport(destination)
