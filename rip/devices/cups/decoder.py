"""Reads screened CUPS, PWG and Apple raster back to codes.

Backs are turned upright where the header says that they are mirrored. A URF header cannot say so.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from rip.codecs.cups_raster.header import ColorOrder, Header
from rip.codecs.cups_raster.names import PPD_MEDIA, PWG_MEDIA
from rip.codecs.cups_raster.pixels import mirror, unpack
from rip.codecs.cups_raster.stream import (
    Dialect,
    LineSpool,
    block_rows,
    blocks,
    headers,
    row_reader,
)
from rip.core.errors import InputError
from rip.core.inks import CMYK
from rip.core.media import medium_of_size
from rip.core.raster import STRIP_ROWS, Array, Codes, Depth, ScreenedPage, Sheet
from rip.devices.cups import MARK_VERSION, chunky
from rip.devices.pjl import Envelope
from rip.devices.reader import StreamReader

_MEDIA = {name: ours for names in (PPD_MEDIA, PWG_MEDIA) for ours, name in names.items()}
_DEPTHS = {depth.value: depth for depth in Depth}
_LAST_PULSE_CODE = 0xBF


def decode(reader: StreamReader, envelope: Envelope) -> Iterator[ScreenedPage]:
    """The pages up to the stream's end, or to the escape that starts another language."""
    for header, dialect, number in headers(reader, end=b"\x1b"):
        sheet = _sheet(reader, header, dialect, back=bool(header.two_sided) and number % 2 == 0)
        bands = _bands(reader, header, dialect, sheet)
        profile = header.profile if header.is_ours else envelope.settings.get("PROFILE")
        yield ScreenedPage(sheet, bands, profile or None)
        for _ in bands:
            pass


def _sheet(reader: StreamReader, header: Header, dialect: Dialect, back: bool) -> Sheet:
    bits = header.bits_per_color
    depth, dpi = _DEPTHS.get(f"{bits}-bit"), tuple(map(float, header.resolution_dpi))
    if header.is_ours:
        mark = re.fullmatch(r"rip ([0-9]+) (\S+) ([0-9]+\.[0-9]+) ([0-9]+\.[0-9]+)", header.mark)
        if mark and int(mark[1]) > MARK_VERSION:
            raise reader.error(f"version {mark[1]} of this stream needs a later release of rip")
        depth = _DEPTHS.get(mark[2]) if mark else None
        if not (mark and depth and (depth.bits == bits or (depth.bits, bits) == (1, 8))):
            raise reader.error(f"damaged header: the mark reads {header.mark!r}")
        dpi = float(mark[3]), float(mark[4])
    elif dialect.is_urf and bits == 8:  # It has no room for our mark; the samples will tell.
        depth = Depth.ONE_BIT
    dots_as_bytes = depth is Depth.ONE_BIT and bits == 8
    known = [["K"], ["W"], sorted(CMYK), *[sorted("RGB")] * dots_as_bytes]
    if depth is None or sorted(header.channels) not in known:
        raise _not_dots(reader, header)
    if not all(1 <= side <= 100_000 for side in dpi):
        raise reader.error(f"damaged header: a resolution of {dpi[0]:g} × {dpi[1]:g} dpi")
    inks = CMYK if len(header.channels) > 1 else ("K",)
    sheet = Sheet(header.width_px, header.height_px, (dpi[0], dpi[1]), inks, depth, back=back)
    if header.is_ours:
        return replace(sheet, media=_MEDIA.get(header.size_name))
    return replace(sheet, media=medium_of_size(sheet.size_mm).name)


def _not_dots(reader: StreamReader, header: Header) -> InputError:
    kind = f"{header.bits_per_color}-bit {header.space}"
    return reader.error(f"{kind} is a picture, not a printer's dots; give it to `rip print`")


def _bands(reader: StreamReader, header: Header, dialect: Dialect, sheet: Sheet) -> Iterator[Codes]:
    across, along = header.mirrors
    step = -(-block_rows(header) // STRIP_ROWS) * STRIP_ROWS
    with ExitStack() as files:
        read = row_reader(reader, header, dialect, files)
        if along:
            spool = LineSpool(
                reader, replace(header, line_bytes=header.line_bytes * header.planes), files
            )
            if odd_rows := header.height_px % step:  # First in the file, they are the last band.
                spool.append(read(odd_rows))
            for lines in blocks(read, header.height_px - odd_rows, step):
                spool.append(lines)
        top = 0
        for lines in spool.backwards() if along else blocks(read, header.height_px, step):
            if header.bits_per_color != sheet.depth.bits and not _is_bilevel(lines, header):
                raise _not_dots(reader, header)
            planes = _planes(lines, header, dialect, sheet)
            if sheet.depth is Depth.PULSE and planes.max() > _LAST_PULSE_CODE:
                raise reader.error("damaged data: a pulse has no justification")
            yield Codes(top, mirror(planes, sheet.width_px, sheet.depth.bits) if across else planes)
            top += len(lines)


def _is_bilevel(lines: Array, header: Header) -> bool:
    """Whether every 8-bit sample is 0 or 255."""
    return bool((unpack(lines, header, ">") + 1).max() <= 1)


def _planes(lines: Array, header: Header, dialect: Dialect, sheet: Sheet) -> Array:
    """Convert raster lines to the planes of `Codes`."""
    if header.paper_byte:
        lines = ~lines
    if header.channels == "RGB":
        cmy = unpack(lines, header, dialect.byte_order).transpose(2, 0, 1)
        return chunky.separate_black(Codes.pack(0, cmy, sheet.depth).planes)
    places = [header.channels.replace("W", "K").index(ink) for ink in sheet.inks]
    interleaved = header.order == ColorOrder.CHUNKY and len(places) > 1
    if interleaved or header.bits_per_color != sheet.depth.bits:
        codes = unpack(lines, header, dialect.byte_order).transpose(2, 0, 1)[places]
        return Codes.pack(0, codes, sheet.depth).planes
    runs = lines.reshape(len(lines), len(places), -1)
    planes = np.stack([runs[:, place, : sheet.row_bytes] for place in places])
    planes[..., -1] &= 0xFF << (-sheet.width_px * sheet.depth.bits % 8) & 0xFF
    return planes
