"""The clustered stochastic screen, by multi-stage, multi-pass clustered-dot direct binary search.

After Liu et al., "New results for aperiodic, clustered-dot halftoning".
"""

import math
from typing import Any, Literal

import numpy as np

from rip.core.inks import CMYK
from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.field import Tiling, gaussian, ranks_of
from rip.screenlab.design.limits import check_dpi, check_ruling, check_size
from rip.screenlab.design.method import Method, Progress, Work, require
from rip.screenlab.design.min_dot import hold_dots
from rip.screenlab.design.rng import Rng
from rip.screens.file import Screen

# The paper's two filters give 270 lpi at 1625.6 dpi. These are their autocorrelations, in cells.
_PAPER_LPI, _PAPER_DPI = 270, 1625.6
_INITIAL_SIGMA, _UPDATE_SIGMA = (math.sqrt(2) * s * _PAPER_LPI / _PAPER_DPI for s in (1.3, 1.7))
_STAGES = (0.1, 0.2, 0.3, 0.4, 0.5)
_PASSES = 10
_LEVELS = 256
_MIN_CELLS = 4
_MAX_CELL_PX = 48


def default_ruling_lpi(dpi: Dpi) -> float:
    """The paper's ruling at its resolution, 140 lpi at 600 dpi, and never under 4 pixels a cell."""
    scale = math.sqrt(dpi[0] * dpi[1]) / _PAPER_DPI
    return float(round(min(_PAPER_LPI * scale**0.66, min(dpi) / 4)))


def check_cells(ruling_lpi: float, dpi: Dpi, size_px: int) -> None:
    """Cells that the search can handle, and enough of them in a tile to make a texture."""
    cell_px = max(dpi) / ruling_lpi
    require(
        cell_px <= _MAX_CELL_PX,
        f"{ruling_lpi:g} lpi is too coarse for a stochastic screen at {max(dpi):g} dpi; "
        f"ask for {math.ceil(max(dpi) / _MAX_CELL_PX)} lpi or more",
    )
    require(
        size_px >= _MIN_CELLS * cell_px,
        f"a tile of {size_px} pixels is too small for {ruling_lpi:g} lpi; "
        f"ask for a size of {math.ceil(_MIN_CELLS * cell_px)} or more",
    )


@frozen(kw_only=True)
class ClusteredStochastic(Method):
    """An independent design for each ink."""

    dpi: Dpi = (600.0, 600.0)
    ruling_lpi: float | None = None
    size_px: int = 256
    min_dot_px: int = 1
    variant: Literal["midtone-first", "highlights-first"] | None = None  # None is midtone-first.

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_size(self.size_px)
        check_ruling(self._ruling_lpi, self.dpi, self.min_dot_px)
        check_cells(self._ruling_lpi, self.dpi, self.size_px)

    @property
    def _ruling_lpi(self) -> float:
        return default_ruling_lpi(self.dpi) if self.ruling_lpi is None else self.ruling_lpi

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"ruling_lpi": self._ruling_lpi}

    def design(self, work: Work) -> Screen:
        search = ClusterSearch(Tiling.torus(self.size_px, self.size_px), self.dpi, self._ruling_lpi)
        planes, highlights_first = [], self.variant == "highlights-first"
        for ink in range(len(CMYK)):
            progress = work.part(ink / len(CMYK), (ink + 1) / len(CMYK)).progress
            ranks = search.ranks(Rng(work.recipe.seed, ink), progress, highlights_first)
            planes.append(hold_dots(ranks[0], self.min_dot_px))
        return Screen.from_ranks(
            work.name,
            np.stack(planes),
            work.recipe,
            description="Clustered dots in no order, a design for each ink",
            dpi=self.dpi,
            facts={"ruling_lpi": self._ruling_lpi, "min_dot_px": self.min_dot_px},
        )


class ClusterSearch:
    """Designs the midtone first, then takes it apart for highlights and fills it for shadows.

    A search sees the error through the update filter, and is drawn to the clusters of the pattern
    that it started from by the difference between the update and the initial filter.
    """

    def __init__(self, tiling: Tiling, dpi: Dpi, ruling_lpi: float) -> None:
        cell_px = dpi[0] / ruling_lpi, dpi[1] / ruling_lpi
        initial = gaussian(_INITIAL_SIGMA, cell_px, 4 * _UPDATE_SIGMA)
        update = gaussian(_UPDATE_SIGMA, cell_px)
        self._tiling = tiling
        self._seeds = round(tiling.area / (cell_px[0] * cell_px[1]))
        self._initial, self._update = tiling.blurred(initial), tiling.blurred(update)
        self._refresh = tiling.blurred(2 * update - initial)

    def ranks(self, rng: Rng, progress: Progress, highlights_first: bool = False) -> Array:
        """The ranks, (tile, row, column). `highlights_first` grows every tone from the seeds."""
        start = self._seed(rng) if highlights_first else self._midtone(rng, progress)
        lighter = self._fill(~start)
        progress(0.75)
        return ranks_of(np.concatenate([lighter[::-1], self._fill(start)]), start.shape)

    def _seed(self, rng: Rng) -> Array:
        dots = rng.pattern(self._tiling.shape, self._seeds)
        error = self._initial.of(dots) - self._initial.tint(dots.mean())
        if len(dots) == 1:
            return self._initial.search(error, dots, toggles=False)
        # Swaps between neighbours cannot carry a dot round the edge of a small tile.
        settled = np.zeros_like(dots)
        settled.flat[self._initial.settle(error, dots, np.flatnonzero(dots))] = True
        return settled

    def _midtone(self, rng: Rng, progress: Progress) -> Array:
        dots = self._seed(rng)
        field = self._refresh.of(dots)
        for coverage in _STAGES:
            tint = self._refresh.tint(coverage)
            for _ in range(_PASSES):
                before, dots = dots, self._update.search(field - tint, dots, toggles=True)
                if np.array_equal(before, dots):
                    break
                self._refresh.add(field, np.flatnonzero(dots & ~before))
                self._refresh.add(field, np.flatnonzero(before & ~dots), -1)
            progress(coverage)
        half = self._tiling.area // 2
        return ~self._top_up(~self._top_up(dots, half), self._tiling.area - half)

    def _top_up(self, dots: Array, count: int) -> Array:
        """The pattern with at least `count` dots in each tile."""
        missing = np.maximum(count - dots.sum(axis=(1, 2)), 0)
        error = self._refresh.of(dots) - self._refresh.tint(0.5)
        filled = dots.copy()
        filled.flat[self._update.fill(error, dots, np.arange(len(dots)).repeat(missing))] = True
        return filled

    def _fill(self, dots: Array) -> Array:
        """The blank pixels in the order in which they are inked, with a refresh at every level."""
        area, dots, field, order = self._tiling.area, dots.copy(), self._refresh.of(dots), []
        step = max(1, area // _LEVELS)
        for count in range(int(dots[0].sum()), area, step):
            turns = self._tiling.turns(min(step, area - count))
            taken = self._update.fill(field - self._refresh.tint(count / area), dots, turns)
            dots.flat[taken] = True
            self._refresh.add(field, taken)
            order.append(taken)
        return np.concatenate(order)
