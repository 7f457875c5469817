"""Prints one job for a spooler, and reports progress in the spooler's message format."""

import os
import re
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn, cast, get_args

from rip.core.errors import OutputError, RipError, UsageError, explain, one_line
from rip.core.files import read_text
from rip.core.job import BackSide, Monitor, PrinterStatus, RasterType
from rip.cups.document import JobDocument
from rip.cups.options import Offer
from rip.cups.spooled import SpooledJob, job_for
from rip.pipeline import print_job
from rip.profile import Profile, load_profile

_MAX_LINE = 900
_UNDELIVERED = "other-warning"  # Stays on the queue until a job gets through.


def say(kind: str, text: str) -> None:
    """Write a message as exactly one line, since a second would be read as a command."""
    with suppress(OSError):
        os.write(2, f"{kind}: {one_line(text)[:_MAX_LINE]}\n".encode())


def run(take_order: Callable[[], SpooledJob]) -> NoReturn:
    """Print, and exit with 0 for a job that is done or cancelled. SIGTERM cancels it."""
    cancel = threading.Event()
    status = 0
    try:
        signal.signal(signal.SIGTERM, lambda *_: os._exit(0))  # No stream is open yet.
        _print(take_order(), cancel)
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
    document = JobDocument.open(order.path)
    job = job_for(order, offer, profile, document, lambda text: say("WARNING", text))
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
    device = profile.device  # Queues of release 0.1 keep the printer's answers in the PPD.
    if (back_side := offer.values.get("RipBackSide")) in get_args(BackSide):
        device = replace(device, back_side=cast(BackSide, back_side))
    if (raster_type := offer.values.get("RipRasterType")) in get_args(RasterType):
        device = replace(device, raster_type=cast(RasterType, raster_type))
    return replace(profile, device=device)


def _notice(text: str) -> None:
    say("NOTICE", text)


def _page_sent(sides: int) -> None:
    say("PAGE", f"{sides} 1")
    say("ATTR", f"job-impressions-completed={sides}")
    say("INFO", f"Page {sides}")


class _States:
    """Keeps the queue's state reasons up to date with the printer's latest fault."""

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
