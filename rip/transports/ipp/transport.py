"""Sends a job to an IPP printer, with the attributes that describe it, and waits for its end."""

import getpass
import time
from collections.abc import Iterator
from functools import cached_property

from rip.codecs.cups_raster.names import SIDES, mime_type, pwg_name
from rip.codecs.ipp import Attribute, Operation, Tag
from rip.core.errors import OutputError
from rip.core.job import Monitor, Ticket
from rip.core.media import MEDIA, Medium
from rip.core.raster import Sheet
from rip.transports.ipp.capabilities import ATTRIBUTES, Capabilities
from rip.transports.ipp.printer import READY, Printer
from rip.transports.ipp.progress import has_ended, wait_until_printed
from rip.transports.ipp.submission import Submission
from rip.transports.stream import StreamTransport

RASTER_FORMATS = ("pwg", "urf")
"""Their paper is chosen by the job's attributes. Other formats have commands of their own."""


class IppTransport(StreamTransport):
    """The job is created at its first byte, by which time `begin_page` has named the medium."""

    def __init__(self, uri: str, monitor: Monitor) -> None:
        self._printer = Printer(uri, monitor)
        self.name = self._printer.address.uri
        self._first_sheet: Sheet | None = None
        self._submission: Submission | None = None

    @cached_property
    def capabilities(self) -> Capabilities:
        return Capabilities(self.name, self._printer.attributes(*ATTRIBUTES))

    def open(self, ticket: Ticket) -> Ticket:
        self.require_format(ticket.format)
        if ticket.duplex:
            self._require("sides-supported", SIDES[ticket.duplex], "sides")
        if ticket.tray not in (None, "auto"):
            self._require("media-source-supported", ticket.tray, "tray")
        self._ticket = ticket
        self._user = (Tag.NAME, "requesting-user-name", ticket.user or _login_name())
        self._wait_until_accepting()
        return ticket

    def require_format(self, device_format: str) -> None:
        if not self.capabilities.takes(device_format):
            wanted, listed = mime_type(device_format), ", ".join(self.capabilities.formats)
            raise self._printer.error(f"the printer takes no {wanted}, only {listed}")

    def begin_page(self, sheet: Sheet) -> None:
        """Called before each page's bytes. A raw image is its own sheet, and is not checked."""
        self._first_sheet = self._first_sheet or sheet
        printer, medium = self.capabilities, _medium(sheet)
        known = printer.name_of(medium.size_mm) or printer.takes_custom_size(medium.size_mm)
        if printer.keywords("media-supported") and not (known or self._ticket.raw):
            self._require("media-supported", pwg_name(medium), "medium")

    def write(self, data: bytes | memoryview, /) -> None:
        if not self._submission:
            self._submission = Submission(
                self._printer,
                self._operations,
                user=self._user,
                title=self._ticket.title,
                mime_type=mime_type(self._ticket.format),
                job=[*self._job_attributes()],
            )
            self._submission.start()
        self._submission.write(data)

    def commit(self) -> None:
        assert self._submission
        response = self._submission.finish()
        job_id, printer = self._submission.job_id, self._printer
        can_ask = Operation.GET_JOB_ATTRIBUTES in self._operations or not self._operations
        try:
            if not has_ended(printer, response) and printer.address.wait_for_job:
                if job_id and can_ask:
                    wait_until_printed(printer, job_id, self._user)
                else:
                    printer.notice("the printer has the job, but cannot report on it")
        except OutputError:
            self._submission = None  # The job is over, or whole and perhaps printing: leave it.
            raise

    def abort(self) -> None:
        if self._submission:
            self._submission.abort()

    @property
    def _operations(self) -> list[int]:
        return self.capabilities.attributes.all("operations-supported", int)

    def _require(self, attribute: str, value: object, what: str) -> None:
        """A printer that does not list its choices is given the benefit of the doubt."""
        if (offered := self.capabilities.keywords(attribute)) and value not in offered:
            listed = ", ".join(offered)
            raise self._printer.error(f"the printer has no {what} {value}, only {listed}")

    def _wait_until_accepting(self) -> None:
        printer, state, start = self._printer, self.capabilities.attributes, time.monotonic()
        while state.first("printer-is-accepting-jobs") is False or any(
            each.startswith("spool-area-full") for each in state.all("printer-state-reasons", str)
        ):
            said = state.first("printer-state-message", str)
            trouble = "the printer is not accepting jobs" + (f" ({said})" if said else "")
            if not printer.wait_while_busy(start, printer.address.first_answer_s, trouble):
                raise printer.error(trouble)
            state = printer.attributes(*ATTRIBUTES)
        printer.report(READY)

    def _job_attributes(self) -> Iterator[Attribute]:
        ticket, printer = self._ticket, self.capabilities
        if printer.keywords("sides-supported"):
            yield Tag.KEYWORD, "sides", SIDES[ticket.duplex]
        # output-mode is the older name of print-color-mode.
        mode = "monochrome" if ticket.inks == "K" else "color"
        names = [
            name
            for name in ("print-color-mode", "output-mode")
            if printer.keywords(f"{name}-supported")
        ]
        if not names or mode in printer.keywords(f"{names[0]}-supported"):
            yield Tag.KEYWORD, names[0] if names else "print-color-mode", mode
        if "none" in printer.keywords("print-scaling-supported"):  # Scaling would ruin the dots.
            yield Tag.KEYWORD, "print-scaling", "none"
        dpi = round(ticket.dpi[0]), round(ticket.dpi[1])
        if dpi in printer.attributes.all("printer-resolution-supported"):
            yield Tag.RESOLUTION, "printer-resolution", dpi
        if ticket.format in RASTER_FORMATS and self._first_sheet:
            yield from self._media_attributes(_medium(self._first_sheet))

    def _media_attributes(self, medium: Medium) -> Iterator[Attribute]:
        printer, tray = self.capabilities, self._ticket.tray
        name = printer.name_of(medium.size_mm)
        members: list[Attribute] = []
        if tray and tray != "auto":
            members.append((Tag.KEYWORD, "media-source", tray))
        if name and not members:
            yield Tag.KEYWORD, "media", name
            return
        if name or printer.takes_custom_size(medium.size_mm):
            size_mm = (printer.media[name] if name else medium).size_mm
            members.append((Tag.COLLECTION, "media-size", media_size(size_mm)))
        if members:
            yield Tag.COLLECTION, "media-col", tuple(members)


def media_size(size_mm: tuple[float, float]) -> tuple[Attribute, ...]:
    """The collection `media-size`. PWG 5101.1 rounds down to hundredths of a millimetre."""
    sides = zip(("x-dimension", "y-dimension"), size_mm, strict=True)
    return tuple((Tag.INTEGER, key, int(side_mm * 100 + 1e-6)) for key, side_mm in sides)


def _medium(sheet: Sheet) -> Medium:
    width_mm, height_mm = sheet.size_mm
    return MEDIA.get(sheet.media or "") or Medium(None, round(width_mm, 1), round(height_mm, 1))


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A user without an entry in the password database.
        return "anonymous"
