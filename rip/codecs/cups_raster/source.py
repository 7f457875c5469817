"""The byte sources from which a raster stream is read."""

from typing import BinaryIO, Protocol

from rip.core.errors import InputError, reason

_BUFFER_BYTES = 1 << 20


class ByteStream(Protocol):
    """A stream with look-ahead, whose errors give their position."""

    page: int

    def peek(self, count: int) -> bytes | memoryview:
        """Return the next bytes without consuming them; fewer only at the end."""

    def take(self, count: int) -> bytes | memoryview:
        """Consume exactly `count` bytes. The result is valid until the next call."""

    def error(self, cause: str) -> InputError: ...


class FileSource:
    """A `ByteStream` that reads no further than asked, so that pixels can bypass its buffer."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.page = 1
        self.offset = 0
        self._file, self._name = file, name
        self._buffer = memoryview(bytearray())
        self._start = self._end = 0

    def peek(self, count: int) -> memoryview:
        if self._start + count > len(self._buffer):
            held = self._buffer[self._start : self._end]
            if 2 * count > len(self._buffer):
                self._buffer = memoryview(bytearray(min(4 * count, count + _BUFFER_BYTES) + count))
            self._buffer[: len(held)] = held
            self._start, self._end = 0, len(held)
        self._end += self._fill(self._buffer[self._end : self._start + count])
        return self._buffer[self._start : min(self._end, self._start + count)]

    def take(self, count: int) -> memoryview:
        data = self.peek(count)
        self._start += len(data)
        self._advance(len(data), count)
        return data

    def take_into(self, target: memoryview) -> None:
        """Fill `target` straight from the file."""
        held = self.take(min(self._end - self._start, len(target)))
        target[: len(held)] = held
        self._advance(self._fill(target[len(held) :]), len(target) - len(held))

    def seek_past(self, count: int, file_bytes: int) -> int:
        """Step over bytes of a regular file, and give the position at which they begin."""
        start = self._file.tell() - (self._end - self._start)
        self._advance(min(count, file_bytes - start), count)
        self._file.seek(start + count)
        self._start = self._end = 0
        return start

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._name}: page {self.page}, byte {self.offset}: {cause}")

    def _advance(self, count: int, wanted: int) -> None:
        self.offset += count
        if count < wanted:
            raise self.error("the file is cut short")

    def _fill(self, target: memoryview) -> int:
        filled = 0
        try:
            while filled < len(target) and (count := self._file.readinto(target[filled:])):  # type: ignore[attr-defined]
                filled += count
        except OSError as error:
            raise self.error(reason(error)) from error
        return filled
