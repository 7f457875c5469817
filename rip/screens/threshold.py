"""Screens with a threshold mask on a binary engine; tone curves are folded into the mask."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.raster import Array, Band, Codes, Sheet
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup, ToneCurve
from rip.screens.upsample import LANES, row_buffers

_threshold_band = Kernel("rip.screens.threshold_kernel:threshold_band")


def fold(ranks: Array, levels: int, curve: ToneCurve, dtype: np.dtype[np.generic]) -> Array:
    """Thresholds for samples of `dtype`: a pixel is inked where its sample is above its own."""
    values = 1 << 8 * dtype.itemsize
    inked = np.rint(curve.table(values) * levels).astype(np.int64)
    # The ranks past an ink limit get the highest threshold, which no sample is above.
    by_rank = np.repeat(np.arange(values).astype(dtype), np.diff(inked, append=levels))
    return by_rank.take(ranks)


def widen(thresholds: Array) -> Array:
    """A tile's columns repeated, so that a vector can be loaded at any phase."""
    width = thresholds.shape[-1]
    period = width * -(-LANES // width)
    return np.pad(
        thresholds, [(0, 0)] * (thresholds.ndim - 1) + [(0, period + LANES - width)], "wrap"
    )


def threshold(band: Band, sheet: Sheet, thresholds: Array, first_row: int) -> Codes:
    """Screen a band with widened (ink, row, column) thresholds, from their row `first_row`."""
    planes = np.empty((len(sheet.inks), band.height, sheet.row_bytes), np.uint8)
    source = (band.samples, band.rows, band.columns, band.left, *row_buffers(band, sheet))
    _threshold_band(*source, thresholds, first_row, planes)
    return Codes(band.top, planes)


class Thresholder:
    """Tiles the sheet with the mask, from its top left corner."""

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        @cache
        def thresholds(dtype: np.dtype[np.generic]) -> Array:
            planes = [
                fold(screen.ranks(k), screen.levels, setup.curve(k), dtype) for k in setup.inks
            ]
            return widen(np.stack(planes))

        self._thresholds = thresholds

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        return lambda band: threshold(band, sheet, self._thresholds(band.samples.dtype), band.top)
