"""A rip plug-in for thermal receipt printers: ESC/POS raster (`GS v 0`), and a profile for it."""

import struct
from pathlib import Path

import rip

PROFILES = Path(__file__).parent

_RESET = b"\x1b@"
_RASTER = b"\x1dv0\x00"
_FEED_AND_CUT = b"\x1dVB\x00"
_MAX_WIDTH_PX = 576  # The head of a printer for 80 mm paper.


class EscPos:
    """One job. The methods are those of `rip.Device`."""

    writes_files = False
    makes_copies = False

    def __init__(self, ticket: rip.Ticket) -> None:
        self._profile = ticket.profile

    def check(self, sheet: rip.Sheet) -> None:
        if sheet.inks != ("K",) or sheet.depth.bits != 1 or sheet.width_px > _MAX_WIDTH_PX:
            raise rip.ProfileError(
                f"{self._profile}: ESC/POS takes 1-bit black, at most {_MAX_WIDTH_PX} dots wide"
            )

    def encode(self, sheet: rip.Sheet, codes: rip.Codes) -> list[bytes]:
        """A command for each strip, which is also as much as a small printer can buffer."""
        tops = range(0, codes.height, rip.STRIP_ROWS)
        strips = (codes.planes[0, top : top + rip.STRIP_ROWS] for top in tops)
        return [_RASTER + struct.pack("<2H", sheet.row_bytes, len(s)) + s.tobytes() for s in strips]

    def begin_job(self, output: rip.Output) -> None:
        self._output = output
        output.write(_RESET)

    def begin_page(self, sheet: rip.Sheet) -> None:
        pass

    def write(self, band: list[bytes]) -> None:
        self._output.write(b"".join(band))

    def end_page(self) -> None:
        self._output.write(_FEED_AND_CUT)

    def end_job(self) -> None:
        pass

    def cancel(self) -> None:
        self._output.write(_FEED_AND_CUT + _RESET)
