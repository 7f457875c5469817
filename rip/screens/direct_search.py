"""Halftones the page itself by direct binary search, with dispersed or clustered dots.

Error diffusion lays the right number of dots. The search then swaps neighbouring pixels wherever
that lowers the filtered error. It follows Analoui and Allebach (1992), and for clustered dots Liu
et al., "New results for aperiodic, clustered-dot halftoning".
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.errors import ScreenError
from rip.core.raster import Array, Band, Codes, Depth, Sheet
from rip.native import Kernel
from rip.screens.direct_search_tables import (
    INK_UNIT,
    SOLID,
    TONE_UNIT,
    SearchTables,
    corner_blocks,
)
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.upsample import enlarged

_LANES, _MARGIN = 8, 64  # As in the kernels, which are not imported unless they must be compiled.
_FLOYD_STEINBERG = (7, 3, 5, 1)
_ROWS_AT_ONCE = 32

_diffuse = Kernel("rip.screens.direct_search_start_kernel:diffuse")
_search = Kernel("rip.screens.direct_search_kernel:search")


@cache
def _error_shares() -> Array:
    """The running sums of the diffusion weights, in 256ths, for each set of free neighbours."""
    sums = np.cumsum((np.arange(16)[:, None] >> np.arange(4) & 1) * _FLOYD_STEINBERG, axis=1)
    return np.asarray(256 * sums // np.maximum(sums[:, -1:], 1), np.int64)


def first_halftone(tables: SearchTables, coverages: Array, top: int, errors: Array) -> Array:
    """The kernel's states for all but the last row of `coverages`, uint16 (row, column).

    The first and last columns must be paper. `errors`, int32 (2, column), passes between bands.
    """
    states = np.zeros((len(coverages) - 1, coverages.shape[1]), np.uint8)
    thresholds = (tables.ranks, tables.offsets, tables.modulation)
    _diffuse(coverages, top, *thresholds, _error_shares(), errors, states)
    return states


class InkSearch:
    """One ink's search down one sheet. Its output is `lag_rows` behind its input."""

    def __init__(self, tables: SearchTables, width_px: int, lag_rows: int) -> None:
        self._tables, self._row_bytes, self._top = tables, -(-width_px // 8), 0
        stride = width_px + -width_px % (4 * _LANES) + 2 * _MARGIN
        self._errors = np.zeros((2, width_px + 2), np.int32)
        self._above = np.zeros((2, 1, width_px + 2), np.uint16)  # The last row's dots and tones.
        self._states = np.zeros((lag_rows + 2 * tables.reach_px + 1, stride), np.uint8)
        self._field = np.zeros(self._states.shape, np.int32)
        self._lines = np.zeros((2, stride), np.int32)
        self._moves = _moves(tables)
        self._tones = tables.gain.tone_table() if tables.gain else None

    def advance(self, coverages: Array) -> Array:
        """One packed row for each but the last of `coverages`, with which the next call begins."""
        tables, coverages = self._tables, np.pad(coverages, [(0, 0), (1, 1)])
        started = first_halftone(tables, coverages, self._top, self._errors)
        error = self._printed_and_wanted(started & 1, ((coverages[:-1] >> 3) + 1) >> 1)
        packed = np.empty((len(started), self._row_bytes), np.uint8)
        filters = (tables.taps, tables.weights, *self._moves, tables.sweeps)
        rings = (self._states, self._field, self._lines)
        _search(*error, started, self._top, *filters, *rings, packed)
        self._top += len(started)
        return packed

    def _printed_and_wanted(self, dots: Array, tones: Array) -> tuple[Array, Array]:
        """The two sides of the error: on the pixels, or with dot gain on their top left corners."""
        if self._tables.gain is None or self._tones is None:
            return dots.astype(np.int16) * np.int16(TONE_UNIT), tones.astype(np.int16)
        both = np.concatenate([self._above, np.stack([dots, tones])], axis=1)
        self._above = both[:, -1:]
        dots, tones = np.pad(both, [(0, 0), (0, 0), (1, 0)])
        inks = (self._tables.gain.inks * (TONE_UNIT // INK_UNIT)).astype(np.int16)
        pairs = tones[:, :-1] + tones[:, 1:]
        return inks.take(corner_blocks(dots)), self._tones.take((pairs[:-1] + pairs[1:] + 2) >> 2)


def _moves(tables: SearchTables) -> tuple[Array, Array, Array]:
    """The kernel's `stamp`, `changes` and `costs`."""
    stamp = tables.stamp()
    if tables.gain is None:
        stamp = np.pad(stamp, [(0, 0), (0, -len(stamp) % _LANES)])
        return stamp, np.zeros((0, 4), np.int32), np.zeros((0, 9, 4), np.int32)
    changes, corners, neighbours = tables.gain.changes(), np.indices((2, 2)), np.indices((3, 3)) - 1
    apart = (
        neighbours.reshape(2, 1, 9, 1) + corners.reshape(2, 1, 1, 4) - corners.reshape(2, 4, 1, 1)
    )
    couplings = np.pad(stamp, 1)[tuple(apart + tables.reach_px + 1)]
    framed = np.pad(stamp, [(1, 1), (1, 1 + -(len(stamp) + 1) % _LANES)])
    return framed, changes, np.tensordot(changes, couplings, 1).astype(np.int32)


class DirectSearchHalftoner:
    """Searches each ink on its own. The dots do not depend on where the bands are cut."""

    sequential = True

    def __init__(self, screen: Screen, setup: Setup) -> None:
        if setup.depth is not Depth.ONE_BIT:
            raise ScreenError(
                f"{screen.name} needs a 1-bit engine, and this one is {setup.depth.value}; "
                "error-diffusion suits it"
            )
        self._tables = [SearchTables.read(screen, ink, setup.inks) for ink in setup.inks]
        self._lag_rows = max(tables.lag_rows for tables in self._tables)
        self.rows_below = self._lag_rows + 1  # Diffusion looks at the row below its own.

        @cache
        def curves(dtype: np.dtype[np.generic]) -> Array:
            tables = [setup.curve(ink).table(1 << 8 * dtype.itemsize) for ink in setup.inks]
            return np.asarray(np.rint(np.multiply(tables, SOLID)), np.uint16)

        self._curves = curves

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        searches = [InkSearch(tables, sheet.width_px, self._lag_rows) for tables in self._tables]
        seen_rows = 0  # Of each band but the first, the top rows came with the band before.

        def advance(band: Band, start: int) -> Array:
            beyond = max(0, band.height - start - _ROWS_AT_ONCE - 1)
            amounts = enlarged(band.without_rows(start, beyond), sheet)
            curves = self._curves(amounts.dtype)
            return np.stack(
                [
                    each.advance(curves[ink].take(amounts[:, ink]))
                    for ink, each in enumerate(searches)
                ]
            )

        def screen(band: Band) -> Codes:
            nonlocal seen_rows
            starts = range(seen_rows, band.height - 1, _ROWS_AT_ONCE)
            planes = np.concatenate([advance(band, start) for start in starts], axis=1)
            planes, seen_rows = planes[:, self._lag_rows - seen_rows :], self._lag_rows
            return Codes(band.top, np.ascontiguousarray(planes))

        return screen
