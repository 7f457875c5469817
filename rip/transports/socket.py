"""Raw TCP to a printer's port 9100, as `socket://HOST[:PORT]`."""

import errno
import os
import selectors
import socket
import struct
import sys
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from rip.core.errors import UsageError
from rip.core.job import Monitor
from rip.transports.link import TICK_S, LinkTransport

DEFAULT_PORT = 9100

# Small, so that a cancelled job has little left to print, yet enough for a gigabit network.
_SEND_BUFFER_BYTES = 256 << 10
_ATTEMPT_S = 3.0  # For one of a name's addresses, while others wait their turn.
_RESET_S = 0.25  # Where the system does not tell what is unacknowledged: time for a reset to come.


def reset(connection: socket.socket) -> None:
    """Close at once, dropping what is unsent, so that the other side sees an error."""
    linger = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
    with suppress(OSError):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
    connection.close()


class SocketTransport(LinkTransport):
    """Sends the job, closes its own half, and reads until the printer closes the other."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        super().__init__(uri, monitor, ("snmp",))
        try:
            parts = urlsplit(self.name)
            self._host, self._port = unquote(parts.hostname or ""), parts.port
            self._host.encode("idna")
        except ValueError:
            self._host = ""
        if not self._host or self._port == 0:
            raise UsageError(f"{uri}: not an address such as socket://printer:9100")
        self._heard_end = False
        self._said_end = False

    def _connect(self, deadline: float) -> None:
        addresses = self._look_up(deadline)
        for left, (family, kind, protocol, _, address) in enumerate(addresses, 1 - len(addresses)):
            try:
                self._socket = socket.socket(family, kind, protocol)
                self._reach(
                    address, min(deadline, time.monotonic() + _ATTEMPT_S) if left else deadline
                )
                break
            except OSError:
                if not left:
                    raise
        self._heard_end = False

    def _look_up(self, deadline: float) -> list[Any]:
        """On a thread of its own, as a resolver cannot be interrupted."""
        found: Future[list[Any]] = Future()

        def ask() -> None:
            try:
                port = self._port or DEFAULT_PORT
                found.set_result(socket.getaddrinfo(self._host, port, type=socket.SOCK_STREAM))
            except OSError as error:
                found.set_exception(error)

        threading.Thread(target=ask, daemon=True).start()
        while not wait([found], TICK_S).done:
            self._check_patience(deadline)
        return found.result()

    def _reach(self, address: Any, deadline: float) -> None:
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            with suppress(BlockingIOError):
                self._socket.connect(address)
            while not self._ready(selectors.EVENT_WRITE, TICK_S):
                self._check_patience(deadline)
            self._raise_pending_error()
        except BaseException:
            self._socket.close()
            raise

    def _check_patience(self, deadline: float) -> None:
        self._check_cancel()
        if time.monotonic() > deadline:
            raise TimeoutError(errno.ETIMEDOUT, "timed out")

    def _may_recover(self, error: OSError) -> bool:
        return not isinstance(error, socket.gaierror) or error.errno == socket.EAI_AGAIN

    def _has_delivered_all(self) -> bool:
        return self._said_end and not self._queued()

    def _went_stale(self) -> bool:
        try:
            self._listen(0, False)
        except OSError:
            return True
        return False

    def _send(self, data: memoryview) -> int:
        try:
            return self._socket.send(data)
        except BlockingIOError:
            return 0

    def _listen(self, timeout_s: float, or_writable: bool) -> None:
        events = selectors.EVENT_READ * (not self._heard_end) | selectors.EVENT_WRITE * or_writable
        if not events:
            time.sleep(timeout_s / 10)  # Only acknowledgements are left, and they raise no event.
        elif timeout_s:
            self._ready(events, timeout_s)
        try:
            if not self._heard_end:
                replies = self._socket.recv(1 << 16)
                self._status.feed(replies)
                self._heard_end = not replies
            self._raise_pending_error()
        except BlockingIOError:
            pass
        except ConnectionError:
            if not (self._said_end and self._status.ended):  # Some printers always end by a reset.
                raise
            self._heard_end = True

    def _queued(self) -> int:
        if sys.platform == "linux":
            import fcntl
            import termios

            count = struct.unpack("i", fcntl.ioctl(self._socket, termios.TIOCOUTQ, bytes(4)))[0]
            return max(int(count) - self._said_end, 0)  # It counts the closing flag as a byte.
        return 0

    def _finish(self) -> None:
        settled = time.monotonic() + _RESET_S * (sys.platform != "linux")

        def printer_has_all() -> bool:
            if not self._said_end:
                self._socket.shutdown(socket.SHUT_WR)
                self._said_end = True
            # A printer's own end proves nothing alone: it may have closed before the job came.
            over = self._heard_end or self._status.ended or not self._waits_for_end
            return over and not self._queued() and time.monotonic() >= settled

        self._wait(printer_has_all, "has not finished the job")
        if not (printer_has_all() or self._status.started):
            advice = "add ?waiteof=false if it never does"
            self._monitor.notice(
                f"{self.name}: the printer took the job, but has not closed the line; {advice}"
            )

    def _close(self, discard: bool) -> None:
        if discard:
            reset(self._socket)
        else:
            self._socket.close()

    def _ready(self, events: int, timeout_s: float) -> bool:
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, events)
            return bool(selector.select(timeout_s))

    def _raise_pending_error(self) -> None:
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
