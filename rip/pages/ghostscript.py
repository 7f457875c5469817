"""Runs Ghostscript with the job's colour, and reads the pages that it draws."""

import re
import shutil
import subprocess
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import scratch_errors
from rip.core.raster import Array, Space
from rip.core.rows import empty_rows
from rip.native.cache import cached, key_of
from rip.pages.child import Child, SharedFile
from rip.pages.composition import Composition
from rip.pages.netpbm import NetpbmHeader, read_header
from rip.pages.request import Request

INSTALL = "install Ghostscript (the package is called ghostscript)"
PROCESS_COLORANTS = {"Cyan", "Magenta", "Yellow", "Black", "All", "None"}

OLDEST_VERSION = (9, 54)

_DEVICES = {Space.GREY: "pgmraw", Space.RGB: "ppmraw", Space.CMYK: "pamcmyk32"}
_MEMORY_LIMIT_KB = 2_000_000
# By default a fill takes every pixel that it touches, which widens a barcode's bars by a pixel.
EXACT_FILLS = "0 0 .setfilladjust2"
# Without colour management, this puts all of a neutral on K.
FULL_BLACK_GENERATION = "{} setblackgeneration {} setundercolorremoval"


def program() -> str | None:
    return next(filter(None, map(shutil.which, ("gs", "gswin64c", "gswin32c"))), None)


def version() -> tuple[int, int] | None:
    """The major and minor version of `program`, or None if it is absent or does not run."""
    if not (path := program()):
        return None

    def ask() -> bytes:
        command = [path, "--version"]
        return subprocess.run(command, capture_output=True, check=True, timeout=10).stdout

    with suppress(OSError, subprocess.SubprocessError):
        status = (file := Path(path).resolve()).stat()
        key = key_of(ascii((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)))
        if found := re.match(rb"(\d+)\.(\d+)", cached(f"ghostscript-{key}.txt", ask)):
            return int(found[1]), int(found[2])
    return None


def why_unusable() -> str | None:
    """What keeps Ghostscript from drawing pages, as a clause; None if nothing does."""
    if not program():
        return "Ghostscript is not installed"
    if (found := version()) and found < OLDEST_VERSION:
        return "Ghostscript {}.{:02} is older than {}.{}".format(*found, *OLDEST_VERSION)
    return None


def string(text: str) -> str:
    """A PostScript string that nothing in `text` can break out of."""
    return f"<{text.encode(errors='surrogateescape').hex()}>"


def spot_notice(name: str, spots: Iterable[str]) -> str:
    return f"{name}: spot colours are converted to process inks: {', '.join(sorted(spots))}"


class Ghostscript:
    """One interpreter, which may read `documents` and draws in one colour space."""

    def __init__(
        self,
        documents: Sequence[SharedFile],
        request: Request,
        composition: Composition,
        arguments: Sequence[str],
        on_stderr: Callable[[str], None] = lambda _: None,
        device: str | None = None,
    ) -> None:
        device = device or _DEVICES[composition.space]
        with ExitStack() as stack:
            document, files = documents[0], list(documents)
            options, profiles = composition.switches(request.color)
            for option, profile in profiles.items():
                files.append(stack.enter_context(closing(_shared(document, profile))))
                options.append(f"-s{option}={files[-1].path}")
            if request.threads > 2:  # Below that, its threads only take cores from screening.
                options.append(f"-dNumRenderingThreads={min(request.threads - 1, 8)}")
            # Even with -dSAFER a program may do as it likes in the temporary folder.
            with scratch_errors(document.source.name):
                folder = stack.enter_context(
                    TemporaryDirectory(prefix="rip-", ignore_cleanup_errors=True)
                )
            command = [
                program() or "gs",
                *("-q", "-dSAFER", "-P-", "-dBATCH", "-dNOPAUSE", f"-K{_MEMORY_LIMIT_KB}"),
                *(f"--permit-file-read={file.path}" for file in files),
                *(f"-sDEVICE={device}", *self._output(folder)),
                *options,
                *arguments,
            ]
            child = Child("Ghostscript", command, files, request.cancel, _cause, on_stderr, folder)
            self._child = stack.enter_context(closing(child))
            self._stack = stack.pop_all()
        self.send = child.send

    def _output(self, folder: str) -> list[str]:
        """What a program prints goes to stderr, where it cannot mix with the raster."""
        return ["-sOutputFile=-", "-sstdout=%stderr"]

    def wait_for_exit(self, name: str) -> None:
        self.next_header(name, may_end=True)

    def next_header(self, name: str, may_end: bool = False) -> NetpbmHeader | None:
        """With `may_end`, None after the last page."""

        def next_byte() -> bytes:
            byte = np.empty(1, np.uint8)
            self._child.read_into(name, byte)
            return byte.tobytes()

        if not (magic := self._child.read_line(name, may_end)):
            return None
        if magic not in (b"P5\n", b"P6\n", b"P7\n"):
            raise InputError(f"{name}: Ghostscript sent something that is not a page")
        header = read_header(name, magic[:2], next_byte)
        if header.largest != 255 or header.depth != header.space.channels:
            raise InputError(f"{name}: Ghostscript sent a page of the wrong kind")
        return header

    def next_rows(self, name: str, header: NetpbmHeader, count: int) -> Array:
        rows = empty_rows(count, header.width_px, header.depth)
        self._child.read_into(name, rows)
        return rows

    def close(self) -> None:
        self._stack.close()


def _shared(document: SharedFile, content: bytes) -> SharedFile:
    file = SharedFile(document.source.name, in_memory=True)
    file.source.append(content)
    return file


def _cause(lines: list[str]) -> str:
    for line in lines:
        if error := re.search(r"(?:Error: |Unrecoverable error: )/?(.+)", line):
            return error[1][:120].replace("--", "").strip(" .")
    return next((line[:120] for line in reversed(lines) if line), "")
