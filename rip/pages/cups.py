"""Reads pages from CUPS raster (versions 1 to 3), PWG raster and Apple raster."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from rip.codecs.cups_raster.header import PWG_CLASS, ByteOrder, Header
from rip.codecs.cups_raster.pixels import unpack
from rip.codecs.cups_raster.source import FileSource
from rip.codecs.cups_raster.stream import (
    Dialect,
    block_rows,
    blocks,
    headers,
    line_reader,
    row_reader,
)
from rip.core.errors import InputError
from rip.core.input_file import InputFile
from rip.core.raster import PT_PER_INCH, Array, Page, Space
from rip.core.rows import RowReader
from rip.layout.orient import orient
from rip.pages.request import Request
from rip.pages.samples import on_paper, stated_dpi, stretch

_PIPE_BYTES = 1 << 20
_SLACK_PT = 1.5  # Headers round sizes to whole points.
_ORIENTATIONS = {(False, False): 1, (True, False): 2, (True, True): 3, (False, True): 4}


def read_pages(stream: BinaryIO, name: str, request: Request) -> Iterator[Page]:
    """The pages that `request` selects, upright and each at its place on the paper."""
    source, file = FileSource(stream, name), _regular_file(stream, name)
    missing = 0
    header = None
    for header, dialect, number in headers(source):
        missing = header.page_count - number if header.media_class == PWG_CLASS else 0
        wanted = source.page in request.pages
        label = name if source.page == 1 else f"{name}, page {source.page}"
        stored_rows = header.height_px * header.planes
        if file and not dialect.compressed:
            start = source.seek_past(stored_rows * header.line_bytes, file.size)
            if wanted:
                yield _page(label, header, _by_position(file, start, header, dialect), False)
        elif wanted:
            yield from _streamed_page(label, source, header, dialect)
        else:
            for _ in blocks(line_reader(source, header, dialect), stored_rows, block_rows(header)):
                pass
        if source.page >= request.pages.last:
            return
    if header is None:
        raise InputError(f"{name}: the raster holds no page")
    if 0 < missing < 1 << 20:  # Writers that do not know the count put 0 or all ones.
        request.notify(f"{name}: ends {missing} short of the page count that it announces")


def _regular_file(stream: BinaryIO, name: str) -> InputFile | None:
    """The stream as an `InputFile` if it is a regular file. A pipe's buffer is enlarged."""
    with suppress(OSError):
        descriptor = stream.fileno()
        plain = isinstance(getattr(stream, "raw", stream), io.FileIO)  # Not a decompressor.
        if plain and stat.S_ISREG(os.fstat(descriptor).st_mode):
            position = os.lseek(descriptor, 0, os.SEEK_CUR)  # The two descriptors share it.
            file = InputFile(name, os.fdopen(os.dup(descriptor), "rb", buffering=0))
            os.lseek(descriptor, position, os.SEEK_SET)
            return file if hasattr(os, "preadv") else None
        if sys.platform == "linux":
            import fcntl

            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return None


def _by_position(
    file: InputFile, start: int, header: Header, dialect: Dialect
) -> Callable[[int, int], Array]:
    def read(top: int, bottom: int) -> Array:
        planes = np.empty((header.planes, bottom - top, header.line_bytes), np.uint8)
        for index, plane in enumerate(planes):
            file.read_into(start + (index * header.height_px + top) * header.line_bytes, plane)
        lines = planes.transpose(1, 0, 2).reshape(bottom - top, -1)
        return _samples(lines, header, dialect.byte_order)

    return read


def _streamed_page(
    label: str, source: FileSource, header: Header, dialect: Dialect
) -> Iterator[Page]:
    with ExitStack() as files:
        read = row_reader(source, header, dialect, files)
        rows = RowReader(lambda count: _samples(read(count), header, dialect.byte_order))
        yield _page(label, header, rows, True)
        rows.skip_to(header.height_px)


def _space(header: Header) -> Space:
    """The page's colour space. CUPS makes CMY by inverting RGB, so we treat it as RGB."""
    if len(header.channels) == 1:
        return Space.GREY if header.channels == "W" else Space.BLACK
    return Space.CMYK if "K" in header.channels else Space.RGB


def _samples(lines: Array, header: Header, byte_order: ByteOrder) -> Array:
    samples = stretch(unpack(lines, header, byte_order), (1 << header.bits_per_color) - 1)
    channels = header.channels
    if channels == "RGBA":
        samples = on_paper(samples[..., :3], samples[..., 3:], Space.RGB)
    elif channels == "RGBW":  # White is 0 under black text, and all ones elsewhere.
        samples = np.minimum(samples[..., :3], samples[..., 3:])
    elif "C" in channels and channels != "CMYK":
        samples = samples[..., [channels.index(ink) for ink in "CMYK"[: len(channels)]]]
        samples = samples if "K" in channels else ~samples
    return np.ascontiguousarray(samples)


def _page(label: str, header: Header, read: Callable[[int, int], Array], sequential: bool) -> Page:
    page = Page(
        label,
        header.width_px,
        header.height_px,
        _space(header),
        read,
        stated_dpi(*header.resolution_dpi),
        sequential,
        bilevel=header.bits_per_color == 1,
    )
    if header.space == "AdobeRGB":
        from rip.pages.cups_adobe_rgb import adobe_rgb_profile

        page = replace(page, icc=adobe_rgb_profile())
    return orient(_placed(page, header), _ORIENTATIONS[header.mirrors])


def _placed(page: Page, header: Header) -> Page:
    """CUPS raster may cover only the printable area; PWG and Apple raster cover the sheet."""
    if not page.dpi:
        return page
    width_pt = page.width_px * PT_PER_INCH / page.dpi[0]
    height_pt = page.height_px * PT_PER_INCH / page.dpi[1]
    size_pt = header.size_pt if all(header.size_pt) else header.whole_size_pt
    spare_across, spare_down = size_pt[0] - width_pt, size_pt[1] - height_pt
    fits = all(-_SLACK_PT <= spare < 1e6 for spare in (spare_across, spare_down))
    if header.media_class == PWG_CLASS or not fits or max(spare_across, spare_down) <= _SLACK_PT:
        return replace(page, size_pt=(width_pt, height_pt))
    left, _, right, top = header.box_pt if any(header.box_pt) else header.whole_box_pt
    origin_pt = float(left), float(size_pt[1] - top)
    on_the_sheet = all(
        -_SLACK_PT <= offset <= spare + _SLACK_PT
        for offset, spare in zip(origin_pt, (spare_across, spare_down), strict=True)
    )
    if not (right > left and on_the_sheet):
        origin_pt = spare_across / 2, spare_down / 2
    return replace(page, size_pt=(float(size_pt[0]), float(size_pt[1])), origin_pt=origin_pt)
