"""What the start of a job's document says about copies and sides."""

import io
import os
import re
import stat
import sys
from pathlib import Path
from typing import Any, Self

from rip.codecs.cups_raster.source import FileSource
from rip.codecs.cups_raster.stream import headers, is_raster
from rip.core.errors import InputError, reason
from rip.core.job import Duplex
from rip.core.values import frozen

_HEAD_BYTES = 1800  # A raster's sync word and first header; pdftopdf's comments come sooner.


@frozen
class JobDocument:
    """A job's input. A field is None if the document does not specify it."""

    source: str  # For the pipeline.
    is_raster: bool = False
    copies: int | None = None
    collate: bool | None = None
    duplex: Duplex | None = None
    is_empty: bool = False

    @classmethod
    def open(cls, path: str | None) -> Self:
        """From a file or from standard input, which is left at its start."""
        name = path or "standard input"
        try:
            source, head = (path, _head_of_file(path)) if path else _head_of_stdin()
        except OSError as error:
            raise InputError(f"{name}: {reason(error)}") from error
        if is_raster(head):
            for header, _, _ in headers(FileSource(io.BytesIO(head), name)):
                return cls(source, True, header.copies or None, bool(header.collate), header.duplex)
        if copies := re.search(rb"[\r\n]%%PDFTOPDFNumCopies *: *([0-9]{1,9})", head):
            collate = re.search(rb"[\r\n]%%PDFTOPDFCollate *: *true", head)
            return cls(source, False, int(copies[1]) or None, bool(collate))
        return cls(source, is_empty=not head)


def _head_of_file(path: str) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(_HEAD_BYTES)


def _head_of_stdin() -> tuple[str, bytes]:
    if stat.S_ISREG(os.fstat(0).st_mode) and os.access("/dev/stdin", os.R_OK):
        head = os.pread(0, _HEAD_BYTES, 0)
        if is_raster(head):  # As a file, its bands can be read side by side.
            return "/dev/stdin", head
    head = b""
    while len(head) < _HEAD_BYTES and (piece := os.read(0, _HEAD_BYTES - len(head))):
        head += piece
    sys.stdin = io.TextIOWrapper(io.BufferedReader(_Replay(head)))
    return "-", head


class _Replay(io.FileIO):
    """Standard input, after the bytes that were taken from it."""

    def __init__(self, head: bytes) -> None:
        super().__init__(0, closefd=False)
        self._head = io.BytesIO(head)

    def readinto(self, target: Any, /) -> int:
        return self._head.readinto(target) or super().readinto(target)

    def readall(self) -> bytes:
        return self._head.read() + super().readall()
