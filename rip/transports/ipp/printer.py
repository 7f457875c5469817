"""Makes requests of one IPP printer, with the retries and fallbacks of CUPS's IPP backend."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress

from rip.codecs.ipp import Attribute, Group, Message, Operation, Status, Tag, encode
from rip.core.errors import Cancelled, OutputError, RipError
from rip.core.job import Monitor, PrinterStatus
from rip.transports.ipp.address import Address
from rip.transports.ipp.http import Exchange, Unreachable

BUSY = (
    Status.BUSY,
    Status.SERVICE_UNAVAILABLE,
    Status.TEMPORARY_ERROR,
    Status.NOT_ACCEPTING_JOBS,
)
"""After these, the same request may succeed later."""

READY = PrinterStatus("the printer is ready")

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 2.0


def job_number(job_id: int) -> Attribute:
    return Tag.INTEGER, "job-id", job_id


def requested(*names: str) -> Attribute:
    return Tag.KEYWORD, "requested-attributes", list(names)


class Printer:
    """Remembers the IPP version and the kind of HTTP that the printer turns out to speak."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        self.address = Address.parse(uri, monitor.notice)
        self.version = self.address.version
        self.takes_chunks = True
        self._monitor = monitor
        self._requests = 0
        self._status = READY

    def ask(
        self,
        operation: Operation,
        *about: Attribute,
        job: Sequence[Attribute] = (),
        reconnect: bool = True,
    ) -> Message:
        """Make a request that has no document."""
        while True:
            request = self._request(operation, about, job)
            with closing(self._connect(len(request), reconnect)) as exchange:
                exchange.send(request)
                response = self.finish(exchange)
            # Old printers call a newer version a bad request. That shows at the first request.
            too_new = response.code == Status.VERSION_NOT_SUPPORTED or (
                response.code == Status.BAD_REQUEST
                and operation == Operation.GET_PRINTER_ATTRIBUTES
            )
            if not too_new or self.version == (1, 0):
                return response
            self.version = (1, 1) if self.version > (1, 1) else (1, 0)

    def begin(
        self,
        operation: Operation,
        *about: Attribute,
        job: Sequence[Attribute] = (),
        document_bytes: int,
    ) -> Exchange:
        """Start a request with a document. Its size is stated only if chunks cannot be used."""
        request = self._request(operation, about, job)
        exchange = self._connect(None if self.takes_chunks else len(request) + document_bytes, True)
        try:
            exchange.send(request)
        except BaseException:
            exchange.close()
            raise
        return exchange

    def finish(self, exchange: Exchange) -> Message:
        response = exchange.finish()
        self.takes_chunks &= not exchange.needs_length
        return response

    def attributes(self, *names: str) -> Message:
        """The printer's attributes, once it has time to give them."""
        start = time.monotonic()
        while (
            response := self.ask(Operation.GET_PRINTER_ATTRIBUTES, requested(*names))
        ).code in BUSY and self.wait_while_busy(start, self.address.first_answer_s):
            pass
        return self.accepted(response)

    def cancel_job(self, job_id: int, *about: Attribute) -> None:
        """Waits only a moment for the printer, and does not report a failure."""
        monitor, self._monitor = self._monitor, Monitor()
        self._monitor.cancel.set()
        with suppress(RipError):
            self.ask(Operation.CANCEL_JOB, job_number(job_id), *about, reconnect=False)
        self._monitor = monitor

    def accepted(self, response: Message) -> Message:
        if not response.ok:
            raise self.error(f"the printer refuses {refusal(response)}")
        return response

    def error(self, cause: str) -> OutputError:
        return OutputError(f"{self.address.uri}: {cause}")

    def notice(self, text: str) -> None:
        self._monitor.notice(f"{self.address.uri}: {text}")

    def report(self, status: PrinterStatus) -> None:
        """Pass on the printer's status, if it has changed."""
        if status != self._status:
            self._status = status
            self._monitor.printer_status(status)

    def wait_while_busy(
        self, since: float, limit_s: float, text: str = "the printer is busy"
    ) -> bool:
        """Pause before the next attempt. False if the time is up."""
        if time.monotonic() - since > limit_s:
            return False
        self.report(PrinterStatus(text, "connecting-to-device"))
        self.pause(since)
        return True

    def pause(self, since: float) -> None:
        """The longer the wait has been, the less often the printer is asked."""
        pause_s = min(_LONGEST_PAUSE_S, _FIRST_PAUSE_S + (time.monotonic() - since) / 2)
        if self._monitor.cancel.wait(pause_s):
            raise Cancelled("the job was cancelled")

    def _connect(self, length: int | None, reconnect: bool) -> Exchange:
        start, told = time.monotonic(), False
        while True:
            try:
                return Exchange(self.address, self._monitor, length)
            except Unreachable as error:
                if not reconnect or time.monotonic() - start > self.address.reconnect_s:
                    raise
                if not told:
                    self._monitor.notice(f"{error}; trying again")
            told = True
            self.pause(start)

    def _request(
        self, operation: Operation, about: Sequence[Attribute], job: Sequence[Attribute]
    ) -> bytes:
        self._requests += 1
        target = (Tag.URI, "printer-uri", self.address.uri)
        return encode(self.version, operation, self._requests, [target, *about], (Group.JOB, job))


def refusal(response: Message) -> str:
    """The status of a failed request, and all that the printer says of the cause."""
    causes = response.all("status-message", str)
    causes += [each for each in response.all("job-state-reasons", str) if each != "none"]
    if unsupported := response.group(Group.UNSUPPORTED):
        causes.append(f"not supported: {', '.join(unsupported)}")
    if not causes and response.code in list(Status):
        causes.append(Status(response.code).name.lower().replace("_", " "))
    return f"(IPP status 0x{response.code:04x}): {'; '.join(causes) or 'it gives no reason'}"
