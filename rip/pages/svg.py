"""Draws SVG through libvips, at the resolution that the job needs."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import replace

from rip.errors import InputError
from rip.pages import vips
from rip.pages.image import page_of
from rip.pages.request import Request
from rip.pages.source import Source, damaged
from rip.raster import PT_PER_INCH, Page

_MEASURING_SCALE = 16  # libvips gives a size in whole pixels.
_PT_PER_CSS_PIXEL = 0.75
_HEAD_BYTES = 1 << 16
_PHYSICAL_WIDTH = re.compile(rb"""<(?:\w+:)?svg\b[^>]*\swidth\s*=\s*["'][^"']*(?:mm|cm|in|pt|pc)""")


def read_pages(source: Source, request: Request) -> Iterator[Page]:
    name, head = source.name, source.peek(0, _HEAD_BYTES)
    if head.startswith(b"\x1f\x8b"):
        try:
            head = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, _HEAD_BYTES)
        except zlib.error as error:
            raise damaged(name, "compressed data is corrupt") from error
    if not (root := re.search(rb"<(?:\w+:)?svg\b", head)):
        raise InputError(f"{name}: the file is compressed; unpack it first")
    # libvips takes a pixel for a point, where browsers and drawing programs have 96 to the inch.
    unit_pt = 1.0 if _PHYSICAL_WIDTH.match(head, root.start()) else _PT_PER_CSS_PIXEL
    measured = vips.load(source, "svgload", scale=_MEASURING_SCALE)
    width_pt, height_pt = (
        n * unit_pt / _MEASURING_SCALE for n in (measured.width, measured.height)
    )
    if 1 in request.pages:
        dpi = max(request.plan(name, (width_pt, height_pt)).dpi)
        image = vips.load(source, "svgload", scale=dpi / PT_PER_INCH * unit_pt)
        page = page_of(name, image, vips.Rows(name, image).next_rows, (dpi, dpi))
        yield replace(page, size_pt=(width_pt, height_pt))
