"""Which patches a chart holds."""

from itertools import product
from typing import Literal

import numpy as np

from rip.calibration import screens_chart
from rip.calibration.grey import grey_triplets
from rip.calibration.printing import Printing
from rip.core.inks import CMYK, Ink, spot_inks
from rip.core.raster import Array

Kind = Literal["short", "ramps", "full", "screens"]

# An uncorrected engine can gain twenty points within a few percent, so fitting needs fine steps.
# Through its curves it is nearly straight, and repeats do more for a verdict.
_FINE_TINTS_PERCENT = np.r_[0.5:5:0.5, 5:10, 10:98:2.5, 99]
_COARSE_TINTS_PERCENT = np.r_[1, 2, 3, 5, 7, 10:100:5, 98, 99]
_SHORT_STEPS = np.arange(0, 101, 5) / 100
_HIGHLIGHT_PERCENT = 15
_SOLIDS = 4
_GREY_PERCENT = np.r_[2.5, 5, 10:100:10]
_PAPERS = 8
_ROUNDING = 0.005

# The steps of C, M and Y that are overprinted in every way, at each step of black.
_LATTICE_PERCENT = {
    0: (0, 10, 25, 40, 60, 80, 100),
    15: (0, 15, 40, 70, 100),
    35: (0, 15, 40, 70, 100),
    55: (0, 15, 40, 70, 100),
    75: (0, 20, 55, 100),
    90: (0, 20, 55, 100),
    100: (0, 25, 60, 100),
}


def patches(
    kind: Kind, inks: tuple[Ink, ...], ink_limit_percent: float, curves: Printing, calibrated: bool
) -> Array:
    """(patch, ink) amounts of CMYK and any spots among `inks`, within the total ink limit.

    Overprints are spaced evenly under the profile's `curves`, even on a chart that is not
    `calibrated`: else an engine with much gain would print nearly all of them dark.
    """
    columns = (*CMYK, *spot_inks(inks))
    solids, mono = np.eye(len(columns))[[columns.index(ink) for ink in inks]], "C" not in inks
    if kind == "short":
        return np.vstack([step * solids for step in _SHORT_STEPS])
    if kind == "screens":
        return screens_chart.amounts(inks)
    limit = ink_limit_percent / 100
    tints = np.tile(_COARSE_TINTS_PERCENT, 2) if calibrated else _FINE_TINTS_PERCENT
    if len(inks) == 1:
        tints = np.tile(tints, 3)
    elif not calibrated:  # An instrument's noise is worth most tone value near the paper.
        tints = np.r_[tints, tints[tints <= _HIGHLIGHT_PERCENT]]
    ramp = np.r_[tints / 100, np.ones(_SOLIDS)]
    parts = [np.zeros((_PAPERS, 4)), *(np.outer(ramp, solid) for solid in solids)]
    if not mono:
        parts.append(_greys())
    if not mono and kind == "full":
        overprints = _within(limit, curves.coverages(_lattice()))
        parts.append(curves.amounts(overprints) if calibrated else overprints)
    padded = [np.pad(part, ((0, 0), (0, len(columns) - part.shape[1]))) for part in parts]
    amounts = np.vstack(padded).round(3)
    totals = (curves.coverages(amounts) if calibrated else amounts).sum(axis=1)
    return np.asarray(amounts[totals <= limit + 1e-9])


def _greys() -> Array:
    """The grey ramp twice, and round each of its steps more and less magenta and yellow."""
    ramp = grey_triplets(_GREY_PERCENT / 100)
    reach = np.minimum(0.01 + 0.15 * ramp[:, 1:2], 0.06)
    around = [ramp + reach * (0, m, y, 0) for m, y in product((-1, 0, 1), repeat=2)]
    return np.vstack([ramp, *around])


def _lattice() -> Array:
    points = [
        (*cmy, k) for k, steps in _LATTICE_PERCENT.items() for cmy in product(steps, repeat=3)
    ]
    return np.asarray(np.divide([point for point in points if np.count_nonzero(point) > 1], 100))


def _within(limit: float, coverages: Array) -> Array:
    """Colour past the ink limit is drawn back to it, where the darkest colours lie."""
    colours, black = coverages[:, :3], coverages[:, 3:]
    room = (limit - _ROUNDING - black) / np.maximum(colours.sum(axis=1, keepdims=True), 1e-9)
    return np.unique(np.hstack([colours * np.clip(room, 0, 1), black]).round(3), axis=0)
