"""Screens with 2 + 16 small tiles, laid out by a hash so that the sheet has no period.

After Chen and Chan, "Removing harmonic distortion in tiled screens". The cells are a
checkerboard. A black cell holds tile 0 or 1 at random; a white one holds tile 2 + 8 up + 4 left
+ 2 right + down, from the bits of its neighbours, which it was designed to fit between.

The kind `tiles` has the array `tiles`: uint16 ranks, (tile, row, column).
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.errors import ScreenError
from rip.core.inks import Ink, ink_place
from rip.core.raster import Array, Band, Codes, Depth, Sheet
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.threshold import fold, threshold
from rip.screens.upsample import LANES

TILES = 18
SIDE_BITS = {(-1, 0): 8, (0, -1): 4, (0, 1): 2, (1, 0): 1}
"""What the neighbour at (down, across) adds to a white cell's tile if it holds tile 1."""

_HALF_TILES = {"C": (1, 1), "M": (0, 1), "Y": (1, 0), "K": (0, 0)}
"""Where each ink's cells start, down and across. On one grid, two inks would now and then hold
the same tile, and that cell, printed dot on dot, would differ in colour from the next."""

_lay_out = Kernel("rip.screens.tiles_kernel:lay_out")


def tiles_of(screen: Screen) -> Array:
    """The ranks of a tiled screen, checked for their shape."""
    tiles = screen.array("tiles", np.uint16, 3)
    if len(tiles) != TILES:
        raise ScreenError(f"{screen.name}: damaged screen: {len(tiles)} tiles, not {TILES}")
    return tiles


def levels_of(screen: Screen) -> int:
    """How many different ranks the tiles can hold."""
    return int(tiles_of(screen).max()) + 1


def rank_field(screen: Screen, ink: Ink, width_px: int, height_px: int, wrap: bool = True) -> Array:
    """One ink's ranks from the sheet's corner on, (row, column).

    With `wrap`, a field of an even number of tiles each way joins up at its edges, as measures
    by Fourier transform need. Without, it is what a sheet is screened with.
    """
    tiles, field = tiles_of(screen), np.empty((height_px, width_px + LANES), np.uint16)
    pairs, rests = np.divmod((height_px, width_px), 2 * np.array(tiles.shape[1:]))
    period = (2 * int(pairs[0]), 2 * int(pairs[1])) if wrap and not rests.any() else None
    _fill(field, _padded(tiles), screen.recipe.seed, ink, 0, period)
    return np.ascontiguousarray(field[:, :width_px])


def choose_tiles(
    seed: int, ink: Ink, rows: range, columns: range, period: tuple[int, int] | None = None
) -> Array:
    """The tile in each of some cells, (row, column). It depends on no other cell's place."""
    down, across = np.ogrid[rows.start - 1 : rows.stop + 1, columns.start - 1 : columns.stop + 1]
    if period:
        down, across = down % period[0], across % period[1]
    key = _mixed(np.array([seed % (1 << 64)], np.uint64)) + np.uint64(ink_place(ink))
    hashes = _mixed(_mixed(_mixed(key) + down.astype(np.uint64)) + across.astype(np.uint64))
    bits = (hashes >> np.uint64(63)).astype(np.int64)
    between = 2 + sum(
        weight * bits[1 + v : 1 + v + len(rows), 1 + u : 1 + u + len(columns)]
        for (v, u), weight in SIDE_BITS.items()
    )
    return np.where((down + across)[1:-1, 1:-1] % 2, between, bits[1:-1, 1:-1])


def _mixed(words: Array) -> Array:
    """The output function of SplitMix64. It is part of the file format: the layout follows it."""
    words = words + np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ words >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(words ^ words >> np.uint64(31))


def _padded(tiles: Array) -> Array:
    return np.pad(tiles, [(0, 0), (0, 0), (0, LANES)])


def _fill(
    field: Array, tiles: Array, seed: int, ink: Ink, top: int, period: tuple[int, int] | None = None
) -> None:
    """Lay padded tiles into all but the last `LANES` columns of the rows from `top`."""
    height, width = tiles.shape[1], tiles.shape[2] - LANES
    top, left = top + _HALF_TILES[ink][0] * (height // 2), _HALF_TILES[ink][1] * (width // 2)
    rows = range(top // height, (top + len(field)) // height + 1)
    layout = choose_tiles(seed, ink, rows, range((left + field.shape[1]) // width + 1), period)
    _lay_out(tiles, width, layout, top % height, left, field)


class TileHalftoner:
    """Lays out each band's own thresholds, or its ranks on an engine of several levels."""

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        tiles, levels, binary = tiles_of(screen), levels_of(screen), setup.depth is Depth.ONE_BIT
        self._seed = screen.recipe.seed
        self._screen: Callable[[Band, Sheet, Array, int], Codes] = threshold
        if not binary:
            from rip.screens.multitone import Ladder

            self._screen = Ladder(setup, levels).screen

        @cache
        def for_ink(ink: Ink, dtype: np.dtype[np.generic]) -> Array:
            return _padded(fold(tiles, levels, setup.curve(ink), dtype) if binary else tiles)

        self._tiles = for_ink

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        width = sheet.width_px + -sheet.width_px % LANES + LANES

        def screen(band: Band) -> Codes:
            tiles = [self._tiles(ink, band.samples.dtype) for ink in sheet.inks]
            fields = np.empty((len(tiles), band.height, width), tiles[0].dtype)
            for ink, field, own in zip(sheet.inks, fields, tiles, strict=True):
                _fill(field, own, self._seed, ink, band.top)
            return self._screen(band, sheet, fields, 0)

        return screen
