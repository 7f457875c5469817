"""Screens with a table of designed multilevel patterns, such as a supercell's."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.errors import ScreenError
from rip.core.inks import Ink
from rip.core.raster import Array, Band, Codes, Sheet
from rip.core.values import frozen
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.multitone import code_tones
from rip.screens.upsample import LANES, row_buffers

MAX_SIDE_PX = 256

_table_band = Kernel("rip.screens.table_kernel:table_band")


@frozen
class PatternTable:
    """One ink's patterns. They obey the stacking constraint: no code falls as the level rises.

    `steps` is uint16 (code, row, column): the last level at which the pixel is at or below that
    code. Level 0 is paper, and the level after the highest step is solid.
    """

    steps: Array

    @classmethod
    def from_codes(cls, codes: Array) -> "PatternTable":
        """From stacking patterns (level, row, column) that run from paper to solid."""
        counts = [(codes <= code).sum(axis=0) for code in range(codes.max())]
        return cls((np.stack(counts) - 1).astype(np.uint16))

    @property
    def solid(self) -> int:
        return len(self.steps)

    @property
    def levels(self) -> int:
        return int(self.steps.max()) + 2

    def codes(self, count: int = 256) -> Array:
        """The patterns (level, row, column) of evenly spaced tones."""
        levels = np.rint(np.linspace(0, self.levels - 1, count))
        return np.stack([(self.steps < level).sum(axis=0) for level in levels]).astype(np.uint8)


def read_table(screen: Screen, ink: Ink = "K") -> PatternTable:
    """An ink's table, `steps_C` and so on; one that has none of its own takes K's."""
    name = f"steps_{ink}" if f"steps_{ink}" in screen.arrays else "steps_K"
    steps = screen.array(name, np.uint16, 3)
    if max(steps.shape[1:]) > MAX_SIDE_PX:
        raise ScreenError(f"{screen.name}: its supercell is past the limit of {MAX_SIDE_PX} pixels")
    if (steps[1:] < steps[:-1]).any():
        raise ScreenError(f"{screen.name}: damaged screen: the patterns of {ink} do not stack")
    return PatternTable(steps)


class TableHalftoner:
    """Tiles the sheet with each ink's table, from its top left corner.

    A tone curve only chooses among the designed patterns. Mixing two of them, or bending the
    codes, would bring back the automoiré that the design took out.
    """

    sequential = False

    def __init__(self, screen: Screen, setup: Setup) -> None:
        tables = [read_table(screen, ink) for ink in setup.inks]
        if (needed := max(table.solid for table in tables)) > setup.depth.solid:
            raise ScreenError(
                f"the screen '{screen.name}' needs an engine with {needed + 1} levels, and this "
                f"one is {setup.depth.value}; choose another with --screen"
            )
        tones = code_tones(setup)
        tables = [_for_engine(table, tones) for table in tables]
        self._sizes = np.array([table.steps.shape[1:] for table in tables], np.int64)

        @cache
        def thresholds(dtype: np.dtype[np.generic]) -> Array:
            height, width = self._sizes.max(axis=0)
            every = np.zeros((len(tables), height, setup.depth.solid, width + LANES), dtype)
            for ink, table, planes in zip(setup.inks, tables, every, strict=True):
                coverages = setup.curve(ink).table(1 << 8 * dtype.itemsize)
                by_row = _fold(table, tones, coverages).swapaxes(0, 1)
                planes[: len(by_row)] = by_row.take(np.arange(width + LANES), 2, mode="wrap")
            return every

        self._thresholds = thresholds

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        def screen(band: Band) -> Codes:
            scratch, lines = row_buffers(band, sheet)
            planes = np.empty((len(lines), band.height, sheet.row_bytes), np.uint8)
            source = (band.samples, band.rows, band.columns, band.left, scratch, lines)
            table = (self._thresholds(lines.dtype), self._sizes, band.top)
            _table_band(*source, *table, np.empty(lines.shape[1], np.uint8), planes)
            return Codes(band.top, planes)

        return screen


def _for_engine(table: PatternTable, tones: Array) -> PatternTable:
    """The table in an engine's own codes: for each of ours, the nearest in tone."""
    nearest = np.abs(np.linspace(0, 1, table.solid + 1)[:, None] - tones).argmin(axis=1)
    nearest[-1] = len(tones) - 1
    return PatternTable(table.steps[np.searchsorted(nearest, np.arange(nearest[-1]), "right") - 1])


def _fold(table: PatternTable, tones: Array, coverages: Array) -> Array:
    """For each step the last ink amount that stays below it, as `table.steps` is laid out."""
    gains = np.broadcast_to(np.diff(tones)[:, None, None], table.steps.shape)
    reached = np.bincount(table.steps.ravel(), gains.ravel()).cumsum() / table.steps[0].size
    halfway = (np.r_[0, reached[:-1]] + reached) / 2
    last = np.searchsorted(coverages, halfway, "right") - 1
    limited = coverages[-1] < 1  # Otherwise full ink must take every step.
    return np.asarray(last.clip(0, len(coverages) - 2 + limited)[table.steps])
