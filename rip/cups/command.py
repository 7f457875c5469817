"""The print command that `ippeveprinter` runs, with the job's attributes in its environment."""

import os
import re
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from rip.codecs.cups_raster.names import pwg_name
from rip.codecs.ipp import Operation
from rip.core.errors import RipError
from rip.core.job import Monitor
from rip.core.media import medium_of_size
from rip.cups.spooler import SpooledJob, run

_WATCH_S = 0.3


def main() -> NoReturn:
    run(_order)


def _order(cancel: threading.Event) -> SpooledJob:
    options = {
        name.removeprefix("IPP_").lower().replace("_", "-"): value
        for name, value in os.environ.items()
        if name.startswith("IPP_")
    }
    options.setdefault("multiple-document-handling", "separate-documents-collated-copies")
    media = dict(re.findall(r"([\w-]+)=([\w.-]+)", options.get("media-col", "")))
    with suppress(KeyError, ValueError):
        size_mm = int(media["x-dimension"]) / 100, int(media["y-dimension"]) / 100
        options["media"] = pwg_name(medium_of_size(size_mm))
    for member, name in (("media-size-name", "media"), ("media-source", "media-source")):
        if member in media:
            options[name] = media[member]
    threading.Thread(target=_watch, args=(int(options["job-id"]), cancel), daemon=True).start()
    return SpooledJob(
        ppd=os.environ["PPD"],
        path=sys.argv[1],
        destination=os.environ["RIP_DEVICE"],
        user=options.get("job-originating-user-name"),
        title=options.get("job-name"),
        copies=int(options.get("copies", "1")),
        options=options,
        filtered=False,
        screen=os.environ.get("RIP_SCREEN") or None,
    )


def _watch(job_id: int, cancel: threading.Event) -> None:
    """`ippeveprinter` sends no signal when a job is cancelled, so it has to be asked."""
    while not cancel.wait(_WATCH_S):
        from rip.transports.ipp.printer import Printer, job_number

        with suppress(RipError):
            state = Printer(os.environ["RIP_SERVER"], Monitor()).ask(
                Operation.GET_JOB_ATTRIBUTES, job_number(job_id)
            )
            if "processing-to-stop-point" in state.all("job-state-reasons"):
                cancel.set()
