"""Reads the image formats that need nothing but libvips."""

from collections.abc import Iterator

from rip.pages import vips
from rip.pages.request import Request
from rip.pages.rows import RowReader
from rip.pages.samples import on_paper, stated_dpi
from rip.pages.source import Source
from rip.raster import Page, Space


def read_pages(source: Source, request: Request) -> Iterator[Page]:
    image = vips.load(source, "pngload" if source.peek(0, 1) == b"\x89" else "jpegload")
    space = (
        Space.CMYK
        if image.interpretation == "cmyk"
        else Space.RGB
        if image.bands > 2
        else Space.GREY
    )
    rows = vips.Rows(source.name, image)

    def next_rows(count):
        piece = rows.next_rows(count)
        return (
            on_paper(piece[..., :-1], piece[..., -1:], space)
            if image.bands > space.channels
            else piece
        )

    dpi = stated_dpi(image.xres * 25.4, image.yres * 25.4)
    yield Page(source.name, image.width, image.height, space, RowReader(next_rows), dpi)
