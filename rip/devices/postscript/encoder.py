"""Writes a job as PostScript 3 that follows the Document Structuring Conventions (DSC) 3.0."""

import zlib

import numpy as np

from rip.core.errors import ProfileError
from rip.core.inks import BLACK_ONLY, CMYK
from rip.core.job import Ticket
from rip.core.raster import PT_PER_INCH, STRIP_ROWS, Array, Codes, Depth, Output, Sheet
from rip.devices import Encoded, pjl
from rip.devices.postscript import ascii85
from rip.devices.postscript.prolog import PROLOG, RESOURCE, string
from rip.devices.postscript.samples import interleave

# Each maker numbers its trays in its own way; these are the numbers in HP's PPD files.
_TRAYS = {
    "auto": b"/ManualFeed false",
    "main": b"/ManualFeed false /MediaPosition 0",
    "bottom": b"/ManualFeed false /MediaPosition 1",
    "by-pass-tray": b"/ManualFeed false /MediaPosition 3",
    "manual": b"/ManualFeed true",
}
_DUPLEX = {
    None: (b"None", b"/Duplex false"),
    "long": (b"DuplexNoTumble", b"/Duplex true /Tumble false"),
    "short": (b"DuplexTumble", b"/Duplex true /Tumble true"),
}


class PostScript:
    """Each strip with ink in it is one image, whose samples are the printer's own pixels."""

    writes_files = False
    makes_copies = False

    _output: Output

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._media: dict[bytes, tuple[float, float]] = {}
        self._pages = 0
        self._in_page = self._ended = False

    def check(self, sheet: Sheet) -> None:
        profile, tray = self._ticket.profile, self._ticket.tray
        if sheet.depth is not Depth.ONE_BIT:
            raise ProfileError(
                f"{profile}: PostScript carries 1-bit dots, not {sheet.depth.value} codes"
            )
        if sheet.inks not in (BLACK_ONLY, CMYK):
            inks = ", ".join(sheet.inks)
            raise ProfileError(f"{profile}: PostScript carries K or CMYK, not the inks {inks}")
        if tray and tray not in _TRAYS:
            known = ", ".join(_TRAYS)
            raise ProfileError(f"{profile}: PostScript has no tray '{tray}'; it has {known}")

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        return [
            _image(codes.planes[:, top : top + STRIP_ROWS], codes.top + top, sheet.width_px)
            for top in range(0, codes.height, STRIP_ROWS)
        ]

    def begin_job(self, output: Output) -> None:
        self._output = output
        envelope = pjl.header(self._ticket, b"POSTSCRIPT") if self._ticket.pjl else b""
        output.write(envelope + self._comments() + PROLOG + self._setup())

    def _comments(self) -> bytes:
        ticket = self._ticket
        needs = [b"color"] * (len(ticket.inks) > 1)
        if ticket.duplex:
            needs.append(b"duplex(tumble)" if ticket.duplex == "short" else b"duplex")
        needs.append(b"resolution(%.0f,%.0f)" % ticket.dpi)
        return _lines(
            b"%!PS-Adobe-3.0",
            b"%%Creator: rip",
            b"%%Title: " + string(ticket.title),
            *([b"%%For: " + string(ticket.user)] if ticket.user else []),
            b"%%LanguageLevel: 3",
            b"%%DocumentData: Clean7Bit",
            b"%%DocumentSuppliedResources: " + RESOURCE,
            b"%%Requirements: " + b" ".join(needs),
            b"%%DocumentMedia: (atend)",
            b"%%BoundingBox: (atend)",
            b"%%Pages: (atend)",
            b"%%PageOrder: Ascend",
            b"%RipProfile: " + string(ticket.profile),
            b"%%EndComments",
        )

    def _setup(self) -> bytes:
        ticket = self._ticket
        dpi = b"[ %.10g %.10g ]" % ticket.dpi
        duplex, duplex_keys = _DUPLEX[ticket.duplex]
        features = [
            (b"Resolution %.0fx%.0fdpi" % ticket.dpi, b"/HWResolution " + dpi),
            (b"Duplex " + duplex, duplex_keys),
        ]
        if ticket.tray in _TRAYS:
            features.append((b"InputSlot " + ticket.tray.encode(), _TRAYS[ticket.tray]))
        return _lines(
            b"%%BeginSetup",
            b"RipDots begin",
            *(b"%%%%BeginFeature: *%b\n<< %b >> Request\n%%%%EndFeature" % f for f in features),
            b"<< /UseCIEColor false >> Request",  # Colour management would screen the dots again.
            b"<< /PostRenderingEnhance false >> Request",  # Edge smoothing would reshape them.
            b"%%EndSetup",
        )

    def begin_page(self, sheet: Sheet) -> None:
        self._pages += 1
        self._in_page = True
        pixels = sheet.width_px, sheet.height_px
        width_pt, height_pt = (n * PT_PER_INCH / d for n, d in zip(pixels, sheet.dpi, strict=True))
        medium = sheet.media.encode() if sheet.media else b"%.0fx%.0fpt" % (width_pt, height_pt)
        self._media[medium] = width_pt, height_pt
        side = b"back" if sheet.back else b"front"
        self._output.write(
            _lines(
                b"%%%%Page: %d %d" % (self._pages, self._pages),
                b"%%PageMedia: " + medium,
                b"%%PageBoundingBox: " + _box(width_pt, height_pt),
                b"%%RipSide: %b %b" % ("".join(sheet.inks).encode(), side),
                b"%%BeginPageSetup",
                b"%d %d %.10g %.10g BeginSide" % (*pixels, *sheet.dpi),
                b"%%EndPageSetup",
            )
        )

    def write(self, band: Encoded) -> None:
        self._output.write(b"".join(band))

    def end_page(self) -> None:
        self._in_page = False
        self._output.write(b"EndSide\n")

    def end_job(self) -> None:
        if self._ended:
            return
        self._ended = True
        media = (b"%b %.2f %.2f 0 () ()" % (name, *size) for name, size in self._media.items())
        largest = np.max([(0, 0), *self._media.values()], axis=0)
        trailer = _lines(
            b"%%Trailer",
            b"end",
            b"%%DocumentMedia: " + b"\n%%+ ".join(media),
            b"%%BoundingBox: " + _box(*largest),
            b"%%%%Pages: %d" % self._pages,
            b"%%EOF",
        )
        self._output.write(trailer + (pjl.trailer(self._ticket) if self._ticket.pjl else b""))

    def cancel(self) -> None:
        if self._in_page:
            self.end_page()
        self.end_job()


def _image(strip: Array, top: int, sheet_width_px: int) -> bytes:
    """The inked columns of a strip. On a colour page, black alone needs only one bit a pixel."""
    inked: Array = np.bitwise_or.reduce(strip, axis=1)
    columns = np.flatnonzero(inked.any(axis=0))
    if not len(columns):
        return b""
    first, end = int(columns[0]), int(columns[-1]) + 1
    width = min(8 * end, sheet_width_px) - 8 * first
    if inked[:-1].any():
        operator, samples = b"CMYK", interleave(strip[..., first:end])[:, : (width + 1) // 2]
    else:
        operator, samples = b"K" if len(strip) > 1 else b"Gray", strip[-1, :, first:end]
    call = b"%d %d %d %d %b\n" % (8 * first, top, width, len(samples), operator)
    return call + ascii85.encode(zlib.compress(samples.tobytes(), 1))


def _box(width_pt: float, height_pt: float) -> bytes:
    return b"0 0 %.0f %.0f" % (width_pt, height_pt)


def _lines(*lines: bytes) -> bytes:
    return b"".join(line + b"\n" for line in lines)
