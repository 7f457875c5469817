"""Presents a profile as an IPP Everywhere printer."""

import os
import socket
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NoReturn

from rip.core.errors import Notify, RipError, UsageError, ignore, reason
from rip.core.job import Monitor, Ticket
from rip.core.values import frozen
from rip.cups.options import Offer
from rip.cups.ppd import ppd_text
from rip.cups.server.announce import announced
from rip.cups.server.http import Listener
from rip.cups.server.jobs import JobQueue
from rip.cups.server.printer import ServedPrinter
from rip.cups.server.status import PATH
from rip.cups.spooled import SpooledJob
from rip.devices import find_format
from rip.pipeline.screens import halftoner_for
from rip.profile import Profile
from rip.transports import transport_for

DEFAULT_PORT = 8631

_LOOPBACK = ("", "localhost", "127.0.0.1", "[::1]")
_EVERYWHERE = ("*", "0.0.0.0", "[::]")
_STOP_POLL_S = 0.2


@frozen
class Server:
    """A running printer."""

    uri: str

    def wait(self) -> NoReturn:
        """Block until Ctrl-C."""
        while True:
            time.sleep(1)  # A signal that lands on another thread does not end a longer sleep.


@contextmanager
def serving(
    profile: Profile,
    device: str,
    listen: str = f"localhost:{DEFAULT_PORT}",
    name: str | None = None,
    screen: str | None = None,
    notify: Notify = ignore,
) -> Iterator[Server]:
    """Take jobs at `listen` (`HOST:PORT`; port 0 picks a free one) and print them to `device`."""
    if device == "-":
        raise UsageError("a printer cannot print to standard output: give a device URI or a path")
    with ExitStack() as stack:
        host, sockets = _listening(listen, stack)
        writes_files = find_format(profile.device.format)(Ticket()).writes_files
        transport_for(device, writes_files, Monitor())
        halftoner_for(profile, screen, raw=False)
        port, name = sockets[0].getsockname()[1], (name or f"rip {profile.name}")[:127]
        seed = os.fsencode(f"{socket.gethostname()}:{port}/{name}").hex()
        identity = uuid.uuid5(uuid.NAMESPACE_URL, seed)  # Clients know a printer again by this.

        ppd = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rip-")), "queue.ppd")
        ppd.write_text(ppd_text(profile, [], for_queue=False))
        template = SpooledJob(ppd=str(ppd), destination=device, screen=screen)
        queue = JobQueue(ppd.parent, template, notify)
        stack.callback(queue.close)
        offer = Offer.parse(ppd.read_text(), ppd.name)
        printer = ServedPrinter(profile, offer, queue, name, identity, notify)
        for each in sockets:
            listener = Listener(each, printer, private=host == "localhost")
            threading.Thread(
                target=listener.serve_forever, args=[_STOP_POLL_S], daemon=True
            ).start()
            stack.callback(listener.shutdown)
        if not ip_address(sockets[0].getsockname()[0]).is_loopback:
            stack.enter_context(announced(profile, name, identity, port, notify))
        yield Server(f"ipp://{socket.gethostname() if host in _EVERYWHERE else host}:{port}{PATH}")


def _listening(listen: str, stack: ExitStack) -> tuple[str, list[socket.socket]]:
    """The host, and a socket for IPv4 or IPv6 or for each."""
    host, colon, port = listen.rpartition(":")
    if not (colon or port.isdigit()) or listen.endswith("]"):
        host, port = listen, str(DEFAULT_PORT)
    if not (port.isascii() and port.isdigit() and int(port) < 1 << 16):
        raise UsageError(f"'{listen}' is not HOST:PORT")
    host = "localhost" if host in _LOOPBACK else host
    first, *others = (
        ("127.0.0.1", "::1")
        if host == "localhost"
        else ("0.0.0.0", "::")
        if host in _EVERYWHERE
        else (host.strip("[]"),)
    )

    def bound(address: str, number: int) -> socket.socket:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        return stack.enter_context(socket.create_server((address, number), family=family))

    try:
        sockets = [bound(first, int(port))]
    except (OSError, TypeError) as error:  # A name that cannot be encoded gives the latter.
        cause = reason(error) if isinstance(error, OSError) else "that is no host name"
        raise RipError(f"{listen}: cannot listen: {cause}") from error
    for address in others:
        with suppress(OSError):  # The machine may have no IPv6.
            sockets.append(bound(address, sockets[0].getsockname()[1]))
    return host, sockets
