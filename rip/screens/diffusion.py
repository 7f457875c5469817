"""Error diffusion, for each ink alone or across the inks, with a blue-noise threshold.

The weights are Sierra's "Filter Lite". Choosing among overprints follows Miller and Sullivan
(1990), and shunning those of high contrast follows Klassen, Eschbach and Bharat (1994).
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Array, Band, Codes, Sheet
from rip.native import Kernel
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.multitone import Ladder
from rip.screens.upsample import LANES

ONE = 1 << 16
"""The step from one code to the next, in the kernels' fixed point."""

MAX_COUPLING = 0.7
"""Beyond this one ink stands in for another until errors reach their bound, and tone is lost."""

_diffuse_band = Kernel("rip.screens.diffusion_kernel:diffuse_band")


def threshold_noise(screen: Screen) -> Array:
    """The screen's ranks, stretched over 16 bits, as (row, column, ink)."""
    ranks = np.stack([screen.ranks(ink) for ink in CMYK], axis=2)
    if ranks.shape[1].bit_count() != 1:
        raise ScreenError(f"{screen.name}: damaged screen: its width is not a power of two")
    return np.asarray(ranks * np.uint32(ONE) // np.uint32(screen.levels), np.uint16)


def place_tables(setup: Setup) -> Callable[[np.dtype[np.generic]], Array]:
    """For samples of a type, each (ink, amount)'s code × `ONE` plus its share of the next."""
    ladder = Ladder(setup, ONE)
    return cache(lambda dtype: ladder.places(dtype).view(np.int32))


def overprint_gains(coupling: Array) -> Array:
    """The table by which the kernel scores the 16 overprints, C + 2 M + 4 Y + 8 K.

    With amounts u and Q = `coupling`, the overprint b with the highest b·Qu − b·Qb / 2 is the
    nearest. A row has a value for each overprint: rows 0–3 for each unit of u, and 4–7 for each
    unit of threshold. Row 8 has each ink's bit. Rows 9–24, one for each set of inks that are free
    to vary, have the cost of overlap, and in the low four bits the overprint's complement.
    """
    overprint = np.arange(16)
    inks = overprint >> np.arange(4)[:, None] & 1
    weights = np.rint(coupling * 256).astype(np.int64) << 4
    overlap = (inks * (np.triu(weights, 1) @ inks)).sum(axis=0) << 12
    costs = np.where(overprint & ~overprint[:, None], 1 << 30, overlap)
    table = (weights @ inks, inks << 12, 1 << overprint, 15 - overprint - costs)
    return np.vstack(table).astype(np.int32)


class ErrorDiffusionHalftoner:
    """Diffuses each ink on its own, between the two codes on either side of its amount."""

    sequential = True

    def __init__(self, screen: Screen, setup: Setup) -> None:
        self._noise = threshold_noise(screen)
        self._places = place_tables(setup)
        self._gains = np.zeros((0, 16), np.int32)

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        errors = np.zeros(4 * (sheet.width_px + 2), np.int32)
        line = np.empty(sheet.width_px + -sheet.width_px % LANES, np.uint8)
        codes = np.zeros(4 * (len(line) + 1), np.uint8)

        def screen(band: Band) -> Codes:
            planes = np.zeros((len(sheet.inks), band.height, sheet.row_bytes), np.uint8)
            source = (band.samples, band.rows, band.columns, band.left, band.top)
            tables = (self._places(band.samples.dtype), self._noise, self._gains)
            room = (np.zeros(4 * sheet.width_px, np.int32), codes, line)
            _diffuse_band(*source, *tables, errors, *room, sheet.depth.bits, planes)
            return Codes(band.top, planes)

        return screen


class VectorDiffusionHalftoner(ErrorDiffusionHalftoner):
    """Diffuses all inks together, so that dark inks avoid each other but keep their coverage."""

    def __init__(self, screen: Screen, setup: Setup) -> None:
        super().__init__(screen, setup)
        coupling = screen.array("coupling", np.float64, 2)
        in_range = coupling.shape == (4, 4) and ((coupling >= 0) & (coupling <= 1)).all()
        if not (in_range and (coupling.diagonal() == 1).all()):
            raise ScreenError(f"{screen.name}: damaged screen: 'coupling' is out of range")
        if len(setup.inks) > 1:
            self._gains = overprint_gains(coupling)
