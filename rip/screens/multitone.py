"""Screens with any mask on an engine of several levels: each tone is a mix of two codes.

After Yu and Parker's multitoning with blue noise masks.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.raster import Array, Band, Codes, Sheet
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.threshold import Tiles, values_and_periods
from rip.screens.upsample import row_buffers

_multitone_band = Kernel("rip.screens.multitone_kernel:multitone_band")


def code_tones(setup: Setup) -> Array:
    """The tone, 0..1, of each of the engine's codes."""
    return np.array(setup.level_tones or np.linspace(0, 1, setup.depth.solid + 1), float)


class Ladder:
    """For every ink amount, the two codes that mix to it and how many ranks take the darker."""

    def __init__(self, setup: Setup, levels: int) -> None:
        """The mask has `levels` ranks. `places(dtype)` is (ink, amount): code << 16 | count."""

        @cache
        def places(dtype: np.dtype[np.generic]) -> Array:
            coverages = [setup.curve(ink).table(1 << 8 * dtype.itemsize) for ink in setup.inks]
            return _places(np.stack(coverages), code_tones(setup), levels)

        self.places: Callable[[np.dtype[np.generic]], Array] = places

    def screen(self, band: Band, sheet: Sheet, ranks: Tiles | Array, first_row: int) -> Codes:
        """Screen a band whose top row lies on the row `first_row` of uint16 ranks."""
        scratch, lines = row_buffers(band, sheet)
        planes = np.empty((len(lines), band.height, sheet.row_bytes), np.uint8)
        source = (band.samples, band.rows, band.columns, band.left, scratch, lines)
        mask = (self.places(lines.dtype), *values_and_periods(ranks), first_row)
        room = (np.empty(lines.shape, np.uint32), np.empty(lines.shape[1], np.uint8))
        _multitone_band(*source, *mask, *room, sheet.depth.bits, planes)
        return Codes(band.top, planes)


def _places(coverages: Array, tones: Array, levels: int) -> Array:
    """The lighter code × 65,536, plus the number of ranks that take the next."""
    solid = len(tones) - 1
    lighter = np.minimum(np.searchsorted(tones, coverages, "right"), solid) - 1
    share = (coverages - tones[lighter]) / np.maximum(np.diff(tones), 1e-12)[lighter]
    places = (lighter << 16) + np.rint(share * levels).astype(np.int64)
    # Several codes may have the tone of paper or of a solid; these two are the safe ones.
    return np.select([coverages <= 0, coverages >= 1], [0, solid << 16], places).astype(np.uint32)


class Multitoner:
    """Tiles the sheet with each ink's mask, from its top left corner."""

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        self._ranks = Tiles.of([screen.ranks(ink, setup.inks) for ink in setup.inks])
        self._ladder = Ladder(setup, screen.levels)

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        return lambda band: self._ladder.screen(band, sheet, self._ranks, band.top)
