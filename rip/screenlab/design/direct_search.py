"""Designs the filters and the starting masks of the screens that search on the page itself."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rip.core.inks import CMYK
from rip.core.raster import Array, Depth, Dpi
from rip.core.values import frozen
from rip.screenlab.design.clustered import ClusterSearch, default_ruling_lpi
from rip.screenlab.design.direct_search_gain import fit_dot_gain
from rip.screenlab.design.field import Pair, Tiling, stretch_of
from rip.screenlab.design.limits import check_dpi, check_ruling
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.stored_model import steady_model
from rip.screenlab.design.voids import SIGMA_PX, VoidFiller
from rip.screens.direct_search import first_halftone
from rip.screens.direct_search_tables import (
    MAX_REACH_PX,
    MAX_SWEEPS,
    MODULATION_UNIT,
    SOLID,
    TAP_UNIT,
    WEIGHT_UNIT,
    SearchTables,
)
from rip.screens.file import Screen

_REACH_SIGMAS = 3.0

_NOISE_SIDE_PX = 128
_EYE_WIDE = 5 / 3
"""The eye is modelled as two Gaussians, one this much wider than the other."""

_EYE_WEIGHTS = ((0.7, 0.7), (0.3, 0.3))

_CLUSTER_SIGMAS = (0.235, 0.54)
"""The narrow and the wide Gaussian of the clustering filter, as autocorrelations, in cells."""

_CLUSTER_WEIGHTS = ((-0.08, -0.04), (1.08, 1.04))
"""The narrow term is negative, so it rewards dots for lying together. With the same weights on the
original it would also reward them for contradicting any detail of their own size."""

_RULING_RATIOS = (1.36, 0.72, 0.58, 1.0)
"""The rulings of C, M, Y and K over black's. Inks of one ruling would mottle in overprints."""

_TILE_SIDES_PX = (176, 208, 240, 256)

_OFFSET_LEVELS = (0, 2, 5, *range(10, 246, 13), 250, 253, 255)


@frozen(kw_only=True)
class DirectSearch(Method):
    """Dispersed dots. `sigma_px` is the blur of the eye for which the error is made least."""

    dpi: Dpi | None = None  # Only the pixel's shape counts; None is square.
    sigma_px: float = 1.2
    sweeps: int = 8

    def __post_init__(self) -> None:
        check_dpi(self.dpi or (600, 600))
        require(0.7 <= self.sigma_px <= 2.4, "sigma_px must be from 0.7 to 2.4")
        _check_sweeps(self.sweeps)

    @property
    def _taps(self) -> Array:
        sigma_px = math.sqrt(2) * self.sigma_px  # That of the blur's autocorrelation.
        return _taps((sigma_px, _EYE_WIDE * sigma_px), stretch_of(self.dpi or (1, 1)), 2.4)

    def design(self, work: Work) -> Screen:
        arrays: dict[str, Array] = {}
        stretch = stretch_of(self.dpi or (1, 1))
        filler = VoidFiller(_NOISE_SIDE_PX, _NOISE_SIDE_PX, SIGMA_PX, stretch)
        for place, ink in enumerate(CMYK):
            rng = Rng(work.recipe.seed, place)
            ranks = filler.ranks(filler.seed(0.01, rng), rng)
            arrays |= _tables(ranks, 0.5, self._taps, _EYE_WEIGHTS, self.sweeps).arrays(ink)
            work.progress((place + 1) / len(CMYK))
        description = "Direct binary search on the page itself, single pixels"
        return Screen(work.name, "direct-search", arrays, work.recipe, description, self.dpi)


@frozen(kw_only=True)
class DirectSearchClustered(Method):
    """Clustered dots. `ruling_lpi` is black's, and the other inks' are in proportion to it."""

    dpi: Dpi = (600.0, 600.0)
    ruling_lpi: float | None = None
    sweeps: int = 5
    model: str = ""  # A profile's `[model]` table as JSON. With none, dots are ideal squares.

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_ruling(self._ruling_lpi, self.dpi, 1)
        reach_cells = _REACH_SIGMAS * _CLUSTER_SIGMAS[1] / min(_RULING_RATIOS)
        least_lpi = math.ceil(max(self.dpi) * reach_cells / MAX_REACH_PX)
        require(
            self._ruling_lpi >= least_lpi,
            f"{self._ruling_lpi:g} lpi is too coarse for a search at {max(self.dpi):g} dpi; "
            f"ask for {least_lpi} lpi or more",
        )
        _check_sweeps(self.sweeps)

    @property
    def _ruling_lpi(self) -> float:
        return default_ruling_lpi(self.dpi) if self.ruling_lpi is None else self.ruling_lpi

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"ruling_lpi": self._ruling_lpi}

    def design(self, work: Work) -> Screen:
        arrays: dict[str, Array] = {}
        rulings = {}
        for place, ink in enumerate(CMYK):
            lpi = min(self._ruling_lpi * _RULING_RATIOS[place], min(self.dpi) / 2)
            tile = Tiling.torus(_TILE_SIDES_PX[place], _TILE_SIDES_PX[place])
            progress = work.part(place / len(CMYK), (place + 1) / len(CMYK)).progress
            ranks = ClusterSearch(tile, self.dpi, lpi).ranks(Rng(work.recipe.seed, place), progress)
            cell_px = self.dpi[0] / lpi, self.dpi[1] / lpi
            taps = _taps(_CLUSTER_SIGMAS, cell_px, _REACH_SIGMAS)
            tables = _tables(ranks[0], 2.0, taps, _CLUSTER_WEIGHTS, self.sweeps)
            if self.model:
                model = steady_model(self.model, work.recipe.method, self.dpi, Depth.ONE_BIT)
                gain = fit_dot_gain(tables, model, ink, 0.7 * max(cell_px))
                tables = replace(tables, gain=gain)
            arrays |= tables.arrays(ink)
            rulings[ink] = round(lpi, 1)
        description = "Direct binary search on the page itself, clustered dots"
        facts = {"ruling_lpi": rulings}
        return Screen(work.name, "direct-search", arrays, work.recipe, description, self.dpi, facts)


def _check_sweeps(sweeps: int) -> None:
    require(1 <= sweeps <= MAX_SWEEPS, f"sweeps must be from 1 to {MAX_SWEEPS}")


def _taps(sigmas: Pair, stretch: Pair, reach_sigmas: float) -> Array:
    """Two Gaussians as (term, axis, tap), stretched across and down and cut at the same reach."""
    sigmas_px = np.multiply.outer(sigmas, stretch)
    reach_px = math.ceil(reach_sigmas * sigmas_px.max())
    bells = np.exp(-0.5 * (np.arange(-reach_px, reach_px + 1) / sigmas_px[..., None]) ** 2)
    return np.asarray(np.rint(TAP_UNIT * bells / bells.sum(axis=2, keepdims=True)), np.int32)


def _tables(
    ranks: Array, modulation: float, taps: Array, weights: tuple[Pair, Pair], sweeps: int
) -> SearchTables:
    tables = SearchTables(
        ranks=(ranks.astype(np.int64) * (SOLID + 1) // ranks.size).astype(np.uint16),
        modulation=round(modulation * MODULATION_UNIT),
        offsets=np.zeros(256, np.int32),
        taps=taps,
        weights=np.rint(np.multiply(weights, WEIGHT_UNIT)).astype(np.int32),
        sweeps=sweeps,
    )
    return replace(tables, offsets=_offsets(tables))


def _offsets(tables: SearchTables) -> Array:
    """For each coverage, the threshold at which diffusion carries no mean error down a tint.

    Otherwise a tint would lack that ink along its top edge, and shed it along its bottom edge.
    """
    width, rows = tables.ranks.shape[1], 8
    carried = []
    for level in _OFFSET_LEVELS:
        tint = np.pad(np.full((rows + 1, width), 256 * level + 128, np.uint16), [(0, 0), (1, 1)])
        errors, sums = np.zeros((2, width + 2), np.int32), []
        for top in range(0, 256, rows):
            first_halftone(tables, tint, top, errors)
            sums.append(errors[0].sum())
        carried.append(np.mean(sums[len(sums) // 2 :]) / width)  # The first half settles.
    # Nine sixteenths of each pixel's error go down to the next row.
    return np.asarray(np.interp(range(256), _OFFSET_LEVELS, carried) * -16 / 9, np.int32)
