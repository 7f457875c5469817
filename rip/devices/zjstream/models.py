"""The printers that take ZjStream: their dialects, papers and trays.

HP does not publish these facts. They are what foo2zjs and foo2hp were observed to send.
"""

from collections.abc import Mapping
from enum import Enum

import numpy as np

from rip.core.raster import Depth
from rip.core.values import frozen

DPI = 600


class ZjDialect(Enum):
    LASERJET_1020 = "foo2zjs -z1"
    LASERJET_P1102 = "foo2zjs -z2"
    COLOR_2600 = "foo2hp"


MODELS = {
    "1018": ZjDialect.LASERJET_1020,
    "1020": ZjDialect.LASERJET_1020,
    "1022": ZjDialect.LASERJET_1020,
    "p1102": ZjDialect.LASERJET_P1102,
    "p1566": ZjDialect.LASERJET_P1102,
    "p1606": ZjDialect.LASERJET_P1102,
    "1600": ZjDialect.COLOR_2600,
    "2600n": ZjDialect.COLOR_2600,
    "cp1215": ZjDialect.COLOR_2600,
}

MONO_TRAYS: Mapping[str, int] = {"auto": 7, "main": 1, "manual": 4}
COLOR_TRAYS: Mapping[str, int] = {**MONO_TRAYS, "by-pass-tray": 4, "bottom": 2}

COLOR_CODES = np.array([(byte & 0x55) << 1 | byte >> 1 & 0x55 for byte in range(256)], np.uint8)
"""The colour models number the two middle levels the other way round. This converts a byte of
2-bit codes in either direction."""


@frozen
class Window:
    """The part of a sheet that is sent, in pixels. Its left edge falls on a whole byte."""

    left_byte: int
    top: int
    width: int
    height: int


@frozen
class Paper:
    name: str
    code: int
    size_px: tuple[int, int]
    color_margins_px: tuple[int, int]  # At each side, and at the top and the bottom.

    def printable(self, color_model: bool, depth: Depth) -> Window:
        side, top = self.color_margins_px if color_model else _MONO_MARGINS_PX
        width, height = self.size_px
        return Window(side * depth.bits // 8, top, width - 2 * side, height - 2 * top)


_MONO_MARGINS_PX = (96, 96)

PAPERS = (  # A sheet without a name goes on the first that holds it.
    Paper("a4", 9, (4960, 7016), (88, 84)),
    Paper("letter", 1, (5100, 6600), (86, 80)),
    Paper("legal", 5, (5100, 8400), (86, 80)),
    Paper("executive", 7, (4350, 6300), (87, 78)),
    Paper("a5", 11, (3496, 4960), (88, 80)),
)
