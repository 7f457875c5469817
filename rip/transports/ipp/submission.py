"""Creates a job and uploads its document, again if the printer was too busy to take it."""

import tempfile
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import IO

from rip.codecs.ipp import Attribute, Group, Message, Operation, Status, Tag
from rip.core.errors import reason
from rip.transports.ipp.http import Exchange
from rip.transports.ipp.printer import BUSY, READY, Printer, job_number, refusal

_TRY_LATER = (*BUSY, Status.NOT_POSSIBLE)
_NOT_IMPLEMENTED = (Status.OPERATION_NOT_SUPPORTED, Status.NOT_FOUND)
_PIECE_BYTES = 1 << 20


class Submission:
    """The document streams as it is made, and a copy is kept in a temporary file.

    It is sent again only after the printer has refused it, so no page can print twice.
    """

    def __init__(
        self,
        printer: Printer,
        operations: Collection[int],
        *,
        user: Attribute,
        title: str,
        mime_type: str,
        job: Sequence[Attribute],
    ) -> None:
        self.job_id: int | None = None
        self._printer, self._user, self._job = printer, user, job
        self._title = (Tag.NAME, "job-name", title)
        self._format = (Tag.MIME_TYPE, "document-format", mime_type)
        # With Create-Job the job has a number from the start, so that it can be cancelled.
        needed = {Operation.CREATE_JOB, Operation.SEND_DOCUMENT}
        self._creates_job = needed <= set(operations) and printer.version > (1, 0)
        self._exchange: Exchange | None = None
        self._refusal: Message | None = None
        self._size = 0
        self._ignored: set[str] = set()
        self._copy: IO[bytes] | None = None
        self._why_no_copy = ""

    def start(self) -> None:
        try:
            self._copy = tempfile.TemporaryFile()  # noqa: SIM115
        except OSError as error:
            self._why_no_copy = reason(error)
        if self._printer.takes_chunks:  # HTTP/1.0 needs the length first, so it gets the copy.
            self._exchange = self._begin()

    def write(self, data: bytes | memoryview) -> None:
        self._keep(data)
        if self._exchange and not self._exchange.send(data):
            self._refusal = self._end()
            if not self._may_retry(self._refusal):
                self._printer.accepted(self._refusal)
        if not self._exchange:
            self._kept()

    def finish(self) -> Message:
        """Returns the printer's response once it has accepted the whole document."""
        printer, start = self._printer, time.monotonic()
        response = self._end() if self._exchange else self._refusal or self._resend()
        while self._may_retry(response):
            self._refusal = response
            if response.code in _NOT_IMPLEMENTED:
                self._creates_job = False
            elif not printer.wait_while_busy(start, printer.address.timeout_s):
                break
            self._cancel()
            response = self._resend()
        self._note(response)
        self.close()
        return response

    def abort(self) -> None:
        """The job is cancelled first: a printer may print what it has when the upload breaks."""
        self._cancel()
        self.close()

    def close(self) -> None:
        if self._exchange:
            self._exchange.close()
        if self._copy:
            with suppress(OSError):
                self._copy.close()

    def _begin(self) -> Exchange:
        printer, size = self._printer, self._size
        if self._creates_job:
            self._create_job()
        if self.job_id is None:
            about = self._user, self._title, self._format
            return printer.begin(Operation.PRINT_JOB, *about, job=self._job, document_bytes=size)
        last = (Tag.BOOLEAN, "last-document", True)
        target = job_number(self.job_id), self._user, self._format, last
        return printer.begin(Operation.SEND_DOCUMENT, *target, document_bytes=size)

    def _create_job(self) -> None:
        printer, start = self._printer, time.monotonic()
        while (
            response := printer.ask(Operation.CREATE_JOB, self._user, self._title, job=self._job)
        ).code in _TRY_LATER and printer.wait_while_busy(start, printer.address.timeout_s):
            pass
        if response.code != Status.OPERATION_NOT_SUPPORTED:
            self._note(response)
        self._creates_job = self.job_id is not None

    def _end(self) -> Message:
        exchange, self._exchange = self._exchange, None
        assert exchange
        try:
            return self._printer.finish(exchange)
        finally:
            exchange.close()

    def _resend(self) -> Message:
        copy = self._kept()
        copy.seek(0)
        self._exchange = self._begin()
        while (data := copy.read(_PIECE_BYTES)) and self._exchange.send(data):
            pass
        return self._end()

    def _may_retry(self, response: Message) -> bool:
        """Some printers list Send-Document and do not implement it; they get Print-Job."""
        return response.code in _TRY_LATER or (
            self._creates_job and response.code in _NOT_IMPLEMENTED
        )

    def _cancel(self) -> None:
        if self.job_id is not None:
            self._printer.cancel_job(self.job_id, self._user)
        self.job_id = None

    def _note(self, response: Message) -> None:
        """Take the job's number from a success, and tell of attributes that were not honoured."""
        self._printer.accepted(response)
        self._printer.report(READY)
        self.job_id = response.first("job-id", int) or self.job_id
        if response.code in (Status.OK_IGNORED, Status.OK_CONFLICTING):
            names = list(response.group(Group.UNSUPPORTED)) or ["some of the job's settings"]
            if new := [name for name in names if name not in self._ignored]:
                self._ignored.update(new)
                self._printer.notice(f"the printer has ignored or changed {', '.join(new)}")

    def _keep(self, data: bytes | memoryview) -> None:
        """A full disk stops the job only if the copy turns out to be needed."""
        self._size += memoryview(data).nbytes
        if self._copy:
            try:
                self._copy.write(data)
                self._copy.flush()
            except OSError as error:
                with suppress(OSError):
                    self._copy.close()
                self._copy, self._why_no_copy = None, reason(error)

    def _kept(self) -> IO[bytes]:
        if not self._copy:
            cause = f"; the printer refuses {refusal(self._refusal)}" if self._refusal else ""
            raise self._printer.error(f"no temporary file for the job: {self._why_no_copy}{cause}")
        return self._copy
