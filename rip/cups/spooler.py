"""Prints one job for a spooler, and tells it how the job goes in the lines that it reads."""

import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn, cast, get_args

from rip.codecs.cups_raster.names import PPD_MEDIA
from rip.core.errors import OutputError, RipError, UsageError, explain, one_line
from rip.core.files import read_text
from rip.core.job import BackSide, Job, Monitor, PrinterStatus, RasterType
from rip.core.values import frozen
from rip.cups.document import Document
from rip.cups.options import DUPLEX_CHOICES, OWN_SCREEN, Offer, tray_choice
from rip.pipeline import print_job
from rip.profile import Profile, load_profile

_MEDIA = {choice: ours for ours, choice in PPD_MEDIA.items()}
_MAX_LINE = 900
_UNDELIVERED = "other-warning"  # Stays on the queue until a job gets through.


@frozen(kw_only=True)
class SpooledJob:
    """A job as the spooler hands it over."""

    ppd: str
    path: str | None
    destination: str
    user: str | None
    title: str | None
    copies: int
    options: Mapping[str, str]
    filtered: bool  # An earlier filter has seen to page ranges, and to a raster's copies.
    screen: str | None = None  # From the queue's owner, never from a job.


def say(kind: str, text: str) -> None:
    """One line, whatever is in `text`: a second would be taken for a command."""
    with suppress(OSError):
        os.write(2, f"{kind}: {one_line(text)[:_MAX_LINE]}\n".encode())


def run(take_order: Callable[[threading.Event], SpooledJob]) -> NoReturn:
    """Print, and exit with 0 for a job that is done or cancelled. The event cancels it."""
    cancel = threading.Event()
    status = 0
    try:
        signal.signal(signal.SIGTERM, lambda *_: os._exit(0))  # No stream is open yet.
        _print(take_order(cancel), cancel)
    except Exception as error:
        if cancel.is_set():  # The filter before us is ended too, and its data stops short.
            say("INFO", "Cancelled")
        else:
            say("ERROR", _explain(error))
            status = 2 if isinstance(error, UsageError) else 1
    # Threads may still wait on the input, and tidying up would take as long as a page.
    sys.stderr.flush()
    os._exit(status)


def _print(order: SpooledJob, cancel: threading.Event) -> None:
    offer = Offer.parse(read_text(order.ppd, RipError), order.ppd)
    profile = _profile(offer)
    document = Document.open(order.path)
    job = _job(order, offer, profile, document)
    states = _States()
    monitor = Monitor(notice=_notice, page_sent=_page_sent, printer_status=states, cancel=cancel)
    for each in (signal.SIGTERM, signal.SIGINT):  # This thread may hold the event's own lock.
        signal.signal(each, lambda *_: threading.Thread(target=cancel.set).start())
    say("INFO", "Screening")
    try:
        summary = print_job([document.source], profile, order.destination, job, monitor)
    except OutputError:
        if order.destination != "-" and not cancel.is_set():
            states.clear()
            say("STATE", f"+{_UNDELIVERED}")
        raise
    finally:
        states.clear()
    say("STATE", f"-{_UNDELIVERED}")
    say("INFO", f"Sent {summary.pages} page{'s' * (summary.pages != 1)}")


def _profile(offer: Offer) -> Profile:
    """The queue's profile, with the screens and machine code installed beside it."""
    if folder := offer.values.get("RipFolder"):
        caches = [f"{folder}/cache"]
        if writable := os.environ.get("CUPS_CACHEDIR"):
            caches.append(f"{writable}/rip")
        os.environ.update(RIP_CONFIG_DIR=folder, RIP_CACHE_DIR=os.pathsep.join(caches))
    profile = load_profile(offer.values["RipProfile"])
    device = profile.device
    if (back_side := offer.values.get("RipBackSide")) in get_args(BackSide):
        device = replace(device, back_side=cast(BackSide, back_side))
    if (raster_type := offer.values.get("RipRasterType")) in get_args(RasterType):
        device = replace(device, raster_type=cast(RasterType, raster_type))
    return replace(profile, device=device)


def _job(order: SpooledJob, offer: Offer, profile: Profile, document: Document) -> Job:
    def asked(keyword: str) -> str | None:
        return offer.asked(keyword, order.options, lambda text: say("WARNING", text))

    def chosen(keyword: str) -> str | None:
        return asked(keyword) or offer.default(keyword)

    # The spooler names all the copies even when an earlier filter has made them already.
    copies, collate = document.copies or order.copies, document.collate
    if document.is_raster and order.filtered:
        copies = document.copies or 1
    elif document.is_raster and order.copies > 1:
        copies, collate = order.copies, None
    if collate is None:
        collate = chosen("Collate") == "True"

    sides = asked("Duplex")
    duplex = DUPLEX_CHOICES.get(sides or offer.default("Duplex") or "None")
    if document.duplex and not sides and "Duplex" in offer.choices:
        duplex = document.duplex
    size = asked("PageSize") if document.is_raster else chosen("PageSize")
    slot, screen = chosen("InputSlot"), chosen("Screen")
    return Job(
        screen=order.screen if screen == OWN_SCREEN else screen,
        pages=None if order.filtered else order.options.get("page-ranges"),
        copies=copies,
        collate=collate,
        duplex=duplex,
        media=_MEDIA.get(size or "", size),
        tray=next((tray for tray in profile.engine.trays if tray_choice(tray) == slot), None),
        mono=chosen("ColorModel") == "Gray",
        title=order.title,
        user=order.user,
    )


def _notice(text: str) -> None:
    say("NOTICE", text)


def _page_sent(sides: int) -> None:
    say("PAGE", f"{sides} 1")
    say("ATTR", f"job-impressions-completed={sides}")
    say("INFO", f"Page {sides}")


class _States:
    """Keeps the printer's latest trouble among the queue's state reasons."""

    def __init__(self) -> None:
        self._reason: str | None = None

    def __call__(self, status: PrinterStatus) -> None:
        self.clear()
        say("INFO", status.text)
        if status.reason and re.fullmatch(r"[a-z0-9.-]+", status.reason):
            self._reason = status.reason
            say("STATE", f"+{status.reason}")

    def clear(self) -> None:
        if self._reason:
            say("STATE", f"-{self._reason}")
        self._reason = None


def _explain(error: Exception) -> str:
    if line := explain(error):
        return line
    import traceback

    for line in "".join(traceback.format_exception(error)).splitlines():
        say("DEBUG", line)
    return f"internal error ({type(error).__name__}: {error}); please report it"
