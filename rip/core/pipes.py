"""Reads pipes, FIFOs and standard input without ever blocking past the end of the job."""

import io
import os
import select
import stat
import sys
import threading
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

from rip.core.errors import Cancelled
from rip.core.files import StrPath

job_ended: ContextVar[threading.Event | None] = ContextVar("job_ended", default=None)
"""On a job's worker thread, the event that is set when the job stops for any reason."""

_POLL_MS = 50
_LARGER_THAN_A_BUFFER = 1 << 18


def open_input(source: StrPath) -> BinaryIO:
    """Open a file, or standard input for "-". A FIFO opens at once, even if it has no writer."""
    if source == "-":
        if sys.stdin is None:
            raise ValueError("it is closed")
        return sys.stdin.buffer
    if not (hasattr(select, "poll") and stat.S_ISFIFO(Path(source).stat().st_mode)):
        return Path(source).open("rb")
    descriptor = os.open(source, os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return os.fdopen(descriptor, "rb")


class CancellableReader(io.RawIOBase):
    """Reads a buffered stream, and raises `Cancelled` if the job ends while it waits for data.

    Windows cannot poll a pipe, so there a stalled read lasts until the writer goes on or closes.
    """

    def __init__(self, stream: Any, cancel: threading.Event) -> None:
        self._stream, self._cancel = stream, cancel

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any, /) -> int:
        self._wait_for_data()
        if len(target) >= _LARGER_THAN_A_BUFFER:
            return int(self._stream.readinto1(target))
        # Unlike `readinto1`, this leaves nothing in the stream's buffer, where poll cannot see it.
        data = self._stream.read1(len(target))
        target[: len(data)] = data
        return len(data)

    def _wait_for_data(self) -> None:
        try:
            poller = select.poll()
            poller.register(self.fileno(), select.POLLIN)
        except (AttributeError, io.UnsupportedOperation):  # Windows, or a stream in memory.
            return
        ended = job_ended.get() or self._cancel
        while not (self._cancel.is_set() or ended.is_set()):
            if poller.poll(_POLL_MS):
                return
        raise Cancelled("the job was cancelled")
