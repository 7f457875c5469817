"""Builds a `Page` from a libvips image, and reads the formats that need no special handling."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from rip.core.errors import InputError
from rip.core.input_file import InputFile, truncated
from rip.core.raster import Array, Dpi, Page, Space
from rip.core.rows import RowReader
from rip.layout.orient import orient
from rip.pages import vips
from rip.pages.request import Request
from rip.pages.samples import on_paper
from rip.pages.tiff.directory import Structure, TiffTag

_LOADERS = {
    rb"GIF8[79]a": ("GIF", "gifload"),
    rb"RIFF....WEBP": ("WebP", "webpload"),
    rb"....ftyp(?:avi[fs]|hei[cmsx]|hev[cmsx]|m[is]f1)": ("HEIF", "heifload"),
    rb"\xff\x0a|....JXL ": ("JPEG XL", "jxlload"),
    rb"\xff\x4f\xff\x51|....jP  ": ("JPEG 2000", "jp2kload"),
}


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    head = source.peek(0, 16)
    kind, loader = next(
        (found for magic, found in _LOADERS.items() if re.match(magic, head, re.DOTALL)), ("", "")
    )
    if not loader:
        raise InputError(
            f"{source.name}: not a kind of file that can be printed; "
            "save it as PDF, TIFF, JPEG or PNG"
        )
    if not vips.has_loader(loader):
        raise InputError(f"{source.name}: this libvips reads no {kind}; save it as TIFF or PNG")
    if kind == "WebP":
        source.require(8 + int.from_bytes(head[4:8], "little"))
    if kind == "GIF" and b"\0;" not in source.peek(max(0, source.size - 4096), 4096):
        raise truncated(source.name)
    image = vips.load(source, loader)
    if (frames := vips.field(image, "n-pages") or 1) > 1:
        request.notify(f"{source.name}: only one of its {frames} frames is printed")
    dpi, orientation = read_exif(vips.field(image, "exif-data") or b"")
    if 1 in request.pages:
        page = page_of(source.name, image, vips.Rows(source.name, image).next_rows, dpi)
        # HEIF and JPEG XL have their own word on orientation, which the decoder obeys.
        yield orient(page, orientation if kind == "WebP" else 1)


def page_of(
    name: str, image: vips.Image, next_rows: Callable[[int], Array], dpi: Dpi | None
) -> Page:
    """Build a `Page` whose rows, including any alpha channel, come from `next_rows`."""
    space = Space.GREY if image.bands < 3 else Space.RGB
    if image.interpretation == "cmyk":
        space = Space.CMYK
    if image.format not in ("uchar", "ushort"):
        raise InputError(f"{name}: its samples cannot be printed; save it with 8 or 16 bits")
    channels = space.channels
    if image.bands < channels:
        raise InputError(f"{name}: the image is marked as CMYK but has {image.bands} channels")

    def opaque_rows(count: int) -> Array:
        rows = next_rows(count)
        if rows.shape[2] == channels:
            return rows
        return on_paper(rows[..., :channels], rows[..., channels : channels + 1], space)

    icc = vips.field(image, "icc-profile-data")
    return Page(name, image.width, image.height, space, RowReader(opaque_rows), dpi, icc=icc)


def read_exif(exif: bytes) -> tuple[Dpi | None, int]:
    """Resolution and orientation. Broken EXIF data does not spoil a picture, so it is ignored."""
    data = exif.removeprefix(b"Exif\0\0")

    def read(offset: int, count: int) -> bytes:
        if offset + count > len(data):
            raise truncated("EXIF")
        return data[offset : offset + count]

    dpi, orientation = None, 1
    with suppress(InputError, StopIteration):
        tags = next(iter(Structure("EXIF", read)))
        orientation = tags.integer(TiffTag.ORIENTATION, 1)
        dpi = tags.dpi
    return dpi, orientation
