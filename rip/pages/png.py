"""Reads PNG. libvips decodes it; its chunks are checked here first."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

from rip.core.input_file import InputFile, damaged
from rip.core.raster import Page, check_page_size
from rip.core.rows import PIECE_BYTES
from rip.layout.orient import orient
from rip.pages import vips
from rip.pages.image import page_of, read_exif
from rip.pages.request import Request
from rip.pages.samples import stated_dpi, stated_shape

_METRES_PER_INCH = 0.0254
_BEST_DEFLATE_RATIO = 1032


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    width_px, height_px, bits = struct.unpack(">IIB", source.read(16, 9))
    check_page_size(source.name, width_px, height_px)
    source.require(width_px * height_px * bits // 8 // _BEST_DEFLATE_RATIO)
    chunks = _small_chunks(source)
    dpi, orientation = read_exif(chunks.get(b"eXIf", b""))
    shape = None
    if len(physical := chunks.get(b"pHYs", b"")) == 9:
        *densities, in_metres = struct.unpack(">IIB", physical)
        if in_metres == 1:
            dpi = stated_dpi(*(round(n * _METRES_PER_INCH, 4) for n in densities))
        shape = None if dpi else stated_shape(width_px, height_px, *densities)
    if b"acTL" in chunks:
        request.notify(f"{source.name}: only one of its frames is printed")
    image = vips.load(source, "pngload")
    if 1 in request.pages:
        page = page_of(source.name, image, vips.Rows(source.name, image).next_rows, dpi)
        yield orient(replace(page, size_pt=shape, bilevel=bits == 1), orientation)


def _small_chunks(source: InputFile) -> dict[bytes, bytes]:
    """Read the metadata chunks. Walking all the chunks finds damage before any paper is used."""
    chunks, offset, kind = {}, 8, b""
    while kind != b"IEND":
        size, kind = struct.unpack(">I4s", source.read(offset, 8))
        start, offset = offset + 4, offset + 12 + size
        source.require(offset)
        if kind in (b"pHYs", b"eXIf", b"acTL") and size < PIECE_BYTES:
            chunks[kind] = source.read(start + 4, size)
        elif kind in (b"IHDR", b"PLTE", b"IDAT"):
            checksum = 0
            for at in range(start, offset - 4, PIECE_BYTES):
                checksum = zlib.crc32(source.read(at, min(PIECE_BYTES, offset - 4 - at)), checksum)
            if checksum != int.from_bytes(source.read(offset - 4, 4)):
                raise damaged(source.name, "its data fails its checksum")
        elif not kind.isalpha():
            raise damaged(source.name, "a chunk is malformed")
    return chunks
