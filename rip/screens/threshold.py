"""Screens with a threshold mask on a binary engine; tone curves are folded into the mask."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Self

import numpy as np

from rip.core.raster import Array, Band, Codes, Sheet
from rip.core.values import frozen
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


@frozen(eq=False)
class Tiles:
    """Each ink's tile of thresholds or ranks, laid out for the kernels.

    A tile lies in the top left corner of its plane of `values`, (ink, row, column). Its columns
    are repeated for `LANES` past its period, so that a vector can be loaded at any phase.
    """

    values: Array
    periods: Array  # int64 (ink, 2): the rows, and `LANES` or more columns.

    @classmethod
    def of(cls, tiles: Sequence[Array]) -> Self:
        """From a tile (row, column) of any size for each ink."""
        periods = np.array([(h, w * -(-LANES // w)) for h, w in (tile.shape for tile in tiles)])
        height, width = periods.max(axis=0)
        values = np.zeros((len(tiles), height, width + LANES), tiles[0].dtype)
        for plane, tile, (rows, columns) in zip(values, tiles, periods, strict=True):
            more = columns + LANES - tile.shape[1]
            plane[:rows, : columns + LANES] = np.pad(tile, [(0, 0), (0, more)], "wrap")
        return cls(values, periods)


def values_and_periods(tiles: Tiles | Array) -> tuple[Array, Array]:
    """A kernel's two arguments. A bare array holds tiles of one size that fill their planes."""
    if isinstance(tiles, Tiles):
        return tiles.values, tiles.periods
    return tiles, np.tile((tiles.shape[1], tiles.shape[2] - LANES), (len(tiles), 1))


def threshold(band: Band, sheet: Sheet, thresholds: Tiles | Array, first_row: int) -> Codes:
    """Screen a band whose top row lies on the tiles' row `first_row`."""
    planes = np.empty((len(sheet.inks), band.height, sheet.row_bytes), np.uint8)
    source = (band.samples, band.rows, band.columns, band.left, *row_buffers(band, sheet))
    _threshold_band(*source, *values_and_periods(thresholds), first_row, planes)
    return Codes(band.top, planes)


class Thresholder:
    """Tiles the sheet with each ink's mask, from its top left corner."""

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        masks = {ink: screen.ranks(ink, setup.inks) for ink in setup.inks}

        @cache
        def thresholds(dtype: np.dtype[np.generic]) -> Tiles:
            levels = screen.levels
            return Tiles.of([fold(masks[ink], levels, setup.curve(ink), dtype) for ink in masks])

        self._thresholds = thresholds

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        return lambda band: threshold(band, sheet, self._thresholds(band.samples.dtype), band.top)
