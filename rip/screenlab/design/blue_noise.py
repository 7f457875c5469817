"""One blue noise mask, by any of the constructions in Yu and Parker's review or by our own."""

import math
from typing import ClassVar, Literal

import numpy as np

from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.dispersed import DotGrid
from rip.screenlab.design.filter_swap import Filter, FilterAndSwap
from rip.screenlab.design.force import repel
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.rank_swap import SWEEPS, refine
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.voids import SIGMA_PX, VoidFiller
from rip.screens.file import Screen

Variant = Literal["refined", "void-and-cluster", "filter-and-swap", "nonsymmetric", "checkmask"]

_SEED_COVERAGES = {"void-and-cluster": 0.1, "filter-and-swap": 0.5}
_SPARSE_SEED = 0.01
_FORCE_SEED = 11 / 256  # The paper's; the force reaches only the dots of a sparse pattern.


@frozen(kw_only=True)
class BlueNoise(Method):
    """The same mask for every ink. A parameter that is None takes the variant's default."""

    dpi: Dpi = (600.0, 600.0)  # Only the shape of a pixel matters.
    size_px: int = 256
    min_dot_px: int = 1
    variant: Variant = "refined"
    sigma_px: float | None = None
    sweeps: int | None = None
    filter: Filter | None = None
    cutoff: float | None = None
    force_passes: int | None = None

    description: ClassVar[str] = "Dispersed dots, every ink on the same pixels"

    def __post_init__(self) -> None:
        _ = self._grid
        swaps = self.variant == "filter-and-swap"
        for name, value, applies in (
            ("sigma", self.sigma_px, not swaps),
            ("sweeps", self.sweeps, self.variant == "refined"),
            ("filter", self.filter, swaps),
            ("cutoff", self.cutoff, swaps),
            ("force passes", self.force_passes, self.variant != "checkmask"),
        ):
            require(value is None or applies, f"the variant {self.variant} takes no {name}")
        require(self.sigma_px is None or 1 <= self.sigma_px <= 4, "sigma must be 1 to 4 pixels")
        require(self.cutoff is None or 0.5 <= self.cutoff <= 1, "the cutoff must be 0.5 to 1")
        require(0 <= (self.sweeps or 0) <= 10_000, "sweeps must be 0 to 10000")
        require(0 <= (self.force_passes or 0) <= 1000, "force passes must be 0 to 1000")

    @property
    def _grid(self) -> DotGrid:
        multiple = 4 if self.variant == "checkmask" else 1
        return DotGrid(self.dpi, self.size_px, self.min_dot_px, multiple)

    def design(self, work: Work) -> Screen:
        grid = self._grid
        return Screen.from_ranks(
            work.name,
            grid.in_pixels(self.planes(self.mask(work))),
            work.recipe,
            description=self.description,
            dpi=grid.own_dpi,
            facts=grid.facts,
        )

    def planes(self, mask: Array) -> Array:
        """The ranks for the inks, from those of the one mask."""
        return mask

    def mask(self, work: Work) -> Array:
        """A rank for each dot, (row, column)."""
        grid, rng = self._grid, Rng(work.recipe.seed)
        passes = self.force_passes or 0
        coverage = _FORCE_SEED if passes else _SEED_COVERAGES.get(self.variant, _SPARSE_SEED)
        if self.variant == "filter-and-swap":
            cutoff = self.cutoff or math.sqrt(0.5)
            swapper = FilterAndSwap(grid.shape, grid.stretch, self.filter or "gaussian", cutoff)
            seed = repel(swapper.seed(coverage, rng), passes, grid.stretch)
            return swapper.ranks(seed, rng, work.progress)
        filler = VoidFiller(*grid.shape, self.sigma_px or SIGMA_PX, grid.stretch)
        if self.variant == "checkmask":
            seed = (np.indices(grid.shape) // 2).sum(axis=0) % 2 == 0
        else:
            start = filler.seed if coverage == _SPARSE_SEED else filler.rough_seed
            seed = repel(start(coverage, rng)[0], passes, grid.stretch)
        ranks = filler.ranks(seed[None], rng, lone_holes_first=self.variant == "nonsymmetric")
        if self.variant != "refined":
            return ranks
        sweeps = SWEEPS if self.sweeps is None else self.sweeps
        return refine(ranks, grid.stretch, sweeps, rng, work.part(0.1, 1).progress)
