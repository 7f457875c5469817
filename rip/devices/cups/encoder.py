"""Writes codes as CUPS raster version 2, as its subset PWG raster (PWG 5102.4), or as URF."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from rip.codecs.cups_raster import runlength
from rip.codecs.cups_raster.header import (
    CHANNELS,
    MIRRORED,
    PWG_CLASS,
    SPACE_CODES,
    ColorOrder,
    Header,
)
from rip.codecs.cups_raster.names import (
    MEDIA_POSITIONS,
    PPD_MEDIA,
    RASTER_SPACES,
    back_mirrors,
    pwg_name,
)
from rip.codecs.cups_raster.pixels import mirror
from rip.core.errors import OutputError, ProfileError, reason
from rip.core.inks import CMYK
from rip.core.job import Ticket
from rip.core.media import MEDIA, Medium
from rip.core.raster import MM_PER_INCH, PT_PER_INCH, STRIP_ROWS, Array, Codes, Depth, Output, Sheet
from rip.devices import Encoded
from rip.devices.cups import MARK_VERSION, chunky

_VENDOR_BYTES = 192  # Up to the end of the mark and the profile's name.


class CupsRaster:
    """Writes CUPS raster in banded colour order, so that byte order never matters."""

    writes_files = False
    makes_copies = False  # Few of the printers and drivers behind these formats obey NumCopies.
    _file_header = b"RaS2"

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._rows_owed = 0
        self._spool: _BandSpool | None = None

    def check(self, sheet: Sheet) -> None:
        """Accept any sheet, since the format has no size limit."""

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        """The band's row count, and its lines."""
        across, along = self._mirrors(sheet)
        planes = mirror(codes.planes, sheet.width_px, sheet.depth.bits) if across else codes.planes
        strip_row = -codes.height % STRIP_ROWS if along else 0
        lines = self._lines(sheet, planes[:, ::-1] if along else planes, strip_row)
        return codes.height.to_bytes(4, "big"), lines

    def begin_job(self, output: Output) -> None:
        self._output = output
        output.write(self._file_header)

    def begin_page(self, sheet: Sheet) -> None:
        self._page = self._header(sheet)
        if self._mirrors(sheet)[1]:
            self._spool = _BandSpool()

    def write(self, band: Encoded) -> None:
        if self._spool:
            self._spool.push(band)
        else:
            self._send(band)

    def end_page(self) -> None:
        if self._spool:
            while band := self._spool.pop():
                self._send(band)
            self._drop_spool()

    def end_job(self) -> None:
        """The format has no trailer."""

    def cancel(self) -> None:
        """Pad a page that has begun with blank lines, since it must have all of them."""
        self._drop_spool()
        if rows := self._rows_owed:
            self._rows_owed = 0
            self._output.write(runlength.encode_blank(rows, self._page))

    def _send(self, band: Encoded) -> None:
        if not self._rows_owed:
            self._output.write(self._header_bytes())
            self._rows_owed = self._page.height_px
        self._output.write(band[1])
        self._rows_owed -= int.from_bytes(band[0], "big")

    def _drop_spool(self) -> None:
        if self._spool:
            self._spool.close()
        self._spool = None

    def _mirrors(self, sheet: Sheet) -> tuple[bool, bool]:
        return back_mirrors(self._ticket.back_side, self._ticket.duplex if sheet.back else None)

    def _lines(self, sheet: Sheet, planes: Array, strip_row: int) -> bytes:
        return runlength.encode(planes, strip_row)

    def _header_bytes(self) -> bytes:
        return self._page.to_bytes()

    def _header(self, sheet: Sheet) -> Header:
        header = self._shared_header(sheet)
        size_pt = _size_pt(sheet)
        return replace(
            header,
            order=ColorOrder.BANDED if len(sheet.inks) > 1 else ColorOrder.CHUNKY,
            whole_box_pt=(0, 0, *header.whole_size_pt),
            size_pt=size_pt,
            box_pt=(0.0, 0.0, *size_pt),
            size_name=PPD_MEDIA.get(sheet.media or "", "Custom"),
        )

    def _shared_header(self, sheet: Sheet) -> Header:
        ticket, (width_pt, height_pt) = self._ticket, _size_pt(sheet)
        across, along = (MIRRORED if mirrored else 1 for mirrored in self._mirrors(sheet))
        return Header(
            two_sided=ticket.duplex is not None,
            tumble=ticket.duplex == "short",
            resolution_dpi=(round(sheet.dpi[0]), round(sheet.dpi[1])),
            media_position=MEDIA_POSITIONS.get(ticket.tray or "auto", 0),
            copies=1,
            whole_size_pt=(round(width_pt), round(height_pt)),
            width_px=sheet.width_px,
            height_px=sheet.height_px,
            bits_per_color=sheet.depth.bits,
            bits_per_pixel=sheet.depth.bits,
            line_bytes=sheet.row_bytes * len(sheet.inks),
            space_code=SPACE_CODES["".join(sheet.inks)],
            colors=len(sheet.inks),
            transforms=(across, along),
            mark=f"rip {MARK_VERSION} {sheet.depth.value} {sheet.dpi[0]} {sheet.dpi[1]}",
            profile=ticket.profile,
        )


class PwgRaster(CupsRaster):
    """1-bit dots, as bits where the printer takes them and otherwise as samples of 0 and 255."""

    _name = "PWG raster"

    def check(self, sheet: Sheet) -> None:
        if sheet.inks not in (("K",), CMYK) or sheet.depth is not Depth.ONE_BIT:
            raise ProfileError(
                f"{self._name} has no type for screened {sheet.depth.value} "
                f"{''.join(sheet.inks)}; use --format cups"
            )
        if any(dpi != round(dpi) for dpi in sheet.dpi):
            raise ProfileError(f"{self._name} needs a whole number of dpi; use --format cups")

    def _samples(self, sheet: Sheet) -> tuple[str, int]:
        """The colour space, and the bits of a sample."""
        ticket = self._ticket
        kind = ticket.color_raster_type if sheet.inks == CMYK else ticket.raster_type
        space, _, bits = kind.partition("_")
        return RASTER_SPACES[space], int(bits)

    def _lines(self, sheet: Sheet, planes: Array, strip_row: int) -> bytes:
        space, bits = self._samples(sheet)
        if len(CHANNELS[space]) > 1:
            palette = chunky.CMYK_PALETTE if space == "CMYK" else chunky.RGB_PALETTE
            pixels = chunky.palette_indices(planes)
            return runlength.encode_indexed(pixels, sheet.width_px, palette, strip_row)
        lines = planes if space == "K" else ~planes
        if bits == 8:
            lines = -np.unpackbits(lines, axis=2, count=sheet.width_px)
        return runlength.encode(lines, strip_row)

    def _header(self, sheet: Sheet) -> Header:
        space, bits = self._samples(sheet)
        colors = len(CHANNELS[space])
        return replace(
            self._shared_header(sheet),
            media_class=PWG_CLASS,
            bits_per_color=bits,
            bits_per_pixel=bits * colors,
            line_bytes=(sheet.width_px * bits * colors + 7) // 8,
            space_code=SPACE_CODES[space],
            colors=colors,
            image_box_px=(0, 0, sheet.width_px, sheet.height_px),
            alternate_primary=0xFFFFFF,
            vendor_bytes=_VENDOR_BYTES,
            size_name=pwg_name(_medium(sheet)),
        )


class AppleRaster(PwgRaster):
    """URF, which AirPrint printers take: PWG raster's 8-bit lines behind a shorter header."""

    _name = "Apple raster"
    _file_header = b"UNIRAST\0" + bytes(4)  # Pages are streamed, so their count is 0: unknown.

    def check(self, sheet: Sheet) -> None:
        super().check(sheet)
        if sheet.dpi[0] != sheet.dpi[1]:
            raise ProfileError(f"{self._name} needs the same resolution across and down")

    def _samples(self, sheet: Sheet) -> tuple[str, int]:
        match super()._samples(sheet):
            case "K", 8:  # URF has no black. Its device grey is the same channel, inverted.
                return "W", 8
            case _, 1:
                return "sGray", 8
            case samples:
                return samples

    def _header_bytes(self) -> bytes:
        return self._page.to_urf()


class _BandSpool:
    """A temporary file for the bands of a back side that is sent bottom row first."""

    def __init__(self) -> None:
        self._file: BinaryIO | None = None
        self._bands: list[tuple[bytes, int, int]] = []

    def push(self, band: Encoded) -> None:
        import tempfile

        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._bands.append((bytes(band[0]), self._file.tell(), len(band[1])))
            self._file.write(band[1])
            self._file.flush()
        except OSError as error:
            raise OutputError(f"no temporary file for a back side: {reason(error)}") from error

    def pop(self) -> Encoded:
        if not (self._file and self._bands):
            return ()
        rows, start, size = self._bands.pop()
        self._file.seek(start)
        return rows, self._file.read(size)

    def close(self) -> None:
        if self._file:
            self._file.close()


def _medium(sheet: Sheet) -> Medium:
    return MEDIA.get(sheet.media or "") or Medium(None, *sheet.size_mm)


def _size_pt(sheet: Sheet) -> tuple[float, float]:
    width_pt, height_pt = (side * PT_PER_INCH / MM_PER_INCH for side in _medium(sheet).size_mm)
    return width_pt, height_pt
