"""Reads the pulse raster back to codes."""

from collections.abc import Iterator

import numpy as np

from rip.core.inks import CMYK
from rip.core.media import MEDIA
from rip.core.raster import MAX_SIDE_PX, STRIP_ROWS, Array, Codes, Depth, ScreenedPage, Sheet
from rip.devices.pjl import Envelope
from rip.devices.pulse import records
from rip.devices.pulse.records import Record, read_record
from rip.devices.pulse.strips import expand_strip
from rip.devices.reader import StreamReader

_MIN_DPI, _MAX_DPI = 50, 10_000


def decode(reader: StreamReader, envelope: Envelope) -> Iterator[ScreenedPage]:
    """Decode one job's sides. The missing rows of a cancelled side are blank."""
    _check_version(read_record(reader))
    while (record := read_record(reader)).kind not in (records.END, records.CANCEL):
        side = _Side(reader, _sheet(record))
        bands = side.bands()
        yield ScreenedPage(side.sheet, bands, envelope.settings.get("PROFILE"))
        for _ in bands:
            pass
        reader.page += 1
        if side.cancelled:
            return


def _check_version(record: Record) -> None:
    if record.kind != records.BEGIN or len(record.body) < records.BEGIN_BODY.size:
        raise record.error("damaged pulse raster: it does not begin with its version")
    (version,) = records.BEGIN_BODY.unpack_from(record.body)
    if version != records.VERSION:
        raise record.error(f"pulse raster version {version} needs another release of rip")


def _sheet(record: Record) -> Sheet:
    if record.kind != records.PAGE or len(record.body) < records.PAGE_BODY.size:
        raise record.error("damaged pulse raster: a page or the job's end should come here")
    width, height, across, down, inks, duplex, back, medium, _tray = records.PAGE_BODY.unpack_from(
        record.body
    )
    dpi = (across / 1000, down / 1000)
    if min(width, height) < 1 or max(width, height) > MAX_SIDE_PX:
        raise record.error(
            f"a sheet of {width} × {height} pixels is not 1 to {MAX_SIDE_PX:,} a side"
        )
    if min(dpi) < _MIN_DPI or max(dpi) > _MAX_DPI:
        raise record.error(f"{dpi[0]:g} × {dpi[1]:g} dpi is not {_MIN_DPI} to {_MAX_DPI:,}")
    if inks not in (1, 4) or duplex not in records.DUPLEX_CODES.values() or back > 1:
        raise record.error("damaged pulse raster: the page's inks, duplex or side are unknown")
    name = medium.rstrip(b"\0").decode("latin-1")
    media = name if name in MEDIA else None
    return Sheet(width, height, dpi, CMYK[-inks:], Depth.PULSE, media, bool(back))


class _Side:
    def __init__(self, reader: StreamReader, sheet: Sheet) -> None:
        self._reader = reader
        self.sheet = sheet
        self.cancelled = False

    def bands(self) -> Iterator[Codes]:
        for top in range(0, self.sheet.height_px, STRIP_ROWS):
            planes = [self._strip(top, ink) for ink in range(len(self.sheet.inks))]
            yield Codes(top, np.stack(planes))
        if (record := self._next()) and record.kind != records.END_PAGE:
            raise record.error("damaged pulse raster: the page should end here")

    def _next(self) -> Record | None:
        """The next record, or None if the job is cancelled."""
        if not self.cancelled:
            record = read_record(self._reader)
            if record.kind != records.CANCEL:
                return record
            self.cancelled = True
        return None

    def _strip(self, top: int, ink: int) -> Array:
        size = min(STRIP_ROWS, self.sheet.height_px - top), self.sheet.width_px
        if (record := self._next()) is None:
            return np.zeros(size, np.uint8)
        head = records.STRIP_HEAD.pack(top, ink)
        strip = f"the strip of {self.sheet.inks[ink]} at row {top}"
        if record.kind != records.STRIP or not record.body.startswith(head):
            raise record.error(f"damaged pulse raster: {strip} is missing")
        try:
            return expand_strip(record.body[len(head) :], *size)
        except ValueError as error:
            raise record.error(f"damaged pulse raster: {strip}: {error}") from None
