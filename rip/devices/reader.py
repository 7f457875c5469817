"""Reads a device stream in pieces, and reports errors with their page and byte offset."""

from typing import Protocol

from rip.core.errors import InputError, reason

_CHUNK_BYTES = 1 << 18


class Readable(Protocol):
    def read(self, count: int, /) -> bytes:
        """Read up to `count` bytes. The result is empty only at the end."""


class StreamReader:
    """A stream that need not be seekable. Its decoder keeps `page` up to date."""

    def __init__(self, stream: Readable, name: str) -> None:
        self.name = name
        self.page = 1
        self.offset = 0
        self._stream = stream
        self._buffer = b""
        self._start = 0

    def peek(self, count: int) -> bytes:
        """Return the next bytes without consuming them; fewer only at the end."""
        missing = self._start + count - len(self._buffer)
        if missing > 0:
            pieces = [self._buffer[self._start :]]
            try:
                while missing > 0 and (piece := self._stream.read(_CHUNK_BYTES)):
                    pieces.append(piece)
                    missing -= len(piece)
            except OSError as error:
                raise self.error(reason(error)) from error
            self._buffer, self._start = b"".join(pieces), 0
        return self._buffer[self._start : self._start + count]

    def take(self, count: int) -> bytes:
        """Consume exactly `count` bytes. The caller must limit `count`."""
        data = self.peek(count)
        self._start += len(data)
        self.offset += len(data)
        if len(data) < count:
            raise self.error("the stream ends too soon")
        return data

    def read(self, count: int, /) -> bytes:
        """Read up to `count` bytes, as from a file."""
        return self.take(len(self.peek(count)))

    def line(self, limit: int, stop: bytes = b"") -> bytes:
        """The bytes up to and including the next line feed, or up to `stop` if that comes first."""
        head = self.peek(limit)
        length = head.find(b"\n") + 1
        if stop and (early := head.find(stop, 1, length or limit)) > 0:
            length = early
        if not length and len(head) == limit:
            raise self.error(f"a line is longer than {limit} bytes")
        return self.take(length or limit)

    def until(self, end: bytes, limit: int) -> bytes:
        """Consume and return the bytes before `end`, which must come within `limit` bytes."""
        head = self.peek(limit)
        length = head.find(end)
        if length < 0 and len(head) == limit:
            raise self.error(f"the data does not end within {limit:,} bytes")
        return self.take(limit if length < 0 else length + len(end))[:length]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: page {self.page}, byte {self.offset}: {cause}")
