"""`rip-filter job user title copies options [file]`, as CUPS calls a filter."""

import os
import sys
from typing import NoReturn

from rip.core.errors import RipError, UsageError
from rip.cups.options import parse_options
from rip.cups.spooled import SpooledJob
from rip.cups.spooler import run

RASTER_TYPES = ("application/vnd.cups-raster", "image/pwg-raster", "image/urf")
HOT_FOLDER = "hotfolder"


def main() -> NoReturn:
    run(lambda: _order(sys.argv[1:]))


def _order(arguments: list[str]) -> SpooledJob:
    if len(arguments) not in (5, 6) or not (arguments[3].isascii() and arguments[3].isdigit()):
        raise UsageError("usage: rip-filter job user title copies options [file]")
    _, user, title, copies, options, *path = arguments
    if not (ppd := os.environ.get("PPD")):
        raise RipError("the variable PPD must name the queue's PPD; `rip cups ppd` writes one")
    device = os.environ.get("DEVICE_URI", "")
    to_folder = device.startswith(f"{HOT_FOLDER}:")
    if to_folder:
        os.umask(0o002)  # CUPS's own mask would keep the plates from the press's front end.
    # A raster sent as it is may still come on a pipe, if CUPS had to unzip it.
    submitted = os.environ.get("CONTENT_TYPE")
    return SpooledJob(
        ppd=ppd,
        path=None if path in ([], ["-"]) else path[0],
        destination=device if to_folder else "-",
        user=user or None,
        title=title or None,
        copies=max(1, int(copies[:9])),
        options=parse_options(options),
        filtered=submitted not in RASTER_TYPES and not path,
    )
