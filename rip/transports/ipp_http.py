"""Carries one IPP request over HTTP or HTTPS, with waits that a cancel can end."""

import base64
import hashlib
import http.client
import io
import re
import socket
import ssl
import time
from collections.abc import Callable
from dataclasses import field
from typing import Any, Self
from urllib.parse import quote, unquote, urlsplit

from rip.core.errors import Cancelled, Notify, OutputError, UsageError, reason
from rip.core.job import Monitor, PrinterStatus
from rip.core.values import frozen
from rip.transports.ipp_message import Reply, parse_reply
from rip.transports.uri_options import UriOptions

_POLL_S = 0.1
_GRACE_S = 0.3  # After a cancel, for the end of the stream and for Cancel-Job.
_QUIET_S = 10.0
_MAX_REPLY_BYTES = 8 << 20
_OPTIONS = ("contimeout", "encryption", "fingerprint", "timeout", "waitjob")
_TLS = {"never": False, "ifrequested": False, "always": True, "required": True}
_LONGEST_CONNECT_S = 3600.0
_HTTP_ADVICE = {
    401: "it wants a name and password: ipps://NAME:PASSWORD@HOST/...",
    404: "check the path, which is /ipp/print on most printers",
    426: "it takes encrypted jobs only: use ipps://",
}


@frozen(kw_only=True)
class Address:
    """An `ipp://` or `ipps://` URI, taken apart."""

    uri: str  # Without options or password: for the printer, and for messages.
    host: str
    port: int
    secure: bool
    login: str | None = field(repr=False)
    connect_timeout_s: float
    timeout_s: float
    wait_for_job: bool
    fingerprint: str | None

    @classmethod
    def parse(cls, text: str, notify: Notify) -> Self:
        try:
            parts = urlsplit(text)
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port or 631
        except ValueError:
            host = ""
        if not host or not host.isprintable() or " " in host:
            raise UsageError("a printer's address reads ipp://HOST[:PORT]/ipp/print")
        place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        uri = f"{parts.scheme}://{place}{quote(parts.path or '/ipp/print', safe='/%')}"
        options = UriOptions(f"{uri}?{parts.query}", _OPTIONS, notify)
        pin = re.search(r"(?:^|[+&])fingerprint=([^+&]*)", unquote(parts.query).lower())
        secure = parts.scheme == "ipps"
        if not secure and (parts.password or pin or options.choice("encryption", _TLS, False)):
            raise UsageError(f"{uri}: passwords, fingerprints and encryption need ipps://")
        return cls(
            uri=uri,
            host=host,
            port=port,
            secure=secure,
            login=unquote(f"{parts.username}:{parts.password}") if parts.password else None,
            connect_timeout_s=min(options.time_limit_s("contimeout", 30), _LONGEST_CONNECT_S),
            timeout_s=options.time_limit_s("timeout", 300),
            wait_for_job=options.flag("waitjob", True),
            fingerprint=pin[1].replace(":", "") if pin else None,
        )


class Exchange(io.RawIOBase):
    """A POST on a connection of its own. Without a `length`, the body goes out in chunks."""

    def __init__(self, address: Address, monitor: Monitor, length: int | None) -> None:
        self._address, self._monitor, self._chunked = address, monitor, length is None
        self._socket = socket.socket()
        self._connect()
        target = urlsplit(address.uri)
        lines = [
            f"POST {target.path} HTTP/1.1",
            f"Host: {target.netloc}",
            "Content-Type: application/ipp",
            "Transfer-Encoding: chunked" if length is None else f"Content-Length: {length}",
        ]
        if address.login:
            token = base64.b64encode(address.login.encode()).decode()
            lines.append(f"Authorization: Basic {token}")
        self._send("\r\n".join([*lines, "", ""]).encode())

    def send(self, data: bytes | memoryview) -> None:
        if size := memoryview(data).nbytes:  # An empty chunk would end the body.
            self._send(b"%x\r\n" % size + data + b"\r\n" if self._chunked else data)

    def finish(self) -> Reply:
        """End the request, and read the answer."""
        if self._chunked:
            self._send(b"0\r\n\r\n")
        return self.reply()

    def reply(self) -> Reply:
        uri = self._address.uri
        try:
            with http.client.HTTPResponse(self) as response:  # type: ignore[arg-type]
                response.begin()
                if response.status != http.client.OK:
                    advice = _HTTP_ADVICE.get(response.status, response.reason)
                    raise OutputError(f"{uri}: the printer says HTTP {response.status}; {advice}")
                return parse_reply(response.read(_MAX_REPLY_BYTES))
        except http.client.RemoteDisconnected:
            raise OutputError(f"{uri}: the printer hung up without an answer") from None
        except (http.client.HTTPException, ValueError) as error:
            raise OutputError(f"{uri}: the answer is not IPP; is that an IPP port?") from error

    def makefile(self, _mode: str) -> io.BufferedReader:
        """What `HTTPResponse` asks of a socket."""
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        return self._patiently(lambda: self._socket.recv_into(target))

    def close(self) -> None:
        self._socket.close()
        super().close()

    def _send(self, data: bytes | memoryview) -> None:
        rest = memoryview(data).cast("B")
        while rest:
            rest = rest[self._patiently(self._socket.send, rest[: 1 << 16]) :]

    def _patiently(self, step: Callable[..., int], *arguments: memoryview) -> int:
        start, said = time.monotonic(), False
        while True:
            try:
                count = step(*arguments)
                break
            except TimeoutError:
                waited_s = time.monotonic() - start
            except OSError as error:
                message = f"{self._address.uri}: the connection was lost: {reason(error)}"
                raise OutputError(message) from error
            if self._monitor.cancel.is_set() and waited_s > _GRACE_S:
                raise Cancelled("the job was cancelled")
            if waited_s > self._address.timeout_s:
                raise OutputError(f"{self._address.uri}: the printer stalled for {waited_s:.0f} s")
            if waited_s > _QUIET_S and not said:
                said = True
                self._monitor.printer_status(PrinterStatus("waiting for the printer", "timed-out"))
        if said:
            self._monitor.printer_status(PrinterStatus("the printer carries on"))
        return count

    def _connect(self) -> None:
        address = self._address
        try:
            self._open_socket()
            if address.secure:
                self._encrypt()
        except ssl.SSLCertVerificationError as error:
            raise OutputError(
                f"{address.uri}: its certificate is not trusted ({error.verify_message}); if the "
                f"printer itself shows this SHA-256 fingerprint, add ?fingerprint={self._peek()}"
            ) from error
        except OSError as error:
            raise OutputError(f"{address.uri}: cannot connect: {reason(error)}") from error
        if address.fingerprint is not None and address.fingerprint != self._fingerprint():
            raise OutputError(
                f"{address.uri}: its certificate has another fingerprint, {self._fingerprint()}"
            )
        self._socket.settimeout(_POLL_S)

    def _open_socket(self) -> None:
        address = self._address
        timeout_s = _GRACE_S if self._monitor.cancel.is_set() else address.connect_timeout_s
        self._socket.close()
        self._socket = socket.create_connection((address.host, address.port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _encrypt(self, verify: bool = True) -> None:
        if verify and self._address.fingerprint is None:
            context = ssl.create_default_context()
        else:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        self._socket = context.wrap_socket(self._socket, server_hostname=self._address.host)

    def _fingerprint(self) -> str:
        assert isinstance(self._socket, ssl.SSLSocket)
        return hashlib.sha256(self._socket.getpeercert(binary_form=True) or b"").hexdigest()

    def _peek(self) -> str:
        """The fingerprint of a certificate that is not trusted. Nothing is sent to its owner."""
        try:
            self._open_socket()
            self._encrypt(verify=False)
            return self._fingerprint()
        except OSError:
            return "SHA256"
