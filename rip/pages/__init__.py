"""Reads the pages of an input file, whose type is detected from its content."""

import io
import os
import re
import stat
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from typing import Any, BinaryIO

from rip.core.errors import Cancelled, InputError, reason
from rip.core.files import StrPath
from rip.core.input_file import InputFile, damaged, truncated
from rip.core.pipes import CancellableReader, open_input
from rip.core.raster import Page
from rip.pages.request import Request

_HEAD_BYTES = 4096
_GZIP = b"\x1f\x8b"
_RASTER_SYNC = re.compile(rb"RaS[t23]|[t23]SaR|UNIRAST")
_JOB_CONTROL = rb"(?:\x04|\s|\xef\xbb\xbf|\x1b%-12345X|@PJL[^\n]*\n)*+"
_READERS = {
    rb"II[*+]\0|MM\0[*+]": "tiff",
    rb"P[1-7][\s#]": "pnm",
    rb"\xff\xd8\xff": "jpeg",
    rb"\x89PNG": "png",
    _JOB_CONTROL + rb"%!|\xc5\xd0\xd3\xc6": "postscript",
    rb"(?s).{0,1024}%PDF-[0-9]": "pdf",  # Viewers accept up to 1 KB of junk before the header.
    rb"(?s)(?:\xef\xbb\xbf)?\s*(?=<).*<(?:!DOCTYPE |\w+:)?svg\b": "svg",
}
_RENDERED = ("postscript", "pdf", "svg")


def read_pages(source: StrPath, request: Request) -> Generator[Page]:
    """The pages that `request` selects from a file, or from standard input for "-".

    Closing the generator ends any renderer that it started.
    """
    name = "standard input" if source == "-" else os.fspath(source)
    try:
        file = open_input(source)
    except OSError as error:
        raise InputError(f"{name}: {reason(error)}") from error
    except ValueError as error:
        raise InputError(f"{name}: cannot be opened: {error}") from error
    if source != "-" and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        regular = InputFile(name, file, os.path.realpath(name))
        if regular.peek(0, 2) != _GZIP:
            yield from _read_file(regular, request)
            return
        file.seek(0)
    try:
        yield from _read_pipe(file, name, request)
    finally:
        if source != "-":
            file.close()


def _read_file(source: InputFile, request: Request) -> Iterator[Page]:
    head = source.peek(0, _HEAD_BYTES)
    if not head:
        raise InputError(f"{source.name}: the file is empty")
    if _RASTER_SYNC.match(head):
        source.file.seek(0)
        yield from _read_raster(source.file, source.name, request)
        return
    reader = next((kind for magic, kind in _READERS.items() if re.match(magic, head)), "image")
    pages = import_module(f"rip.pages.{reader}").read_pages(source, request)
    if reader in _RENDERED:
        yield from pages
        return
    with closing(pages):
        yield from (replace(page, picture=True) for page in pages)


def _read_pipe(file: BinaryIO, name: str, request: Request) -> Iterator[Page]:
    """Read a stream. CUPS raster is decoded as it arrives; other formats are spooled to a file."""
    pipe = _Pipe(name, CancellableReader(file, request.cancel))
    if pipe.head.startswith(_GZIP):
        import gzip

        pipe = _Pipe(name, gzip.GzipFile(fileobj=io.BufferedReader(pipe)))
    stream = io.BufferedReader(pipe)
    if _RASTER_SYNC.match(pipe.head):
        yield from _read_raster(stream, name, request)
        return
    copy = InputFile.scratch(name)
    try:
        while piece := stream.read1(1 << 20):
            if request.cancel.is_set():
                raise Cancelled("the job was cancelled")
            copy.append(piece)
    except BaseException:
        copy.file.close()  # The caller may keep the exception, and this frame with it.
        raise
    yield from _read_file(copy, request)


def _read_raster(stream: BinaryIO, name: str, request: Request) -> Iterator[Page]:
    from rip.pages import cups

    return cups.read_pages(stream, name, request)


class _Pipe(io.RawIOBase):
    """A stream whose first bytes can be inspected, and whose read errors become `InputError`s."""

    def __init__(self, name: str, stream: Any) -> None:
        self._name = name
        self._stream = stream
        self._read_some = getattr(stream, "readinto1", stream.readinto)
        self.head = b""
        while len(self.head) < 8 and (piece := self._guarded(stream.read, 8 - len(self.head))):
            self.head += piece
        self._unread = io.BytesIO(self.head)

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        return self._unread.readinto(target) or self._guarded(self._read_some, target)

    def _guarded(self, read: Callable[[Any], Any], argument: object) -> Any:
        try:
            return read(argument)
        except EOFError as error:
            raise truncated(self._name) from error
        except (OSError, zlib.error) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"{self._name}: {reason(error)}") from error
            raise damaged(self._name, "compressed data is corrupt") from error
