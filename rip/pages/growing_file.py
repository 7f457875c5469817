"""A large temporary file that is read while a renderer is still writing it."""

import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from rip.core.errors import InputError, OutputError
from rip.core.input_file import InputFile, scratch_errors
from rip.core.raster import Array

_POLL_S = 0.01
_NEARLY_FULL_BYTES = 1 << 20


class GrowingFile:
    """`wait_for_writer` returns once the file is finished, and raises if the renderer fails.

    Ghostscript ignores a failed write. It seeks, so a full disk leaves a short file or a hole in
    one, and a hole would read as solid ink.
    """

    def __init__(self, path: Path, name: str, wait_for_writer: Callable[[], None]) -> None:
        self.name, self._path = name, path
        self._finished = threading.Event()
        self._failure: Exception | None = None
        self._expected = 0
        threading.Thread(target=self._follow, args=(wait_for_writer,), daemon=True).start()
        while not self._finished.is_set() and not _holds_data(path):
            self._finished.wait(_POLL_S)
        self._raise_if_failed()
        with scratch_errors(name):
            self._source = InputFile(name, path.open("rb", buffering=0))
        self.read_into = self._source.read_into
        with suppress(OSError):  # Windows keeps an open file until its folder is removed.
            path.unlink()

    def size(self) -> int:
        return self._status().st_size

    def expect(self, size: int) -> None:
        """Give the final size, so that a disk that cannot hold it fails the job at once."""
        self._expected = size
        self._require_room()
        if self.size() >= size:  # Its size says nothing if it was set in advance.
            self.finish()

    def wait_for(self, size: int) -> None:
        while not self._finished.is_set() and self.size() < size:
            self._finished.wait(_POLL_S)
        self._raise_if_failed()
        if self.size() < size:
            raise self._no_room()

    def read(self, offset: int, count: int) -> bytes:
        self.wait_for(offset + count)
        data: Array = np.empty(count, np.uint8)
        self.read_into(offset, data)
        return data.tobytes()

    def finish(self) -> None:
        """Wait for the writer, and raise unless all that it wrote is there."""
        self._finished.wait()
        self.wait_for(self._expected)
        self._require_room()

    def _follow(self, wait_for_writer: Callable[[], None]) -> None:
        try:
            wait_for_writer()
        except Exception as failure:
            full = isinstance(failure, InputError) and self._free_bytes() < _NEARLY_FULL_BYTES
            self._failure = self._no_room() if full else failure
        finally:
            self._finished.set()

    def _raise_if_failed(self) -> None:
        if self._failure:
            raise self._failure

    def _require_room(self) -> None:
        """Some file systems make holes of real zeros, so a hole counts only on a full disk."""
        free = self._free_bytes()
        if self._expected - getattr(self._status(), "st_blocks", self._expected) * 512 > free:
            raise self._no_room()

    def _status(self) -> os.stat_result:
        return os.fstat(self._source.file.fileno())

    def _free_bytes(self) -> float:
        with suppress(OSError):
            return shutil.disk_usage(self._path.parent).free
        return float("inf")

    def _no_room(self) -> OutputError:
        return OutputError(
            f"{self.name}: there is no room for its separations in a temporary file; "
            "set TMPDIR to a folder with room"
        )


def _holds_data(path: Path) -> bool:
    with suppress(OSError):
        return path.stat().st_size > 0
    return False
