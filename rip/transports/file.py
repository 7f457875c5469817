"""Writes a job's stream atomically to a file, or to standard output."""

import os
import sys
from contextlib import ExitStack, suppress

from rip.core.errors import OutputError, UsageError, reason
from rip.core.files import whole_file
from rip.core.job import Ticket
from rip.transports.stream import StreamTransport


class FileTransport(StreamTransport):
    def __init__(self, path: str) -> None:
        self.name = path
        self._open_file = ExitStack()

    def open(self, ticket: Ticket) -> Ticket:
        self._file = self._open_file.enter_context(whole_file(self.name))
        return ticket

    def write(self, data: bytes | memoryview, /) -> None:
        self._file.write(data)

    def commit(self) -> None:
        self._open_file.close()

    def abort(self) -> None:
        with suppress(OutputError):
            self._open_file.__exit__(OutputError, OutputError("aborted"), None)


class StandardOutput(StreamTransport):
    """Unbuffered, so that a spooler gets each band as it is made."""

    name = "standard output"

    def open(self, ticket: Ticket) -> Ticket:
        if sys.stdout is None:
            raise OutputError(f"{self.name}: it is closed")
        if sys.stdout.isatty():
            raise UsageError(f"{self.name} is a terminal: redirect it, or give -o FILE")
        sys.stdout.flush()
        return ticket

    def write(self, data: bytes | memoryview, /) -> None:
        rest = memoryview(data).cast("B")
        while rest:
            try:
                rest = rest[os.write(sys.stdout.fileno(), rest) :]
            except BlockingIOError:  # Whoever made the pipe left it non-blocking.
                import select

                select.select([], [sys.stdout], [])
            except OSError as error:
                raise OutputError(f"{self.name}: cannot write: {reason(error)}") from error

    def commit(self) -> None:
        pass

    def abort(self) -> None:
        pass
