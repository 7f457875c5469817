"""Fits the dot gain that a direct binary search allows for to an engine's print model."""

import numpy as np
from scipy import ndimage

from rip.core.inks import Ink
from rip.core.raster import Array
from rip.emulator.model import PrintModel
from rip.screens.direct_search import InkSearch
from rip.screens.direct_search_tables import (
    INK_UNIT,
    SOLID,
    TONE_UNIT,
    DotGain,
    SearchTables,
    corner_blocks,
)

_BLOCK_KINDS = np.array([0, 1, 1, 2, 1, 3, 4, 5, 1, 4, 3, 5, 2, 5, 5, 6])
"""Blocks that mirror each other print alike: paper, one dot, two across, two down, and so on."""

_TINTS = 16
_TINT_ROWS, _TINT_COLUMNS, _SETTLING_PX = 96, 192, 16

_SHARE = 0.5
"""How much of the model's dot gain is allowed for. No engine is quite its model, and half the
correction already removes three quarters of the variance that all of it would."""


def fit_dot_gain(tables: SearchTables, model: PrintModel, ink: Ink, sigma_px: float) -> DotGain:
    """The best fit, after a blur of `sigma_px`, on the tints that `tables` give without one."""
    tints = [_tint(tables, SOLID * step // _TINTS) for step in range(_TINTS + 1)]
    dots = np.vstack(tints)
    wrap = [(0, 1), (0, 1)]
    kinds = _BLOCK_KINDS[corner_blocks(np.pad(dots, wrap, "wrap"))]
    printed = ndimage.uniform_filter(model.absorptance(dots, ink), 2, mode="wrap", origin=-1)

    def seen(image: Array) -> Array:
        return np.ravel(ndimage.gaussian_filter(image.astype(float), sigma_px, mode="wrap"))

    shares = np.stack([seen(kinds == kind) for kind in range(1, _BLOCK_KINDS.max() + 1)], axis=1)
    fitted = np.r_[0, np.linalg.lstsq(shares, seen(printed))[0]][_BLOCK_KINDS]
    ideal = np.bitwise_count(np.arange(16)) / 4
    inks = np.rint(INK_UNIT * (ideal + _SHARE * (fitted - ideal))).astype(np.int32)
    tones = [inks[corner_blocks(tint)].mean() * TONE_UNIT / INK_UNIT for tint in tints]
    return DotGain(inks, np.rint(tones).astype(np.int32))


def _tint(tables: SearchTables, coverage: int) -> Array:
    above, width = tables.lag_rows + _SETTLING_PX, _TINT_COLUMNS + 2 * _SETTLING_PX
    coverages = np.full((above + _TINT_ROWS + 1, width), coverage, np.uint16)
    packed = InkSearch(tables, width, tables.lag_rows).advance(coverages)
    return np.unpackbits(packed[above:], axis=1)[:, _SETTLING_PX : width - _SETTLING_PX]
