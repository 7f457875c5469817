"""What a socket and a serial line share: back-pressure, time limits, status and cancelling."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from contextlib import suppress

from rip.core.errors import Cancelled, OutputError, RipError, reason
from rip.core.job import Monitor, Ticket
from rip.transports.pjl_status import PJL_FORMATS, PjlStatus
from rip.transports.stream import StreamTransport
from rip.transports.uri_options import UriOptions

TICK_S = 0.1
"""The longest sleep between two looks at whether the job is cancelled."""

_CONNECT_TIMEOUT_S = 10.0
_STALL_TIMEOUT_S = 90.0
_QUIET_S = 3.0  # After this long without progress, say that we are waiting.
_FAREWELL_S = 0.6  # All the waiting that is left to a job once it is cancelled or has failed.


class LinkTransport(StreamTransport, ABC):
    """A two-way line to a printer. Subclasses move the bytes, and raise `OSError`s."""

    def __init__(self, uri: str, monitor: Monitor, own_options: Collection[str]) -> None:
        known = {"contimeout", "timeout", "status", "waiteof", *own_options}
        self._options = UriOptions(uri, known, monitor.notice)
        self.name = self._options.base
        self._monitor = monitor
        self._connect_timeout_s = self._options.time_limit_s("contimeout", _CONNECT_TIMEOUT_S)
        self._stall_timeout_s = self._options.time_limit_s("timeout", _STALL_TIMEOUT_S)
        self._asks = self._options.flag("status", True)
        self._waits_for_end = self._options.flag("waiteof", True)
        self._status = PjlStatus(monitor.printer_status)
        self._sent = 0
        self._request_bytes = 0
        self._is_open = False
        self._sound = True  # False once a write or a wait has been cut short.
        self._aborting = False
        self._farewell_s = _FAREWELL_S

    @abstractmethod
    def _connect(self, deadline: float) -> None:
        """Make one attempt to connect."""

    @abstractmethod
    def _may_recover(self, error: OSError) -> bool:
        """Whether a later try to connect can do better."""

    @abstractmethod
    def _send(self, data: memoryview) -> int:
        """Send as much as the line accepts without blocking."""

    @abstractmethod
    def _listen(self, timeout_s: float, or_writable: bool) -> None:
        """Sleep until there are replies, and feed them to the status."""

    @abstractmethod
    def _queued(self) -> int:
        """The bytes that the system took from us and has not delivered yet."""

    @abstractmethod
    def _finish(self) -> None:
        """Wait until the printer has all that was written."""

    @abstractmethod
    def _close(self, discard: bool) -> None: ...

    def _has_delivered_all(self) -> bool:
        """Whether the whole job is known to have arrived, so that silence is no failure."""
        return False

    def _went_stale(self) -> bool:
        """Whether the printer hung up while the first page was being prepared."""
        return False

    def open(self, ticket: Ticket) -> Ticket:
        self._asks = self._asks and ticket.format in PJL_FORMATS
        self._establish()
        return ticket

    def write(self, data: bytes | memoryview, /) -> None:
        if not self._sent:
            if self._went_stale():
                self._let_go()
                self._establish()
            if self._asks:
                self._request_bytes = len(self._status.request)
                self._write(memoryview(self._status.request))
        if data:
            self._write(memoryview(data).cast("B"))

    def commit(self) -> None:
        try:
            self._finish()
            self._status.finish()
        finally:
            self._let_go()
        if self._status.cancelled:
            raise self._failure("the printer cancelled the job")
        if not self._status.ended and (self._status.started or self._status.fault):
            state = f"; it reports {self._status.fault}" if self._status.fault else ""
            self._monitor.notice(f"{self.name}: the printer has not confirmed the job{state}")

    def abort(self) -> None:
        self._aborting = True
        if self._is_open and self._sound and self._sent:
            with suppress(RipError):
                self._finish()
            self._sound = True  # What is still queued ends validly, so it may go.
        self._let_go()

    def _let_go(self) -> None:
        if self._is_open:
            self._is_open = False
            with suppress(OSError):
                self._close(discard=not self._sound)

    def _establish(self) -> None:
        deadline, pause_s = time.monotonic() + self._connect_timeout_s, TICK_S
        while not self._is_open:
            try:
                self._connect(deadline)
                self._is_open = True
            except OSError as error:
                trouble = f"{self.name}: cannot connect: {reason(error)}"
                left_s = deadline - time.monotonic()
                if left_s <= 0 or not self._may_recover(error):
                    raise OutputError(f"{trouble}; 0 bytes were sent") from error
                if pause_s == TICK_S:
                    self._monitor.notice(f"{trouble}; trying again")
                self._monitor.cancel.wait(min(pause_s, left_s))
                self._check_cancel()
                pause_s = min(2 * pause_s, 1.0)

    @property
    def _leaving(self) -> bool:
        return self._aborting or self._monitor.cancel.is_set()

    def _check_cancel(self) -> None:
        if self._monitor.cancel.is_set():
            raise Cancelled(f"{self.name}: cancelled after {self._delivered():,} bytes")

    def _write(self, data: memoryview) -> None:
        end = self._sent + len(data)

        def all_sent() -> bool:
            while self._sent < end and (count := self._send(data[self._sent - end :])):
                self._sent += count
            return self._sent == end

        self._wait(all_sent, "is not taking data", or_writable=True)

    def _wait(self, done: Callable[[], bool], trouble: str, or_writable: bool = False) -> None:
        """Listen until `done`, for as long as the job progresses or the printer reports a fault."""
        if not self._sound:  # Nothing may follow a gap in the stream.
            self._check_cancel()
            raise self._failure("the job was broken off")
        self._sound = False
        progress, since, told = None, 0.0, False
        try:
            self._listen(0, False)
            while not done():
                now = time.monotonic()
                if progress != (latest := (self._delivered(), self._status.pages)):
                    progress, since = latest, now
                if self._status.fault and "timeout" not in self._options:
                    since = now  # Someone has to come and load paper; that takes what it takes.
                if now - since > self._stall_timeout_s:
                    if self._has_delivered_all() and not self._status.fault:
                        break
                    stall = (
                        f"timed out: the printer {trouble}, stalled for {self._stall_timeout_s:g} s"
                    )
                    raise self._failure(stall)
                if now - since > _QUIET_S and not told:
                    self._monitor.notice(f"{self.name}: the printer {trouble}; waiting")
                    told = True
                if self._farewell_s <= 0:
                    self._check_cancel()
                    raise self._failure("the job was broken off")
                self._listen(TICK_S, or_writable)
                if self._leaving:
                    self._farewell_s -= time.monotonic() - now
        except OSError as error:
            raise self._failure(f"the connection was lost ({reason(error)})") from error
        self._sound = True

    def _delivered(self) -> int:
        queued = 0
        with suppress(OSError):
            queued = self._queued() if self._is_open else 0
        return max(self._sent - self._request_bytes - queued, 0)

    def _failure(self, cause: str) -> OutputError:
        state = f"; it reports {self._status.fault}" if self._status.fault else ""
        printed = f" (pages printed: {self._status.pages})" if self._status.pages else ""
        return OutputError(
            f"{self.name}: {cause} after {self._delivered():,} bytes{printed}{state}"
        )
