"""Writes a job as PJL and PCL 5 raster: one plane for black, or C, M and Y for colour."""

import struct

import numpy as np

from rip.core.errors import ProfileError, suggest
from rip.core.job import Ticket
from rip.core.raster import MM_PER_INCH, Codes, Depth, Output, Sheet
from rip.devices import Encoded, pjl
from rip.devices.pcl.paper import CUSTOM_SIZE, DOTS_PER_INCH, PAPERS, TRAYS, PclPaper, custom_paper
from rip.native import Kernel

_encode_band = Kernel("rip.devices.pcl.encoder_kernel:encode_band")

_RESOLUTIONS_DPI = (75, 100, 150, 200, 300, 600, 1200)
_MAX_NUMBER = 32_767  # Of a command's value: rows, pixels and bytes alike.
_SLACK_BYTES = 192
_DECIPOINTS_PER_DOT = 720 / DOTS_PER_INCH
_DUPLEX = {None: 0, "long": 1, "short": 2}
_BLANKS = struct.Struct("2q")


class Pcl:
    writes_files = False
    makes_copies = False

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        left_mm, _, right_mm, _ = ticket.margins_mm
        widest_offset_mm = max(paper.offset for paper in PAPERS) * MM_PER_INCH / DOTS_PER_INCH
        # Margins as wide as the logical page's are simply cut off the raster. With narrower
        # ones, the logical page has to be moved to the sheet's edge.
        self._from_the_edge = min(left_mm, right_mm) < widest_offset_mm - 0.001
        self._paper: PclPaper | None = None
        self._in_page = False
        self._blank_rows = 0

    def check(self, sheet: Sheet) -> None:
        profile, (across, down) = self._ticket.profile, sheet.dpi
        if sheet.depth is not Depth.ONE_BIT:
            raise ProfileError(f"{profile}: PCL carries 1-bit dots, not {sheet.depth.value} codes")
        if (tray := self._ticket.tray) and tray not in TRAYS:
            raise ProfileError(f"{profile}: PCL has no tray '{tray}'; {suggest(tray, TRAYS)}")
        if across != down or across not in _RESOLUTIONS_DPI:
            raise ProfileError(f"{profile}: PCL has no resolution of {across:g} × {down:g} dpi")
        if max(sheet.width_px, sheet.height_px) > _MAX_NUMBER:
            raise ProfileError(
                f"{profile}: PCL carries at most {_MAX_NUMBER:,} pixels a side, not "
                f"{sheet.width_px} × {sheet.height_px}; use --format tiff"
            )

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        left, width = self._raster(sheet)
        planes, length = min(len(sheet.inks), 3), (width + 7) // 8
        row_limit = length + length // 8 + _SLACK_BYTES
        rows = np.zeros((3, planes, length + _SLACK_BYTES), np.uint8)
        flags = np.zeros((2, planes, length // 64 + 2), np.uint64)
        data = np.empty(row_limit, np.uint8)
        out = np.empty(codes.height * planes * row_limit, np.uint8)
        blanks = np.zeros(2, np.int64)
        size = _encode_band(codes.planes, left, length, rows, flags, data, out, blanks)
        return _BLANKS.pack(*blanks), out[:size].data

    def begin_job(self, output: Output) -> None:
        self._output, ticket = output, self._ticket
        commands = [b"SET RESOLUTION=%d" % max(300, ticket.dpi[0])]
        if self._from_the_edge:
            commands.append(b"COMMENT RIP SHEET=RASTER")
        setup = b"\x1bE\x1b&l1X\x1b&l%dS" % _DUPLEX[ticket.duplex]
        if ticket.tray:
            setup += b"\x1b&l%dH" % TRAYS[ticket.tray]
        output.write(pjl.header(ticket, b"PCL", *commands) + setup)

    def begin_page(self, sheet: Sheet) -> None:
        paper, setup = _paper_for(sheet), b""
        if paper != self._paper:  # Never before a back: it would eject the sheet.
            self._paper = paper
            if paper.code == CUSTOM_SIZE:
                size = (side * _DECIPOINTS_PER_DOT for side in (paper.width, paper.height))
                setup += b"\x1b&f%.0fI\x1b&f%.0fJ" % tuple(size)
            setup += b"\x1b&l%dA\x1b&l0O\x1b&l0L\x1b&l0E\x1b&u600D" % paper.code
        if self._from_the_edge:
            sign = 1 if sheet.back and self._ticket.duplex == "long" else -1
            setup += b"\x1b&l%gU" % (sign * paper.offset * _DECIPOINTS_PER_DOT)
        setup += b"\x1b*p0x0Y\x1b*t%dR\x1b*r0F" % sheet.dpi[0]
        if len(sheet.inks) > 1:
            setup += b"\x1b*r-3U"
        setup += b"\x1b*r%dS\x1b*r%dT\x1b*r1A" % (self._raster(sheet)[1], sheet.height_px)
        self._output.write(setup)
        self._in_page, self._blank_rows = True, 0

    def write(self, band: Encoded) -> None:
        above, below = _BLANKS.unpack(band[0])
        if band[1]:
            if self._blank_rows + above:
                self._output.write(b"\x1b*b%dY" % (self._blank_rows + above))
            self._output.write(band[1])
            self._blank_rows = 0
        self._blank_rows += below

    def end_page(self) -> None:
        self._in_page = False
        self._output.write(b"\x1b*rC\x0c")

    def end_job(self) -> None:
        self._output.write(b"\x1bE" + pjl.trailer(self._ticket))

    def cancel(self) -> None:
        if self._in_page:
            self.end_page()
        self.end_job()

    def _raster(self, sheet: Sheet) -> tuple[int, int]:
        """The first pixel of a row that is sent, and how many are."""
        if self._from_the_edge:
            return 0, sheet.width_px
        left = round(_paper_for(sheet).offset * sheet.dpi[0] / DOTS_PER_INCH)
        return left, max(1, sheet.width_px - 2 * left)


def _paper_for(sheet: Sheet) -> PclPaper:
    for paper in PAPERS:
        if paper.name == sheet.media:
            return paper
    width, height = (side * DOTS_PER_INCH / MM_PER_INCH for side in sheet.size_mm)
    holding = (paper for paper in PAPERS if width <= paper.width and height <= paper.height)
    return next(holding, custom_paper(width, height))
