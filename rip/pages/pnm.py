"""Reads PBM, PGM, PPM and PAM, plain or raw, with any number of images in a file."""

import re
from collections.abc import Iterator

import numpy as np

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, damaged, page_name, truncated
from rip.core.raster import Array, Page, Space
from rip.core.rows import RowReader
from rip.pages.netpbm import NetpbmHeader, read_header
from rip.pages.request import Request
from rip.pages.samples import on_paper, stretch, unpack

_WINDOW_BYTES = 1 << 16
_PADDING = b" \t\r\n\v\f\0\x1a"


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    images = list(_images(source))
    for number, (header, offset) in enumerate(images, 1):
        if number in request.pages:
            name = page_name(source.name, number, len(images))
            if extra := header.depth - header.space.channels - header.alpha:
                request.notify(f"{name}: spot or extra channels are left out: {extra} of them")
            yield _page(source, name, header, offset)


class _Cursor:
    """Reads a file forward, by bytes or by decimal numbers."""

    def __init__(self, source: InputFile, offset: int) -> None:
        self._source = source
        self._window, self._start = b"", 0
        self.offset = offset

    def next_byte(self) -> bytes:
        if not 0 <= self.offset - self._start < len(self._window):
            self._source.require(self.offset + 1)
            self._window, self._start = self._source.peek(self.offset, 256), self.offset
        self.offset += 1
        return self._window[self.offset - self._start - 1 : self.offset - self._start]

    def skip_padding(self) -> None:
        while text := self._source.peek(self.offset, 4096):
            self.offset += len(text) - len(rest := text.lstrip(_PADDING))
            if rest:
                return

    def numbers(self, count: int, single_digits: bool) -> Iterator[list[bytes]]:
        """Read the next `count` decimal numbers, in batches."""
        source = self._source
        pattern = re.compile(rb"#[^\r\n]*|(\S)" if single_digits else rb"#[^\r\n]*|([^\s#]+)")
        while count:
            text = source.peek(self.offset, _WINDOW_BYTES)
            if not text:
                raise truncated(source.name)
            more, taken = self.offset + len(text) < source.size, len(text)
            batch: list[bytes] = []
            for word in pattern.finditer(text):
                if len(batch) == count or (more and word.end() == len(text) and word.start()):
                    taken = word.start()
                    break
                if word[1]:
                    batch.append(word[1])
            if not all(word.isdigit() and len(word) < 10 for word in batch):
                raise damaged(source.name, "a sample is not a number")
            self.offset += taken
            count -= len(batch)
            yield batch


def _images(source: InputFile) -> Iterator[tuple[NetpbmHeader, int]]:
    """Each header, and the offset of its samples."""
    cursor, count = _Cursor(source, 0), 0
    while cursor.offset < source.size:
        check_page_count(source.name, count := count + 1)
        magic = cursor.next_byte() + cursor.next_byte()
        header = read_header(source.name, magic, cursor.next_byte)
        start = cursor.offset
        if header.plain:
            samples = header.width_px * header.height_px * header.depth
            source.require(start + samples)
            for _ in cursor.numbers(samples, header.space is Space.BLACK):
                pass
        else:
            cursor.offset += header.row_bytes * header.height_px
            source.require(cursor.offset)
        yield header, start
        cursor.skip_padding()


def _page(source: InputFile, name: str, header: NetpbmHeader, offset: int) -> Page:
    shape = -1, header.width_px, header.depth
    channels, bitmap = header.space.channels, header.space is Space.BLACK
    cursor = _Cursor(source, offset)

    def finish(numbers: Array) -> Array:
        if (header.plain or header.largest not in (255, 65535)) and numbers.max() > header.largest:
            raise InputError(f"{name}: a sample is above the largest that the header allows")
        samples = stretch(numbers.reshape(shape), header.largest)
        colour = samples[..., :channels]
        if header.alpha:
            colour = on_paper(colour, samples[..., channels : channels + 1], header.space)
        return np.ascontiguousarray(colour)

    def read_raw(top: int, bottom: int) -> Array:
        rows = np.empty((bottom - top, header.row_bytes), np.uint8)
        source.read_into(offset + top * header.row_bytes, rows)
        if bitmap:
            return finish(unpack(rows, 1, header.width_px))
        return finish(rows if header.largest < 256 else rows.view(">u2"))

    def next_plain_rows(count: int) -> Array:
        batches = cursor.numbers(count * header.width_px * header.depth, bitmap)
        return finish(np.fromiter((int(word) for batch in batches for word in batch), np.uint32))

    return Page(
        name,
        header.width_px,
        header.height_px,
        header.space,
        RowReader(next_plain_rows) if header.plain else read_raw,
        sequential=header.plain,
        bilevel=header.largest == 1,
    )
