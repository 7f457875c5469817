"""Reads pages from a file of any kind, known by its content."""

import io
import os
import re
import stat
import sys
from collections.abc import Generator, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from rip.errors import InputError, reason
from rip.files import StrPath
from rip.pages.request import Request
from rip.pages.source import Source
from rip.raster import Page

_HEAD_BYTES = 1024
_RASTER_SYNC = re.compile(rb"RaS[t23]|[t23]SaR|UNIRAST")
_JOB_CONTROL = rb"(?:\x04|\s|\xef\xbb\xbf|\x1b%-12345X|@PJL[^\n]*\n)*+"
_READERS = {
    rb"II[*+]\0|MM\0[*+]": "tiff",
    rb"P[1-7][\s#]": "pnm",
    rb"\xff\xd8\xff": "jpeg",
    rb"\x89PNG": "png",
    _JOB_CONTROL + rb"%!|\xc5\xd0\xd3\xc6": "postscript",
    rb"(?s).*%PDF-[0-9]": "pdf",  # Viewers allow a little of anything before the header.
    rb"(?s)(?:\xef\xbb\xbf)?\s*(?=<).*<(?:!DOCTYPE |\w+:)?svg\b|\x1f\x8b": "svg",
}


def read_pages(source: StrPath, request: Request) -> Generator[Page]:
    """The pages that `request` selects from a file, or from standard input for "-".

    Closing the generator ends any renderer that it started.
    """
    name = "standard input" if source == "-" else os.fspath(source)
    try:
        file = _open(source)
    except OSError as error:
        raise InputError(f"{name}: {reason(error)}") from error
    except ValueError as error:
        raise InputError(f"{name}: cannot be opened: {error}") from error
    if source != "-" and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        yield from _read_file(Source(name, file, os.path.realpath(name)), request)
        return
    try:
        yield from _read_pipe(file, name, request)
    finally:
        if source != "-":
            file.close()


def _open(source: StrPath) -> BinaryIO:
    if source != "-":
        return Path(source).open("rb")
    if sys.stdin is None:
        raise ValueError("it is closed")
    return sys.stdin.buffer


def _read_file(source: Source, request: Request) -> Iterator[Page]:
    head = source.peek(0, _HEAD_BYTES)
    if not head:
        raise InputError(f"{source.name}: the file is empty")
    if _RASTER_SYNC.match(head):
        source.file.seek(0)
        yield from _read_raster(source.file, source.name, request)
        return
    reader = next((kind for magic, kind in _READERS.items() if re.match(magic, head)), "image")
    yield from import_module(f"rip.pages.{reader}").read_pages(source, request)


def _read_pipe(pipe: BinaryIO, name: str, request: Request) -> Iterator[Page]:
    """Printer rasters are read as they arrive; the other formats need to seek."""

    def take(count: int) -> bytes:
        try:
            return pipe.read(count)
        except OSError as error:
            raise InputError(f"{name}: {reason(error)}") from error

    piece = take(8)
    if _RASTER_SYNC.match(piece):
        yield from _read_raster(io.BufferedReader(_Rewound(piece, pipe)), name, request)
        return
    copy = Source.scratch(name)
    while piece:
        copy.append(piece)
        piece = take(1 << 20)
    yield from _read_file(copy, request)


def _read_raster(stream: BinaryIO, name: str, request: Request) -> Iterator[Page]:
    from rip.pages import cups

    return cups.read_pages(stream, name, request)


class _Rewound(io.RawIOBase):
    """A pipe with its first bytes put back."""

    def __init__(self, head: bytes, pipe: Any) -> None:
        self._head = io.BytesIO(head)
        self._pipe = pipe
        self._read_some = getattr(pipe, "readinto1", pipe.readinto)

    def fileno(self) -> int:
        return int(self._pipe.fileno())

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        return self._head.readinto(target) or self._read_some(target)
