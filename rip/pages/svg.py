"""Draws SVG through libvips, at the resolution that the job needs."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rip.core.input_file import InputFile
from rip.core.raster import PT_PER_INCH, Page
from rip.layout.orient import orient
from rip.pages import vips
from rip.pages.image import page_of
from rip.pages.request import Request

_MEASURING_SCALE = 16  # libvips gives a size in whole pixels.
_PT_PER_CSS_PIXEL = 0.75
_HEAD_BYTES = 1 << 16
_PHYSICAL_WIDTH = re.compile(rb"""\swidth\s*=\s*["'][^"']*(?:mm|cm|in|pt|pc)""")


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    name, head = source.name, source.peek(0, _HEAD_BYTES)
    # libvips takes a pixel for a point, where browsers and drawing programs have 96 to the inch.
    root = re.search(rb"<(?:\w+:)?svg\b[^>]*", head)
    unit_pt = 1.0 if root and _PHYSICAL_WIDTH.search(root[0]) else _PT_PER_CSS_PIXEL
    measured = vips.load(source, "svgload", scale=_MEASURING_SCALE)
    width_pt, height_pt = (
        n * unit_pt / _MEASURING_SCALE for n in (measured.width, measured.height)
    )
    if 1 in request.pages:
        rendering = request.plan(name, (width_pt, height_pt), False, True)
        dpi = max(rendering.dpi)
        image = vips.load(source, "svgload", scale=dpi / PT_PER_INCH * unit_pt)
        page = page_of(name, image, vips.Rows(name, image).next_rows, (dpi, dpi))
        yield orient(replace(page, size_pt=(width_pt, height_pt)), 8 if rendering.turned else 1)
