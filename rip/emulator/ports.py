"""Where the virtual printer listens: a TCP port or a pseudo-terminal."""

import os
import re
import select
import socket
import sys
import time
from contextlib import suppress
from typing import Protocol

from rip.core.errors import OutputError, UsageError, reason
from rip.transports.socket import DEFAULT_PORT, reset

TICK_S = 0.1

_RECEIVE_BUFFER_BYTES = 64 << 10  # As small as a printer's, so that senders feel a stall.


class Port(Protocol):
    """Serves one sender at a time, as a printer does. No call waits longer than `TICK_S`."""

    address: str  # As a destination of `rip print`.

    def accept(self) -> bool:
        """Return whether a sender has connected."""

    def read(self, count: int) -> bytes | None:
        """The received bytes: None if there are none yet, and empty after a disconnection."""

    def reply(self, data: bytes) -> None:
        """Send data to the sender, and drop what it does not read."""

    def hold(self, held: bool) -> None:
        """Send XOFF or XON, where the line has them."""

    def hang_up(self, rudely: bool) -> None: ...

    def close(self) -> None: ...


def open_port(address: str) -> Port:
    """Open `pty`, `HOST:PORT`, `[IPv6]:PORT`, or either part alone. No host means loopback."""
    text = address.removeprefix("socket://").rstrip("/")
    parts = re.fullmatch(
        r"(?:\[([^]]+)\]|([\w.-]*))(?::([0-9]{1,5}))?", f":{text}" if text.isdigit() else text
    )
    if not parts or int(parts[3] or 0) > 65535:
        raise UsageError(f"'{address}' is not HOST:PORT, such as 127.0.0.1:9100, or pty")
    try:
        if address == "pty":
            return Terminal()
        return TcpPort(parts[1] or parts[2] or "127.0.0.1", int(parts[3] or DEFAULT_PORT))
    except OSError as error:
        raise OutputError(f"{address}: cannot listen: {reason(error)}") from error
    except UnicodeError as error:
        raise UsageError(f"'{address}' does not name a host") from error


class TcpPort:
    def __init__(self, host: str, port: int) -> None:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._server = socket.create_server(address, family=family)
        self._server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        self._server.settimeout(TICK_S)
        host, port = self._server.getsockname()[:2]
        self.address = f"socket://[{host}]:{port}" if ":" in host else f"socket://{host}:{port}"

    def accept(self) -> bool:
        try:
            self._sender = self._server.accept()[0]
        except (TimeoutError, ConnectionError):
            return False
        self._sender.setblocking(False)
        return True

    def read(self, count: int) -> bytes | None:
        select.select([self._sender], [], [], TICK_S)
        try:
            return self._sender.recv(count)
        except BlockingIOError:
            return None
        except OSError:
            return b""

    def reply(self, data: bytes) -> None:
        with suppress(OSError):
            self._sender.send(data)

    def hold(self, held: bool) -> None:
        """Do nothing, since TCP's flow control stops the sender when nothing is read."""

    def hang_up(self, rudely: bool) -> None:
        if rudely:
            reset(self._sender)
        else:
            self._sender.close()

    def close(self) -> None:
        self._server.close()


class Terminal:
    """A pseudo-terminal that stands in for a serial port. Opening it connects a sender."""

    def __init__(self) -> None:
        self._open()

    def _open(self) -> None:
        if sys.platform == "win32":
            raise UsageError("this system has no pseudo-terminals: listen on HOST:PORT")
        import termios
        import tty

        self._master, device = os.openpty()
        tty.setraw(device)  # So that even `cat` sends its bytes unchanged.
        settings = termios.tcgetattr(device)
        settings[0] |= termios.IXON
        termios.tcsetattr(device, termios.TCSANOW, settings)
        self.address = f"serial:{os.ttyname(device)}"
        os.close(device)
        os.set_blocking(self._master, False)
        self._first = b""

    def accept(self) -> bool:
        first = self.read(1)
        if first == b"":
            time.sleep(TICK_S)  # Nothing signals that the device has been opened.
        self._first = first or b""
        return bool(first)

    def read(self, count: int) -> bytes | None:
        if first := self._first:
            self._first = b""
            return first
        select.select([self._master], [], [], TICK_S)
        try:
            return os.read(self._master, count)
        except BlockingIOError:
            return None
        except OSError:
            return b""

    def reply(self, data: bytes) -> None:
        self._send(data.translate(None, b"\x11\x13"))  # An echo must not work the flow control.

    def hold(self, held: bool) -> None:
        self._send(b"\x13" if held else b"\x11")

    def hang_up(self, rudely: bool) -> None:
        if rudely:  # The device goes away, as an unplugged adapter's does, and a new one comes.
            self.close()
            self._open()

    def close(self) -> None:
        os.close(self._master)

    def _send(self, data: bytes) -> None:
        with suppress(OSError):
            os.write(self._master, data)
