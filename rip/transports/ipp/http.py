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
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from rip.codecs.ipp import Group, Message, Status, decode
from rip.core.errors import Cancelled, OutputError, reason
from rip.core.job import Monitor, PrinterStatus
from rip.transports.ipp.address import Address

_POLL_S = 0.1
_GRACE_S = 0.3  # After a cancel, for the end of the stream and for Cancel-Job.
_QUIET_S = 10.0
_PIECE_BYTES = 1 << 16
_FINAL_STATUS_LINE = re.compile(rb"HTTP/1\.[01] [2-5]")
_HTTP_ADVICE = {
    401: "it wants a name and password: ipps://NAME:PASSWORD@HOST/...",
    404: "check the path, which is /ipp/print on most printers",
    426: "it takes encrypted jobs only: use ipps://",
}
_AS_IPP_STATUS = {400: Status.BAD_REQUEST, 503: Status.SERVICE_UNAVAILABLE}
_CHUNKS_REFUSED = (411, 501, 505)


class Unreachable(OutputError):
    """No connection was made, and a later attempt may do better."""


class _Incoming(io.RawIOBase):
    """The receiving side of a connection. Closing it leaves the connection open."""

    def __init__(self, receive_into: Callable[[Any], int]) -> None:
        self._receive_into = receive_into

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        return self._receive_into(target)


class Exchange:
    """A POST on a connection of its own. Without a `length`, the body goes out in chunks."""

    def __init__(self, address: Address, monitor: Monitor, length: int | None) -> None:
        self._address, self._monitor, self._chunked = address, monitor, length is None
        self.needs_length = False  # The response shows that the printer takes no chunks.
        self._early = b""
        self._response: Message | None = None
        self._socket = socket.socket()
        try:
            self._connect()
            self._send(self._request_head(length))
        except BaseException:
            self.close()
            raise

    def _request_head(self, length: int | None) -> bytes:
        address = self._address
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
        return "\r\n".join([*lines, "", ""]).encode()

    def send(self, data: bytes | memoryview) -> bool:
        """Send more of the body. False once the printer has refused it; `finish` then says why."""
        if size := memoryview(data).nbytes:  # An empty chunk would end the body.
            self._send(b"%x\r\n" % size + data + b"\r\n" if self._chunked else data)
        return not self._refused

    def finish(self) -> Message:
        """End the request, and read the response."""
        if self._chunked:
            self._send(b"0\r\n\r\n")
        return self._response or self._read_response()

    def _read_response(self) -> Message:
        uri = self._address.uri
        try:
            with http.client.HTTPResponse(self) as response:  # type: ignore[arg-type]
                response.begin()
                status = response.status
                unchunk = self._chunked and status in _CHUNKS_REFUSED
                self.needs_length = response.version == 10 or unchunk
                if status == http.client.OK:
                    return decode(response.read)
        except http.client.RemoteDisconnected:
            raise OutputError(f"{uri}: the printer hung up without an answer") from None
        except (http.client.HTTPException, ValueError) as error:
            raise OutputError(f"{uri}: the answer is not IPP; is that an IPP port?") from error
        if code := Status.TEMPORARY_ERROR if unchunk else _AS_IPP_STATUS.get(status):
            cause = {"status-message": [f"HTTP {status} {response.reason}"]}
            return Message(code, [(Group.OPERATION, cause)])
        advice = _HTTP_ADVICE.get(status, response.reason)
        raise OutputError(f"{uri}: the printer says HTTP {status}; {advice}")

    @property
    def _refused(self) -> bool:
        return self._response is not None and not self._response.ok

    def makefile(self, _mode: str) -> io.BufferedReader:
        """What `HTTPResponse` asks of a socket."""
        return io.BufferedReader(_Incoming(self._receive_into))

    def _receive_into(self, target: Any) -> int:
        if count := min(len(target), len(self._early)):
            target[:count], self._early = self._early[:count], self._early[count:]
            return count
        return self._patiently(lambda: self._socket.recv_into(target))

    def close(self) -> None:
        self._socket.close()

    def _send(self, data: bytes | memoryview) -> None:
        rest = memoryview(data).cast("B")
        try:
            while rest and not self._refused:
                rest = rest[self._patiently(self._send_some, rest[:_PIECE_BYTES]) :]
        except OutputError as loss:
            if isinstance(loss.__cause__, OSError) and self._response is None:
                self._listen()  # It may have said why before it hung up.
            if not self._refused:
                raise

    def _send_some(self, data: memoryview) -> int:
        try:
            return self._socket.send(data)
        except TimeoutError:  # A printer that has refused the request may just stop reading.
            if self._response is None:
                self._listen()
            if self._refused:
                return 0
            raise

    def _listen(self) -> None:
        """Read a response that comes before the request is complete, if there is one."""
        with suppress(OSError):
            while len(self._early) < _PIECE_BYTES and not _FINAL_STATUS_LINE.search(self._early):
                if not (data := self._socket.recv(_PIECE_BYTES)):
                    break
                self._early += data
        if _FINAL_STATUS_LINE.search(self._early):
            self._response = self._read_response()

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
            unknown_host = isinstance(error, socket.gaierror) and error.errno != socket.EAI_AGAIN
            kind = OutputError if unknown_host or isinstance(error, ssl.SSLError) else Unreachable
            raise kind(f"{address.uri}: cannot connect: {reason(error)}") from error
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
