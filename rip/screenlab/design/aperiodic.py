"""Designs the 2 + 16 tiles of the aperiodic screen, each for the neighbours that it can have.

After Chen and Chan, "Removing harmonic distortion in tiled screens".
"""

import math
from itertools import product
from typing import Any, Literal

import numpy as np

from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.clustered import ClusterSearch, check_cells, default_ruling_lpi
from rip.screenlab.design.dispersed import DotGrid
from rip.screenlab.design.field import Link, Pair, Tiling, around, gaussian, ranks_of
from rip.screenlab.design.limits import check_dpi, check_min_dot, check_ruling, check_size
from rip.screenlab.design.method import Method, Progress, Work, require
from rip.screenlab.design.min_dot import block_for, hold_dots
from rip.screenlab.design.rng import Rng
from rip.screens.file import Screen
from rip.screens.tiles import SIDE_BITS, TILES

_SIZE_DOTS = 32
_SIZE_CELLS = 10
_MAX_SIZE_PX = 256  # More pixels would have more ranks than 16 bits hold.
_LEVELS = 256
_RADIUS_PX = 16


@frozen(kw_only=True)
class Aperiodic(Method):
    """One set of tiles for all inks. By default a tile is 32 dots, or about 10 cells, wide."""

    dpi: Dpi = (600.0, 600.0)
    size_px: int | None = None
    min_dot_px: int = 1
    variant: Literal["joint", "paper"] = "joint"
    dots: Literal["dispersed", "clustered"] = "dispersed"
    ruling_lpi: float | None = None

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_min_dot(self.min_dot_px)
        if self.dots == "dispersed":
            require(self.ruling_lpi is None, "only clustered dots have a ruling")
            _ = self._grid
            return
        check_ruling(self._ruling_lpi, self.dpi, self.min_dot_px)
        check_size(self._size_px, _MAX_SIZE_PX)
        check_cells(self._ruling_lpi, self.dpi, self._size_px)

    @property
    def _ruling_lpi(self) -> float:
        return default_ruling_lpi(self.dpi) if self.ruling_lpi is None else self.ruling_lpi

    @property
    def _size_px(self) -> int:
        if self.size_px is not None:
            return self.size_px
        if self.dots == "dispersed":
            wanted_px = _SIZE_DOTS * max(block_for(self.min_dot_px, self.dpi))
        else:
            wanted_px = 16 * math.ceil(_SIZE_CELLS * max(self.dpi) / self._ruling_lpi / 16)
        return min(wanted_px, _MAX_SIZE_PX)

    @property
    def _grid(self) -> DotGrid:
        return DotGrid(self.dpi, self._size_px, self.min_dot_px, most_px=_MAX_SIZE_PX)

    def parameters(self) -> dict[str, Any]:
        ruling = {"ruling_lpi": self._ruling_lpi} if self.dots == "clustered" else {}
        return super().parameters() | ruling

    def design(self, work: Work) -> Screen:
        rng, links = Rng(work.recipe.seed), _neighbours(self.variant == "joint")
        facts: dict[str, Any]
        if self.dots == "dispersed":
            grid = self._grid
            tiling = Tiling((TILES, *grid.shape), links)
            tiles = grid.in_pixels(_dispersed(tiling, grid.stretch, rng, work.progress))
            dpi, facts = grid.own_dpi, grid.facts
        else:
            tiling = Tiling((TILES, self._size_px, self._size_px), links)
            ranks = ClusterSearch(tiling, self.dpi, self._ruling_lpi).ranks(rng, work.progress)
            tiles = np.stack([hold_dots(tile, self.min_dot_px, wraps=False) for tile in ranks])
            dpi, facts = self.dpi, {"ruling_lpi": self._ruling_lpi, "min_dot_px": self.min_dot_px}
        description = f"{TILES} small tiles of {self.dots} dots that never repeat"
        arrays = {"tiles": tiles.astype(np.uint16)}
        return Screen(work.name, "tiles", arrays, work.recipe, description, dpi, facts)


def _neighbours(joint: bool) -> list[Link]:
    """What each tile is designed against.

    In the paper, tiles 0 and 1 see only themselves, and the others the four at their sides. In
    the joint design every tile sees, on all eight sides, the mean of the tiles that can be there.
    """

    def bit(tile: int, side: tuple[int, int]) -> int:
        return int(bool((tile - 2) & SIDE_BITS[side]))

    between = range(2, TILES)
    links = [Link(tile, tile, 0, 0) for tile in range(TILES)]
    links += [Link(tile, bit(tile, side), *side) for tile in between for side in SIDE_BITS]
    if not joint:
        return links + around(0, 0)[1:] + around(1, 1)[1:]
    for tile, (down, across) in product(between, SIDE_BITS):
        links.append(Link(bit(tile, (down, across)), tile, -down, -across, 1 / 8))
    for down, across in product((-1, 1), repeat=2):
        links += [Link(a, b, down, across, 1 / 2) for a, b in product((0, 1), repeat=2)]
        links += [
            Link(tile, corner, down, across, 1 / 4)
            for tile, corner in product(between, repeat=2)
            if bit(tile, (down, 0)) == bit(corner, (0, -across))
            and bit(tile, (0, across)) == bit(corner, (-down, 0))
        ]
    return links


def _dispersed(tiling: Tiling, stretch: Pair, rng: Rng, progress: Progress) -> Array:
    """Level by level: a few new dots in each tile, moved about until they rest."""
    fine, broad = (gaussian(sigma_px, stretch, _RADIUS_PX) for sigma_px in (1.5, 4))
    blur, area = tiling.blurred(fine + 3 * broad), tiling.area
    dots, order, step = np.zeros(tiling.shape, bool), [], max(1, area // _LEVELS)
    field = blur.of(dots)
    for count in range(0, area, step):
        blank = np.flatnonzero(~dots).reshape(TILES, -1)
        new = np.concatenate([pixels[rng.order(len(pixels))[:step]] for pixels in blank])
        start, trial = field - blur.tint(min(count + step, area) / area), dots.copy()
        trial.flat[new] = True
        blur.add(start, new)
        order.append(blur.settle(start, trial, new))
        dots.flat[order[-1]] = True
        blur.add(field, order[-1])
        progress(count / area)
    return ranks_of(np.concatenate(order), tiling.shape)
