"""Input files and scratch files that any thread can read at any offset."""

import io
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, Self

import numpy as np

from rip.core.errors import InputError, OutputError, reason
from rip.core.raster import MAX_PAGES, Array
from rip.core.rows import PIECE_BYTES


class InputFile:
    """An open, seekable file. It stays open for as long as a page refers to it."""

    def __init__(self, name: str, file: BinaryIO, path: str | None = None) -> None:
        self.name = name
        self.file = file
        self.path = path  # None for a copy of a pipe.
        self.size = file.seek(0, os.SEEK_END)
        self._lock = threading.Lock()
        weakref.finalize(self, file.close)

    @classmethod
    def scratch(cls, name: str) -> Self:
        """An empty temporary file, which has no name and so is never left behind."""
        import tempfile

        with scratch_errors(name):
            return cls(name, tempfile.TemporaryFile(buffering=0))

    def append(self, data: bytes | Array) -> None:
        rest = np.frombuffer(data, np.uint8).data
        with scratch_errors(self.name), self._lock:
            self.file.seek(self.size)
            while rest:
                written = self.file.write(rest)
                self.size += written
                rest = rest[written:]

    def append_file(self, other: "InputFile", start: int = 0) -> None:
        for offset in range(start, other.size, PIECE_BYTES):
            self.append(other.peek(offset, PIECE_BYTES))

    def read(self, offset: int, count: int) -> bytes:
        """Read exactly `count` bytes. The count may be untrusted, and is checked first."""
        self.require(offset + count)
        data = np.empty(count, np.uint8)
        self.read_into(offset, data)
        return data.tobytes()

    def peek(self, offset: int, count: int) -> bytes:
        """Read up to `count` bytes at an offset."""
        return self.read(offset, min(count, self.size - offset)) if offset < self.size else b""

    def read_into(self, offset: int, target: Array) -> None:
        """Fill a contiguous array."""
        rest = target.reshape(-1).view(np.uint8).data
        while rest:
            try:
                count = self._read_some(offset, rest)
            except OSError as error:
                raise InputError(f"{self.name}: {reason(error)}") from error
            if not count:
                raise truncated(self.name)
            offset, rest = offset + count, rest[count:]

    def require(self, size: int) -> None:
        if size > self.size:
            raise truncated(self.name)

    def _read_some(self, offset: int, target: memoryview) -> int:
        if hasattr(os, "preadv"):
            return os.preadv(self.file.fileno(), [target], offset)
        with self._lock, io.FileIO(self.file.fileno(), closefd=False) as file:
            file.seek(offset)
            return file.readinto(target) or 0


@contextmanager
def scratch_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{name}: cannot write a temporary file: {reason(error)}; "
            "set TMPDIR to a folder with room"
        ) from error


def truncated(name: str) -> InputError:
    return InputError(f"{name}: the file is truncated; copy or export it again")


def damaged(name: str, cause: str) -> InputError:
    return InputError(f"{name}: the file is damaged ({cause}); copy or export it again")


def page_name(name: str, number: int, count: int) -> str:
    return name if count == 1 else f"{name}, page {number}"


def check_page_count(name: str, count: int) -> None:
    if count > MAX_PAGES:
        raise InputError(f"{name}: more pages than the limit of {MAX_PAGES:,}")
