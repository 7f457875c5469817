"""Sends a job to an IPP printer, in the form that the printer asks for, and sees it printed."""

import time
from dataclasses import replace
from typing import get_args

from rip.codecs.cups_raster.header import HEADER_BYTES, Header
from rip.codecs.cups_raster.names import SIDES, mime_type
from rip.core.errors import Cancelled, OutputError
from rip.core.job import BackSide, Monitor, PrinterStatus, RasterType, Ticket
from rip.core.media import parse_medium
from rip.transports.ipp_http import Exchange
from rip.transports.ipp_message import Attribute, Operation, Reply, Tag
from rip.transports.ipp_printer import Printer, job_number
from rip.transports.stream import StreamTransport

_CAPABILITIES = [
    "document-format-supported",
    "media-source-supported",
    "media-supported",
    "operations-supported",
    "pwg-raster-document-resolution-supported",
    "pwg-raster-document-sheet-back",
    "pwg-raster-document-type-supported",
    "sides-supported",
]
_BUSY = 0x0507
_CANCELED, _ABORTED, _COMPLETED = 7, 8, 9
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 2.0
_ASK_AGAIN = 3
_ALL_WELL = PrinterStatus("the printer is ready")


class IppTransport(StreamTransport):
    """The job is created at its first page, whose header names the medium."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        self._printer, self._monitor = Printer(uri, monitor), monitor
        self.name = self._printer.address.uri
        self._head = b""
        self._status = _ALL_WELL
        self._upload: Exchange | None = None
        self._job_id: int | None = None

    def open(self, ticket: Ticket) -> Ticket:
        self._takes = self._printer.attributes(_CAPABILITIES)
        formats = [str(each).lower() for each in self._takes.all("document-format-supported")]
        self._mime_type = mime_type(ticket.format)
        if formats and self._mime_type.lower() not in formats:
            listed = ", ".join(formats)
            raise self._printer.error(f"the printer takes no {self._mime_type}, only {listed}")
        if ticket.duplex:
            self._require("sides-supported", SIDES[ticket.duplex], "sides")
        if ticket.tray not in (None, "auto"):
            self._require("media-source-supported", ticket.tray, "tray")
        self._ticket = self._for_pwg(ticket) if ticket.format == "pwg" else ticket
        self._user = (Tag.NAME, "requesting-user-name", ticket.user or "rip")
        return self._ticket

    def write(self, data: bytes | memoryview, /) -> None:
        if not self._upload:
            data = self._head = self._head + data
            if self._ticket.format == "pwg" and len(data) < 4 + HEADER_BYTES:
                return
            self._upload = self._begin_job()
        try:
            self._upload.send(data)
        except OutputError as loss:
            if isinstance(loss.__cause__, OSError):  # It may have said why before it hung up.
                try:
                    reply = self._upload.reply()
                except OutputError:
                    raise loss from None
                self._printer.accepted(reply)
            raise

    def commit(self) -> None:
        assert self._upload
        with self._upload:
            self._note_job(self._upload.finish())
        if self._job_id is not None and self._printer.address.wait_for_job:
            self._wait_until_printed(self._job_id)

    def abort(self) -> None:
        """The job is cancelled first: a printer may print what it has when the upload breaks."""
        if self._job_id is not None:
            self._printer.cancel_job(self._job_id, self._user)
        if self._upload:
            self._upload.close()

    def _for_pwg(self, ticket: Ticket) -> Ticket:
        dpi = round(ticket.dpi[0]), round(ticket.dpi[1])
        self._require("pwg-raster-document-resolution-supported", dpi, "resolution")
        types = self._takes.all("pwg-raster-document-type-supported") or [ticket.raster_type]
        if not (usable := [kind for kind in get_args(RasterType) if kind in types]):
            raise self._printer.error(f"the printer takes no black or grey raster, only {types}")
        back_side = self._takes.first("pwg-raster-document-sheet-back")
        back_side = back_side if back_side in get_args(BackSide) else ticket.back_side
        return replace(ticket, raster_type=usable[0], back_side=back_side)

    def _require(self, attribute: str, value: object, what: str) -> None:
        """A printer that does not list its choices is given the benefit of the doubt."""
        if (offered := self._takes.all(attribute)) and value not in offered:
            listed = ", ".join(map(_spelled, offered))
            raise self._printer.error(f"the printer has no {what} {_spelled(value)}, only {listed}")

    def _begin_job(self) -> Exchange:
        printer, job = self._printer, self._job_attributes()
        title = (Tag.NAME, "job-name", self._ticket.title)
        document = (Tag.MIME_TYPE, "document-format", self._mime_type)
        if Operation.CREATE_JOB not in self._takes.all("operations-supported"):
            return printer.begin(Operation.PRINT_JOB, self._user, title, document, job=job)
        start = time.monotonic()
        while (
            reply := printer.ask(Operation.CREATE_JOB, self._user, title, job=job)
        ).status == _BUSY:
            if time.monotonic() - start > printer.address.timeout_s:
                break
            self._say(PrinterStatus("the printer is busy", "connecting-to-device"))
            self._pause(start)
        self._note_job(reply)
        if self._job_id is None:
            raise printer.error("the printer gave the job no number")
        self._say(_ALL_WELL)
        number, last = job_number(self._job_id), (Tag.BOOLEAN, "last-document", True)
        return printer.begin(Operation.SEND_DOCUMENT, number, self._user, document, last)

    def _job_attributes(self) -> list[Attribute]:
        ticket = self._ticket
        job: list[Attribute] = []
        if self._takes.all("sides-supported"):
            job.append((Tag.KEYWORD, "sides", SIDES[ticket.duplex]))
        if ticket.format != "pwg":  # The stream's own commands choose the paper.
            return job
        header = Header.parse(self._head[4 : 4 + HEADER_BYTES], ">")
        name, offered = header.size_name, self._takes.all("media-supported")
        any_size = any(str(each).startswith(("custom_min_", "roll_min_")) for each in offered)
        if not (any_size or ticket.raw):
            self._require("media-supported", name, "medium")
        media: list[Attribute] = []
        if ticket.tray not in (None, "auto"):
            media.append((Tag.KEYWORD, "media-source", ticket.tray))
        if name in offered and not media:
            return [*job, (Tag.KEYWORD, "media", name)]
        if name in offered or any_size:
            media.append((Tag.COLLECTION, "media-size", _dimensions(name)))
        return [*job, (Tag.COLLECTION, "media-col", tuple(media))] if media else job

    def _note_job(self, reply: Reply) -> None:
        if isinstance(job_id := self._printer.accepted(reply).first("job-id"), int):
            self._job_id = job_id

    def _wait_until_printed(self, job_id: int) -> None:
        start, failures = time.monotonic(), 0
        while True:
            try:
                reply = self._printer.job_state(job_id, self._user)
                if not reply.ok or reply.first("job-state") in (None, _COMPLETED):
                    break  # Some printers forget a job the moment that it is done.
                self._pass_on_printer_state()
            except OutputError as error:
                if (failures := failures + 1) > _ASK_AGAIN:
                    self._job_id = None  # It is whole, and may well be printing.
                    raise OutputError(f"{error}; the whole job was sent") from error
            else:
                failures = 0
                if (state := reply.first("job-state")) in (_CANCELED, _ABORTED):
                    why = reply.first("job-state-message") or reply.first("job-state-reasons")
                    how = "cancelled" if state == _CANCELED else "aborted"
                    raise self._printer.error(f"the job was sent, then {how} at the printer: {why}")
            self._pause(start)
        self._say(_ALL_WELL)

    def _pass_on_printer_state(self) -> None:
        state = self._printer.attributes(["printer-state-reasons", "printer-state-message"])
        reasons = [str(each) for each in state.all("printer-state-reasons") if each != "none"]
        reasons.sort(key=lambda each: not each.endswith("-error"))
        text = state.first("printer-state-message") or ", ".join(reasons)
        self._say(PrinterStatus(str(text), reasons[0]) if reasons else _ALL_WELL)

    def _say(self, status: PrinterStatus) -> None:
        if status != self._status:
            self._status = status
            self._monitor.printer_status(status)

    def _pause(self, since: float) -> None:
        """The longer the wait has been, the less often the printer is asked."""
        pause_s = min(_LONGEST_PAUSE_S, _FIRST_PAUSE_S + (time.monotonic() - since) / 2)
        if self._monitor.cancel.wait(pause_s):
            raise Cancelled("the job was cancelled")


def _dimensions(pwg_name: str) -> tuple[Attribute, ...]:
    """In hundredths of a millimetre."""
    sides_mm = parse_medium(pwg_name.rpartition("_")[2]).size_mm
    sides = zip(("x-dimension", "y-dimension"), sides_mm, strict=True)
    return tuple((Tag.INTEGER, key, round(side_mm * 100)) for key, side_mm in sides)


def _spelled(value: object) -> str:
    return f"{value[0]}x{value[1]} dpi" if isinstance(value, tuple) else str(value)
