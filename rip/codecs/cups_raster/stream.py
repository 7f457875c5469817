"""Parses a raster stream: its sync word, each page's header, and its lines."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np

from rip.codecs.cups_raster import runlength
from rip.codecs.cups_raster.header import HEADER_BYTES, ByteOrder, Header, HeaderError
from rip.codecs.cups_raster.source import ByteStream, FileSource
from rip.core.errors import reason
from rip.core.raster import MAX_PAGES, Array
from rip.core.values import frozen

ReadLines = Callable[[int], Array]
"""Gives that many further lines as bytes, (row, byte)."""

_URF_HEADER_BYTES = 32
_BLOCK_BYTES = 1 << 20


@frozen
class Dialect:
    """The variant of the raster format that a sync word announces."""

    byte_order: ByteOrder
    header_bytes: int
    compressed: bool

    @property
    def is_urf(self) -> bool:
        return self.header_bytes == _URF_HEADER_BYTES


_DIALECTS = {
    b"RaSt": Dialect(">", 420, False),
    b"tSaR": Dialect("<", 420, False),
    b"RaS2": Dialect(">", HEADER_BYTES, True),
    b"2SaR": Dialect("<", HEADER_BYTES, True),
    b"RaS3": Dialect(">", HEADER_BYTES, False),
    b"3SaR": Dialect("<", HEADER_BYTES, False),
    b"UNIR": Dialect(">", _URF_HEADER_BYTES, True),
}


def is_raster(head: bytes | memoryview) -> bool:
    return bytes(head[:4]) in _DIALECTS


def headers(source: ByteStream, end: bytes = b"") -> Iterator[tuple[Header, Dialect, int]]:
    """Each page's header, dialect and number in its job, up to the stream's end or to `end`.

    The caller takes a page's lines before asking for the next. Jobs may follow one another.
    """
    if not is_raster(source.peek(4)):
        raise source.error("not CUPS, PWG or Apple raster")
    while (head := bytes(source.peek(4))) and not (end and head.startswith(end)):
        if head in _DIALECTS:
            dialect, number, announced = _DIALECTS[head], 0, 0
            if dialect.is_urf:
                announced = int.from_bytes(source.take(12)[8:], "big")
            else:
                source.take(4)
            continue
        if source.page > MAX_PAGES:
            raise source.error(f"past the limit of {MAX_PAGES:,} pages")
        data = bytes(source.peek(dialect.header_bytes))
        try:
            if len(data) < dialect.header_bytes:
                raise HeaderError("the page's header is cut short")
            if dialect.is_urf:
                header = Header.parse_urf(data, announced)
            else:
                header = Header.parse(data, dialect.byte_order)
        except HeaderError as error:
            raise source.error(str(error)) from None
        source.take(len(data))
        number += 1
        yield header, dialect, number
        source.page += 1


def block_rows(header: Header) -> int:
    """How many lines to move at a time."""
    return max(1, _BLOCK_BYTES // header.line_bytes)


def blocks(read: ReadLines, rows: int, step: int) -> Iterator[Array]:
    """The next `rows` lines, `step` at a time."""
    return (read(min(step, rows - top)) for top in range(0, rows, step))


def line_reader(source: ByteStream, header: Header, dialect: Dialect) -> ReadLines:
    """The page's lines in the order that they are stored in."""
    if dialect.compressed:
        return runlength.Decoder(source, header, header.unit_bytes).read

    def read(count: int) -> Array:
        lines = np.empty((count, header.line_bytes), np.uint8)
        if isinstance(source, FileSource):
            source.take_into(lines.reshape(-1).data)
        else:
            lines.reshape(-1)[:] = np.frombuffer(source.take(lines.size), np.uint8)
        return lines

    return read


def row_reader(source: ByteStream, header: Header, dialect: Dialect, files: ExitStack) -> ReadLines:
    """The page's rows. Those of a planar page come as banded lines, through temporary files."""
    stored = line_reader(source, header, dialect)
    readers = []
    for _ in range(header.planes - 1):
        spool = LineSpool(source, header, files)
        for lines in blocks(stored, header.height_px, block_rows(header)):
            spool.append(lines)
        readers.append(spool.forwards())
    if not readers:
        return stored
    return lambda count: np.concatenate([read(count) for read in (*readers, stored)], axis=1)


class LineSpool:
    """A run-length coded temporary file for lines that arrive before they are needed."""

    def __init__(self, source: ByteStream, header: Header, files: ExitStack) -> None:
        import tempfile

        self._source, self._header = source, header
        self._blocks: list[tuple[int, int]] = []  # Where each begins, and its rows.
        try:
            self._file: BinaryIO = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        except OSError as error:
            raise source.error(f"no temporary file: {reason(error)}") from error

    def append(self, lines: Array) -> None:
        try:
            self._blocks.append((self._file.tell(), len(lines)))
            self._file.write(runlength.encode(lines[np.newaxis]))
            self._file.flush()
        except OSError as error:
            raise self._source.error(f"no room for a temporary file: {reason(error)}") from error

    def forwards(self, start: int = 0) -> ReadLines:
        self._file.seek(start)
        return runlength.Decoder(FileSource(self._file, "temporary file"), self._header, 1).read

    def backwards(self) -> Iterator[Array]:
        """Blocks of lines, from the last line to the first."""
        for start, rows in reversed(self._blocks):
            yield self.forwards(start)(rows)[::-1]
