"""The requests that we make of an IPP printer (RFC 8011)."""

from collections.abc import Sequence
from contextlib import suppress

from rip.core.errors import OutputError, RipError
from rip.core.job import Monitor
from rip.transports.ipp_http import Address, Exchange
from rip.transports.ipp_message import Attribute, Operation, Reply, Tag, encode_request

_VERSION_NOT_SUPPORTED = 0x0503


def job_number(job_id: int) -> Attribute:
    return Tag.INTEGER, "job-id", job_id


class Printer:
    """Requests to one IPP printer."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        self.address = Address.parse(uri, monitor.notice)
        self._monitor = monitor
        self._version = b"\x02\x00"

    def ask(self, operation: Operation, *about: Attribute, job: Sequence[Attribute] = ()) -> Reply:
        request = self._request(operation, about, job)
        with Exchange(self.address, self._monitor, len(request)) as exchange:
            exchange.send(request)
            reply = exchange.finish()
        if reply.status == _VERSION_NOT_SUPPORTED and self._version != b"\x01\x01":
            self._version = b"\x01\x01"
            return self.ask(operation, *about, job=job)
        return reply

    def begin(
        self, operation: Operation, *about: Attribute, job: Sequence[Attribute] = ()
    ) -> Exchange:
        """A request whose document is still to come."""
        exchange = Exchange(self.address, self._monitor, None)
        exchange.send(self._request(operation, about, job))
        return exchange

    def attributes(self, names: list[str]) -> Reply:
        wanted = (Tag.KEYWORD, "requested-attributes", names)
        return self.accepted(self.ask(Operation.GET_PRINTER_ATTRIBUTES, wanted))

    def job_state(self, job_id: int, *about: Attribute) -> Reply:
        names = ["job-state", "job-state-message", "job-state-reasons"]
        wanted = (Tag.KEYWORD, "requested-attributes", names)
        return self.ask(Operation.GET_JOB_ATTRIBUTES, job_number(job_id), *about, wanted)

    def cancel_job(self, job_id: int, *about: Attribute) -> None:
        """The last request: it waits only a moment, and its failure is not reported."""
        self._monitor = Monitor()
        self._monitor.cancel.set()
        with suppress(RipError):
            self.ask(Operation.CANCEL_JOB, job_number(job_id), *about)

    def accepted(self, reply: Reply) -> Reply:
        if not reply.ok:
            cause = reply.first("status-message") or "it gives no reason"
            raise self.error(f"the printer refuses (IPP status 0x{reply.status:04x}): {cause}")
        return reply

    def error(self, cause: str) -> OutputError:
        return OutputError(f"{self.address.uri}: {cause}")

    def _request(
        self, operation: Operation, about: Sequence[Attribute], job: Sequence[Attribute]
    ) -> bytes:
        target = (Tag.URI, "printer-uri", self.address.uri)
        return encode_request(self._version, operation, [target, *about], job)
