"""Gives each 8-bit ink amount a pattern of its own, so that one chart can show several screens."""

from collections.abc import Callable

import numpy as np

from rip.core.errors import ScreenError
from rip.core.raster import Band, Codes, Sheet
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.upsample import enlarged


class SwatchHalftoner:
    """`swatches` is uint8 codes (amount, row, column). They need not stack, and take no curves."""

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        self._swatches = screen.array("swatches", np.uint8, 3)
        if len(self._swatches) != 256 or self._swatches.max() > setup.depth.solid:
            raise ScreenError(f"{screen.name}: its swatches do not suit this engine")

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        _, height, width = self._swatches.shape
        columns = np.arange(sheet.width_px) % width

        def screen(band: Band) -> Codes:
            amounts = enlarged(band, sheet).swapaxes(0, 1)
            codes = np.zeros(amounts.shape, np.uint8)
            inked = np.nonzero(amounts.any(axis=2))
            lines = amounts[inked].astype(np.int32)
            lines = lines if amounts.itemsize == 1 else (lines + 128) // 257
            rows = (band.top + inked[1][:, None]) % height
            codes[inked] = self._swatches.take((lines * height + rows) * width + columns)
            return Codes.pack(band.top, codes, sheet.depth)

        return screen
