"""Writes the pulse raster inside PJL."""

from rip.core.errors import ProfileError
from rip.core.job import Ticket
from rip.core.raster import STRIP_ROWS, Codes, Depth, Output, Sheet
from rip.devices import Encoded, pjl
from rip.devices.pulse import records
from rip.devices.pulse.records import record
from rip.devices.pulse.strips import compress_strip


class PulseRaster:
    writes_files = False
    makes_copies = False

    _output: Output

    def __init__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        self._ended = False

    def check(self, sheet: Sheet) -> None:
        if sheet.depth is not Depth.PULSE:
            raise ProfileError(
                f"{self._ticket.profile}: the format 'pulse' carries pulse widths, and this "
                f"engine is {sheet.depth.value}; choose another with --format"
            )
        if self._ticket.back_side != "normal":
            raise ProfileError(
                f"{self._ticket.profile}: the format 'pulse' sends every side upright; "
                "remove device.back_side"
            )

    def encode(self, sheet: Sheet, codes: Codes) -> Encoded:
        return [
            record(
                records.STRIP,
                records.STRIP_HEAD.pack(codes.top + top, ink)
                + compress_strip(plane[top : top + STRIP_ROWS]),
            )
            for top in range(0, codes.height, STRIP_ROWS)
            for ink, plane in enumerate(codes.planes)
        ]

    def begin_job(self, output: Output) -> None:
        self._output = output
        begin = record(records.BEGIN, records.BEGIN_BODY.pack(records.VERSION))
        output.write(pjl.header(self._ticket, records.LANGUAGE) + begin)

    def begin_page(self, sheet: Sheet) -> None:
        body = records.PAGE_BODY.pack(
            sheet.width_px,
            sheet.height_px,
            *(round(dpi * 1000) for dpi in sheet.dpi),
            len(sheet.inks),
            records.DUPLEX_CODES[self._ticket.duplex],
            sheet.back,
            *((name or "").encode("ascii", "replace") for name in (sheet.media, self._ticket.tray)),
        )
        self._output.write(record(records.PAGE, body))

    def write(self, band: Encoded) -> None:
        self._output.write(b"".join(band))

    def end_page(self) -> None:
        self._output.write(record(records.END_PAGE))

    def end_job(self) -> None:
        self._end(records.END)

    def cancel(self) -> None:
        self._end(records.CANCEL)

    def _end(self, kind: bytes) -> None:
        if not self._ended:
            self._ended = True
            self._output.write(record(kind) + pjl.trailer(self._ticket))
