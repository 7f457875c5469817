"""Reads ZjStream back to codes, whether rip wrote it or foo2zjs or foo2hp did."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from rip.core.inks import CMYK
from rip.core.media import MEDIA
from rip.core.raster import MM_PER_INCH, Array, Codes, Depth, ScreenedPage, Sheet
from rip.devices.pjl import Envelope
from rip.devices.reader import StreamReader
from rip.devices.zjstream.chunks import MAGIC, Chunk, Item, Kind, read_chunk
from rip.devices.zjstream.jbig import JbigHeader, decode_image
from rip.devices.zjstream.models import COLOR_CODES, DPI, PAPERS, Window

_MAX_SIDE_PX = 20_000
_MAX_PAGE_BYTES = 1 << 27
_MAX_PAGE_CHUNKS = 1 << 16
_DEPTHS = {1: Depth.ONE_BIT, 2: Depth.TWO_BIT}

Image = tuple[JbigHeader, bytes]


def decode(reader: StreamReader, envelope: Envelope) -> Iterator[ScreenedPage]:
    """One document's sides."""
    if reader.take(len(MAGIC)) != MAGIC or read_chunk(reader).kind != Kind.START_DOC:
        raise reader.error("damaged ZjStream: it does not begin with a document")
    while (start := read_chunk(reader)).kind != Kind.END_DOC:
        if start.kind == Kind.START_PAGE:
            page = _page(reader, start.numbers)
            yield page
            for _ in page.bands:
                pass
            reader.page += 1
        elif start.kind in set(Kind):
            raise reader.error("damaged ZjStream: a page or the document's end should come here")


def _page(reader: StreamReader, items: Mapping[int, int]) -> ScreenedPage:
    def checked(bands: Iterator[Codes]) -> Iterator[Codes]:
        try:
            yield from bands
        except ValueError as error:
            raise reader.error(f"damaged ZjStream: {error}") from None

    try:
        raster = _raster(items)
        chunks = _chunks_of_page(reader)
        color_model = any(each.kind == Kind.BAND for each in chunks)
        planes = (_banded_images if color_model else _whole_image)(chunks, raster)
        for images in planes:
            _check_size(images, raster)
    except ValueError as error:
        raise reader.error(f"cannot read this ZjStream page: {error}") from None
    sheet, window = _on_paper(raster, items.get(Item.DMPAPER), color_model)
    bands = _bands(sheet, window, planes, color_model and sheet.depth is Depth.TWO_BIT)
    return ScreenedPage(sheet, checked(bands))


def _raster(items: Mapping[int, int]) -> Sheet:
    """What the page's items describe, which is only the printable part of the paper."""
    width, height, bits, planes, across, down = (
        items.get(name, 0)
        for name in (
            *(Item.VIDEO_X, Item.VIDEO_Y, Item.VIDEO_BPP),
            *(Item.NBIE, Item.RESOLUTION_X, Item.RESOLUTION_Y),
        )
    )
    if not (0 < width <= _MAX_SIDE_PX and 0 < height <= _MAX_SIDE_PX):
        raise ValueError(f"{width} × {height} pixels is not 1 to {_MAX_SIDE_PX:,} a side")
    if bits not in _DEPTHS or planes not in (1, len(CMYK)):
        raise ValueError(f"it has {planes} planes of {bits} bits, not 1 or 4 planes of 1 or 2")
    if not (50 <= across <= 10_000 and 50 <= down <= 10_000):
        raise ValueError(f"{across} × {down} dpi is not 50 to 10,000")
    return Sheet(width, height, (float(across), float(down)), CMYK[-planes:], _DEPTHS[bits])


def _chunks_of_page(reader: StreamReader) -> list[Chunk]:
    chunks: list[Chunk] = []
    start = reader.offset
    while (each := read_chunk(reader)).kind != Kind.END_PAGE:
        if each.kind in (Kind.START_DOC, Kind.END_DOC, Kind.START_PAGE):
            raise ValueError("it has no end")
        if reader.offset - start > _MAX_PAGE_BYTES or len(chunks) > _MAX_PAGE_CHUNKS:
            raise ValueError("it holds more data than any page can")
        chunks.append(each)
    return chunks


def _whole_image(chunks: list[Chunk], raster: Sheet) -> list[list[Image]]:
    headers = [each.data for each in chunks if each.kind == Kind.JBIG_BIH]
    if len(headers) != 1 or len(raster.inks) != 1:
        raise ValueError(f"it has {len(headers)} whole planes, and rip reads only black that way")
    data = b"".join(each.data for each in chunks if each.kind == Kind.JBIG_BID)
    return [[(JbigHeader.parse(headers[0]), data)]]


def _banded_images(chunks: list[Chunk], raster: Sheet) -> list[list[Image]]:
    """For each plane, its images from the top. The first of its chunks holds their one header."""
    planes = []
    for ink in raster.inks:
        number = CMYK.index(ink) + 1
        bands = [c for c in chunks if c.kind == Kind.BAND and c.numbers.get(Item.PLANE) == number]
        if not bands:
            raise ValueError(f"the plane {ink} is missing")
        header = JbigHeader.parse(bands[0].byte_strings.get(Item.JBIG_BIH, b""))
        heights = (band.numbers.get(Item.BITMAP_ROWS, header.height_px) for band in bands[1:])
        headers = (replace(header, height_px=height) for height in heights)
        planes.append([(each, band.data) for each, band in zip(headers, bands[1:], strict=True)])
    if len({tuple(header for header, _ in images) for images in planes}) > 1:
        raise ValueError("its planes are not cut into the same bands")
    return planes


def _check_size(images: list[Image], raster: Sheet) -> None:
    heights = [header.height_px for header, _ in images]
    widths_fit = all(0 <= header.width_px // 8 - raster.row_bytes < 64 for header, _ in images)
    if not (widths_fit and all(heights) and sum(heights) == raster.height_px):
        raise ValueError("its JBIG images are not the size of the page")


def _on_paper(raster: Sheet, paper_code: int | None, color_model: bool) -> tuple[Sheet, Window]:
    """The whole sheet, if the raster is a known paper's printable part; else the raster alone."""
    size = raster.width_px, raster.height_px
    for paper in PAPERS if raster.dpi == (DPI, DPI) else ():
        window = paper.printable(color_model, raster.depth)
        if paper.code == paper_code and size == (window.width, window.height):
            width, height = (round(mm / MM_PER_INCH * DPI) for mm in MEDIA[paper.name].size_mm)
            return replace(raster, width_px=width, height_px=height, media=paper.name), window
    return raster, Window(0, 0, *size)


def _bands(
    sheet: Sheet, window: Window, planes: list[list[Image]], exchanges_codes: bool
) -> Iterator[Codes]:
    def paper(rows: int) -> Array:
        return np.zeros((len(sheet.inks), rows, sheet.row_bytes), np.uint8)

    def stripes(images: list[Image]) -> Iterator[Array]:
        for header, data in images:
            yield from decode_image(header, data)

    inside = np.packbits(np.ones(window.width * sheet.depth.bits, bool))
    if top := window.top:
        yield Codes(0, paper(top))
    for stripe in zip(*map(stripes, planes), strict=True):
        rows, band = np.stack(stripe)[..., : len(inside)] & inside, paper(len(stripe[0]))
        columns = slice(window.left_byte, window.left_byte + len(inside))
        band[..., columns] = COLOR_CODES[rows] if exchanges_codes else rows
        yield Codes(top, band)
        top += band.shape[1]
    if top < sheet.height_px:
        yield Codes(top, paper(sheet.height_px - top))
