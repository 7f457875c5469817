"""The bytes of a job in each dialect of ZjStream.

The printers' firmware is not documented, so every item keeps the value and the place that it has
in the output of foo2zjs or foo2hp, which these printers are known to accept.
"""

from collections.abc import Mapping
from dataclasses import replace

from rip.core.inks import CMYK
from rip.core.raster import Array, Depth, Sheet
from rip.core.values import frozen
from rip.devices.pjl import UEL
from rip.devices.zjstream.chunks import MAGIC, Item, Items, Kind, chunk
from rip.devices.zjstream.jbig import STRIPE_ROWS, JbigEncoder, JbigHeader
from rip.devices.zjstream.models import DPI, Window, ZjDialect

_ROW_ALIGNMENT_BITS = 128
_MAX_AT_OFFSET = 16
_MAX_DATA_BYTES = 1 << 16
_TRAILING_ZEROS = 16
_ONE_SIDED, _PLAIN_PAPER = 1, 1
_DOCUMENT: Items = {Item.DMCOLLATE: 0, Item.DMDUPLEX: _ONE_SIDED}

_PJL_DEFAULTS = {"JAMRECOVERY": "OFF", "DENSITY": "3", "ECONOMODE": "OFF", "RET": "MEDIUM"}
_PJL_STATUS = (
    "INFO STATUS",
    "USTATUS DEVICE = ON",
    "USTATUS JOB = ON",
    "USTATUS PAGE = ON",
    "USTATUS TIMED = 30",
)
# The job's date and time. It is fixed, so that the same job always gives the same bytes.
_PJL_DATE = b'@PJL SET JOBATTR="JobAttr4=20000101000000"\0'


def row_bytes_sent(window: Window, depth: Depth) -> int:
    """The width of a page's JBIG images, which have a pixel for each bit of a row."""
    bits = window.width * depth.bits
    return (bits + -bits % _ROW_ALIGNMENT_BITS) // 8


@frozen
class PageSetup:
    sheet: Sheet
    window: Window
    paper_code: int
    tray_code: int

    def items(self) -> dict[int, int]:
        """What every dialect says of a page, in the order of the mono models."""
        window, bits = self.window, self.sheet.depth.bits
        return {
            Item.VIDEO_X: window.width,
            Item.VIDEO_Y: window.height,
            Item.VIDEO_BPP: bits,
            Item.RASTER_X: window.width * bits,
            Item.RASTER_Y: window.height,
            Item.NBIE: len(self.sheet.inks),
            Item.RESOLUTION_X: DPI,
            Item.RESOLUTION_Y: DPI,
            Item.DMDEFAULTSOURCE: self.tray_code,
            Item.DMCOPIES: 1,
            Item.DMPAPER: self.paper_code,
            Item.DMMEDIATYPE: _PLAIN_PAPER,
        }

    @property
    def image_width(self) -> int:
        return 8 * row_bytes_sent(self.window, self.sheet.depth)


class MonoWriter:
    """A job inside PJL, with each page as one JBIG image."""

    stripe_rows = STRIPE_ROWS

    def __init__(self, dialect: ZjDialect, pjl: Mapping[str, str]) -> None:
        self._is_1020 = dialect is ZjDialect.LASERJET_1020
        self._pjl = {**_PJL_DEFAULTS, **pjl}

    def begin_job(self) -> bytes:
        settings = (f"SET {name}={value}" for name, value in self._pjl.items())
        pjl = "".join(f"@PJL {line}\n" for line in ("JOB", *settings, *_PJL_STATUS)).encode()
        items = {**_DOCUMENT, Item.PAGECOUNT: 0} if self._is_1020 else _DOCUMENT
        return UEL + pjl + _PJL_DATE + UEL + MAGIC + chunk(Kind.START_DOC, items)

    def begin_page(self, setup: PageSetup) -> bytes:
        items = list(setup.items().items())
        if self._is_1020:
            items.insert(0, (Item.ECONOMODE, int(self._pjl["ECONOMODE"] == "ON")))
        else:
            items.insert(8, (Item.RET, int(self._pjl["RET"] != "OFF")))
        reach = _MAX_AT_OFFSET if self._is_1020 else 0
        header = JbigHeader(setup.image_width, setup.window.height, reach)
        self._jbig, self._unsent = JbigEncoder(header), b""
        return chunk(Kind.START_PAGE, dict(items)) + chunk(Kind.JBIG_BIH, data=header.to_bytes())

    def stripe(self, rows: Array, last: bool) -> bytes:
        data = self._unsent + self._jbig.encode(rows[:, 0])
        starts = range(0, len(data), _MAX_DATA_BYTES)
        pieces = [data[start : start + _MAX_DATA_BYTES] for start in starts]
        if last:
            pieces[-1] += bytes(_TRAILING_ZEROS)
        else:
            self._unsent = pieces.pop()
        return b"".join(chunk(Kind.JBIG_BID, data=piece) for piece in pieces)

    def end_page(self) -> bytes:
        return chunk(Kind.END_JBIG) + chunk(Kind.END_PAGE)

    def end_job(self) -> bytes:
        return chunk(Kind.END_DOC) + UEL + b"@PJL EOJ\n" + UEL


class ColorWriter:
    """A job without PJL, with each band of each plane as a JBIG image of its own."""

    stripe_rows = 100

    def begin_job(self) -> bytes:
        return MAGIC + chunk(Kind.START_DOC, {**_DOCUMENT, Item.PAGECOUNT: 0})

    def begin_page(self, setup: PageSetup) -> bytes:
        self._planes = [CMYK.index(ink) + 1 for ink in setup.sheet.inks]
        self._header = JbigHeader(setup.image_width, self.stripe_rows, _MAX_AT_OFFSET)
        items = {Item.PLANE: len(self._planes), **dict(sorted(setup.items().items()))}
        bitmaps: list[Items] = [
            {
                Item.BITMAP_TYPE: 1,
                Item.BITMAP_PIXELS: setup.image_width,
                Item.BITMAP_STRIDE: setup.image_width,
                Item.BITMAP_ROWS: self.stripe_rows,
                Item.BITMAP_BPP: 1,
                Item.VIDEO_BPP: setup.sheet.depth.bits,
                Item.PLANE: plane,
                Item.JBIG_BIH: self._header.to_bytes(),
            }
            for plane in self._planes
        ]
        return chunk(Kind.START_PAGE, items) + b"".join(chunk(Kind.BAND, each) for each in bitmaps)

    def stripe(self, rows: Array, last: bool) -> bytes:
        ending: Items = {Item.BITMAP_ROWS: len(rows), Item.INCRY: 1} if last else {}
        header = replace(self._header, max_at_offset=0)  # No stripe follows that a move could help.
        return b"".join(
            chunk(Kind.BAND, {Item.PLANE: plane, **ending}, JbigEncoder(header).encode(band))
            for plane, band in zip(self._planes, rows.swapaxes(0, 1), strict=True)
        )

    def end_page(self) -> bytes:
        used = [int(plane in self._planes) for plane in range(1, len(CMYK) + 1)]
        return chunk(Kind.END_PAGE, dict(enumerate(2 * used, Item.FIRST_PLANE_USED)))

    def end_job(self) -> bytes:
        return chunk(Kind.END_DOC)
