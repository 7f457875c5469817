"""Clustered AM/FM: error diffusion places the dots, and the tone sets their pulse width.

After Z. He and C. A. Bouman, "Clustered AM/FM Halftoning Algorithm".
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.errors import ScreenError
from rip.core.inks import Ink
from rip.core.raster import Array, Band, Codes, Depth, Sheet
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.upsample import LANES, row_buffers

LEVELS = 256
MAX_CLUSTER = 4.0
MAX_THRESHOLD = 1.9

_ONE = 1 << 14
_UNITS = (_ONE, _ONE, _ONE >> 2, _ONE >> 2, _ONE, _ONE, _ONE)  # Of each table, in the kernel.
_TONES = {1: LEVELS, 2: 16 * (LEVELS - 1) + 1}  # By the bytes in a sample.
_MAX_CLUSTER_TILE_PX = 64
_LIMITS = {
    "densities": 1.0,
    "thresholds": MAX_THRESHOLD,
    "clusters": MAX_CLUSTER,
    "dithers": 1.0,
    "ahead": 1.0,
    "below_behind": 1.0,
    "below": 1.0,
}
"""The float32 tables, in the kernel's order, and the largest magnitude in each."""

# Rows down and columns across. Inks of equal amount would otherwise fall dot on dot, and their
# colour would then swing with the smallest misregistration.
_SHIFTS_PX: dict[Ink, tuple[int, int]] = {"C": (37, 97), "M": (85, 52), "Y": (60, 27), "K": (0, 0)}

_amfm_band = Kernel("rip.screens.amfm_kernel:amfm_band")


def depth_of(screen: Screen) -> Depth:
    """The kind of engine that an AM/FM screen was designed for."""
    return Depth.TWO_BIT if np.array_equal(screen.arrays.get("bits", []), [2]) else Depth.PULSE


class AmFmHalftoner:
    """Applies a screen of the kind `amfm`.

    For each of 256 tones it has `widths` and the tables of `_LIMITS`; the last three are weights
    of the error, whose remainder goes below and ahead. `cluster_tile` and `dither_tile` are int16,
    in 65,536ths. `justify` holds 1 if pulses move towards their neighbours. In a screen for a 2-bit
    engine, `bits` holds 2, and each dot's width is dithered to one of the two codes around it.
    """

    sequential = True

    def __init__(self, screen: Screen, setup: Setup) -> None:
        if setup.depth is not (depth := depth_of(screen)):
            needed = "pulse widths" if depth is Depth.PULSE else f"{depth.solid + 1} levels"
            raise ScreenError(
                f"the screen '{screen.name}' needs an engine with {needed}, and this one is "
                f"{setup.depth.value}; choose another with --screen"
            )
        widths = screen.array("widths", np.uint8, 1)
        tables = [screen.array(name, np.float32, 1) for name in _LIMITS]
        cluster, dither = (screen.array(f"{n}_tile", np.int16, 2) for n in ("cluster", "dither"))
        if not _sound(widths, tables, cluster, dither):
            raise ScreenError(f"{screen.name}: damaged screen: a table is out of range")

        @cache
        def by_amount(dtype: np.dtype[np.generic]) -> Array:
            coverages = [setup.curve(ink).table(_TONES[dtype.itemsize]) for ink in setup.inks]
            return np.stack([_fields(coverage, widths, tables) for coverage in coverages])

        self.tables: Callable[[np.dtype[np.generic]], Array] = by_amount
        self.clusters, self.dithers = (
            np.stack([np.roll(tile, _SHIFTS_PX[ink], (0, 1)) for ink in setup.inks])
            for tile in (cluster, dither)
        )
        self.justify = depth is Depth.PULSE and bool(screen.array("justify", np.uint8, 1)[0])

    def begin(self, sheet: Sheet) -> "Diffusion":
        return Diffusion(self, sheet)


class Diffusion:
    """Screens one page's bands, from the top."""

    def __init__(self, screen: AmFmHalftoner, sheet: Sheet) -> None:
        self._screen, self._sheet = screen, sheet
        padded = sheet.width_px + -sheet.width_px % LANES
        self._clusters = screen.clusters.take(np.arange(padded), 2, mode="wrap")
        self._above = np.ones((len(sheet.inks), padded), np.uint8)
        self._errors = np.zeros((len(sheet.inks), padded), np.int32)
        fields, work = np.zeros((3, padded), np.int16), np.zeros((6, padded), np.int32)
        self._room = (fields, work, np.zeros(padded, np.uint8))

    def __call__(self, band: Band) -> Codes:
        screen, sheet = self._screen, self._sheet
        planes = np.empty((len(sheet.inks), band.height, sheet.row_bytes), np.uint8)
        source = (band.samples, band.rows, band.columns, band.left, *row_buffers(band, sheet))
        design = (screen.tables(band.samples.dtype), self._clusters, screen.dithers)
        state = (self._above, self._errors, *self._room)
        output = (band.top, sheet.width_px, screen.justify, sheet.depth.bits)
        _amfm_band(*source, *design, *output, *state, planes)
        return Codes(band.top, planes)

    @property
    def pending(self) -> Array:
        """The error, in dots, that waits for each (ink, column) of the next row."""
        return self._errors[:, : self._sheet.width_px] / _ONE


def _sound(widths: Array, tables: list[Array], cluster: Array, dither: Array) -> bool:
    return bool(
        all(len(table) == LEVELS for table in (widths, *tables))
        and widths.max() <= Depth.PULSE.solid
        and (np.abs(tables).max(1) <= list(_LIMITS.values())).all()
        and max(cluster.shape) <= _MAX_CLUSTER_TILE_PX
        and dither.shape[1].bit_count() == 1
        and dither.shape[1] >= LANES
    )


def _fields(coverages: Array, widths: Array, tables: list[Array]) -> Array:
    """The kernel's eight integers for each coverage, which may lie between two tones."""
    tones = np.round(coverages * (LEVELS - 1), 6)
    darker = np.clip(np.ceil(tones).astype(int), 1, LEVELS - 1)
    share = darker - tones
    fields = np.empty((len(tones), 8), np.int16)
    for field, (table, unit) in enumerate(zip(tables, _UNITS, strict=True)):
        lighter = np.roll(table, 1).astype(float)
        if field == 0:
            # A density holds for one width only. Where that changes, thin out the darker tone.
            levels = np.arange(LEVELS)
            thinned = table * (levels - 1) / np.maximum(levels, 1)
            lighter = np.where(np.roll(widths, 1) == widths, lighter, thinned)
        fields[:, field] = np.rint((table[darker] + share * (lighter - table)[darker]) * unit)
    fields[:, 7] = widths[darker]
    solid = tones >= LEVELS - 1
    fields[solid, 0], fields[solid, 7] = _ONE, Depth.PULSE.solid
    fields[tones <= 0] = 0
    return fields
