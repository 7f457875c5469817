"""Reads the PostScript that rip writes back to dots. It is no interpreter, and reads no other."""

import re
import zlib
from collections.abc import Iterator

import numpy as np

from rip.core.inks import CMYK
from rip.core.media import MEDIA
from rip.core.raster import (
    MAX_PAGE_PIXELS,
    MAX_SIDE_PX,
    STRIP_ROWS,
    Array,
    Codes,
    ScreenedPage,
    Sheet,
)
from rip.devices.pjl import Envelope
from rip.devices.postscript import ascii85
from rip.devices.postscript.prolog import RESOURCE, text_of
from rip.devices.postscript.samples import separate
from rip.devices.reader import StreamReader

_MAX_LINE = 256
_MAX_LINES_BETWEEN_PAGES = 1000
_BLANK_ROWS = 8 * STRIP_ROWS
_SIDE = re.compile(rb"(\d{1,9}) (\d{1,9}) (\d+(?:\.\d+)?) (\d+(?:\.\d+)?) BeginSide")
_IMAGE = re.compile(rb"(\d{1,9}) (\d{1,9}) (\d{1,9}) (\d{1,9}) (Gray|K|CMYK)")
_FOREIGN = "this is not PostScript of finished dots from rip; give it to `rip print` instead"


def decode(reader: StreamReader, envelope: Envelope) -> Iterator[ScreenedPage]:
    """One job's sides."""
    if b"\n%%Creator: rip\n" not in reader.peek(_MAX_LINE):
        raise reader.error(_FOREIGN)
    header = _comments_until(reader, b"%%EndComments")
    if header.get(b"%%DocumentSuppliedResources") != RESOURCE:
        raise reader.error("this PostScript is damaged, or needs another release of rip")
    profile = text_of(header.get(b"%RipProfile", b"")) or None
    _comments_until(reader, b"%%EndSetup")
    while (line := _line(reader)) != b"%%Trailer":
        if not line.startswith(b"%%Page: "):
            raise reader.error("damaged PostScript: a page or the trailer should come here")
        sheet = _sheet(reader)
        bands = _bands(reader, sheet)
        yield ScreenedPage(sheet, bands, profile)
        for _ in bands:
            pass
        reader.page += 1
    _comments_until(reader, b"%%EOF")
    if reader.peek(1) == b"\x04":  # Spoolers end a PostScript job with Ctrl-D.
        reader.take(1)


def _line(reader: StreamReader) -> bytes:
    return reader.line(_MAX_LINE).rstrip()


def _comments_until(reader: StreamReader, last: bytes) -> dict[bytes, bytes]:
    """The values of the comments up to the line `last`. Code between them is passed over."""
    comments: dict[bytes, bytes] = {}
    for _ in range(_MAX_LINES_BETWEEN_PAGES):
        if (line := _line(reader)) == last:
            return comments
        keyword, _colon, value = line.partition(b": ")
        comments[keyword] = value
    raise reader.error(f"damaged PostScript: {last.decode()} is missing")


def _sheet(reader: StreamReader) -> Sheet:
    comments = _comments_until(reader, b"%%BeginPageSetup")
    side = re.fullmatch(rb"(K|CMYK) (front|back)", comments.get(b"%RipSide", b""))
    call = _SIDE.fullmatch(_line(reader))
    if not side or not call or _line(reader) != b"%%EndPageSetup":
        raise reader.error("damaged PostScript: the page's setup is not valid")
    width, height, dpi = int(call[1]), int(call[2]), (float(call[3]), float(call[4]))
    if not 0 < width * height <= MAX_PAGE_PIXELS or max(width, height) > MAX_SIDE_PX:
        raise reader.error(f"a sheet of {width} × {height} pixels is empty or past the limits")
    if min(dpi) < 50 or max(dpi) > 10_000:
        raise reader.error(f"{dpi[0]:g} × {dpi[1]:g} dpi is not 50 to 10,000")
    name = comments.get(b"%%PageMedia", b"").decode("latin-1")
    media = name if name in MEDIA else None
    return Sheet(width, height, dpi, CMYK[-len(side[1]) :], media=media, back=side[2] == b"back")


def _bands(reader: StreamReader, sheet: Sheet) -> Iterator[Codes]:
    def paper(rows: int) -> Array:
        return np.zeros((len(sheet.inks), rows, sheet.row_bytes), np.uint8)

    def blank(top: int, bottom: int) -> Iterator[Codes]:
        for row in range(top, bottom, _BLANK_ROWS):
            yield Codes(row, paper(min(_BLANK_ROWS, bottom - row)))

    done = 0
    while (line := _line(reader)) != b"EndSide":
        if not (call := _IMAGE.fullmatch(line)):
            raise reader.error("damaged PostScript: an image or the page's end should come here")
        left, top, width, height = map(int, call.group(1, 2, 3, 4))
        inks = len(CMYK) if call[5] == b"CMYK" else 1
        across = left % 8 == 0 and 0 < width <= sheet.width_px - left
        down = done <= top and 0 < height <= min(STRIP_ROWS, sheet.height_px - top)
        if not (across and down and inks <= len(sheet.inks)):
            raise reader.error("damaged PostScript: an image does not fit its page")
        planes, band = _planes(reader, inks, width, height), paper(height)
        band[-inks:, :, left // 8 :][..., : planes.shape[2]] = planes
        yield from blank(done, top)
        yield Codes(top, band)
        done = top + height
    yield from blank(done, sheet.height_px)


def _planes(reader: StreamReader, inks: int, width: int, height: int) -> Array:
    """The data of one image, as (ink, row, byte)."""
    size = height * ((width * inks + 7) // 8)
    text = reader.until(ascii85.END + b"\n", 2 * size + _MAX_LINE)
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(ascii85.decode(text), size + 1)
    except (ValueError, zlib.error):
        raise reader.error("damaged PostScript: an image's data does not decode") from None
    if len(data) != size or not inflater.eof:
        raise reader.error("damaged PostScript: an image's data is not the size of the image")
    samples = np.frombuffer(data, np.uint8).reshape(height, -1)
    planes = separate(samples) if inks > 1 else samples[None]
    return planes & np.packbits(np.ones(width, bool))
