"""Blue noise for four inks: Yu and Parker's colour schemes, and two joint designs of our own."""

import math
from itertools import product
from typing import Literal

import numpy as np

from rip.core.inks import CMYK
from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.blue_noise import BlueNoise
from rip.screenlab.design.dispersed import DotGrid
from rip.screenlab.design.field import Blur, Pair, around, gaussian, ranks_of
from rip.screenlab.design.method import Method, Work
from rip.screenlab.design.rank_swap import SWEEPS, refine
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.voids import SIGMA_PX, VoidFiller
from rip.screens.file import Screen

_INKS = len(CMYK)
_SHIFTS = ((0, 0), (37, 101), (149, 59), (83, 197))
"""Rows and columns of 256. No ink is near another, whose dots would then shadow its own."""

_RADIUS_PX = 8
_SPARSE = 0.02
"""Below this coverage an ink's dots are further apart than `_RADIUS_PX`."""


@frozen(kw_only=True)
class Shifted(BlueNoise):
    """One mask, rolled by a different amount for each ink."""

    description = "Dispersed dots, the mask shifted for each ink"

    def planes(self, mask: Array) -> Array:
        shifts = np.array(_SHIFTS) * mask.shape // 256
        return np.stack([np.roll(mask, shift, (0, 1)) for shift in shifts])


@frozen(kw_only=True)
class Inverted(Shifted):
    """Magenta takes cyan's pixels in reverse order; yellow and black are shifted."""

    description = "Dispersed dots, cyan and magenta apart up to 100 % together"

    def planes(self, mask: Array) -> Array:
        planes = super().planes(mask)
        planes[1] = mask.size - 1 - mask
        return planes


@frozen(kw_only=True)
class FourMask(Method):
    """Four masks whose first quarters share no pixel."""

    dpi: Dpi = (600.0, 600.0)  # Only the shape of a pixel matters.
    size_px: int = 256
    min_dot_px: int = 1
    variant: Literal["joint", "paper", "weighted"] = "joint"

    def __post_init__(self) -> None:
        _ = self._grid

    @property
    def _grid(self) -> DotGrid:
        return DotGrid(self.dpi, self.size_px, self.min_dot_px, multiple=2)

    def design(self, work: Work) -> Screen:
        grid = self._grid
        planes = {"joint": _joint, "paper": _quartered, "weighted": _weighted}[self.variant]
        return Screen.from_ranks(
            work.name,
            grid.in_pixels(planes(grid, work)),
            work.recipe,
            description="Dispersed dots, no two inks on one pixel up to 25 % each",
            dpi=grid.own_dpi,
            facts=grid.facts,
        )


def _quartered(grid: DotGrid, work: Work) -> Array:
    """The paper's: each quarter of one mask's ranks is the seed of an ink's mask."""
    rng = Rng(work.recipe.seed)
    filler = VoidFiller(*grid.shape, SIGMA_PX, grid.stretch)
    mask, planes = filler.ranks(filler.seed(0.01, rng), rng), []
    for ink in range(_INKS):
        work.progress((ink + 1) / (_INKS + 1))
        planes.append(filler.ranks((mask * _INKS // mask.size == ink)[None], rng))
    return np.stack(planes)


def _joint(grid: DotGrid, work: Work) -> Array:
    """Each ink avoids its own dots and those of all inks; past 25 %, only its own."""
    rng, area = Rng(work.recipe.seed), math.prod(grid.shape)
    shared = _bell(1.5, grid.stretch)
    filters = np.eye(_INKS)[..., None, None] * _bell(1.9, grid.stretch) + shared
    order = _share_out(grid, filters, rng)
    filler, planes = VoidFiller(*grid.shape, SIGMA_PX, grid.stretch), []
    for ink in range(_INKS):
        first = order[ink::_INKS] % area
        dots = np.zeros((1, *grid.shape), bool)
        dots.flat[first] = True
        ranks = ranks_of(np.concatenate([first, filler.grow(dots, rng)]), grid.shape)
        progress = work.part((ink + 0.2) / _INKS, (ink + 1) / _INKS).progress
        planes.append(refine(ranks, grid.stretch, SWEEPS // 2, rng, progress, len(first)))
    return np.stack(planes)


def _weighted(grid: DotGrid, work: Work) -> Array:
    """Cyan and magenta, which carry the luminance, avoid each other most, at every tone."""
    weights = np.full((_INKS, _INKS, 1, 1), 0.7)
    weights[:2, :2] = 1.7
    shared = _bell(1.3, grid.stretch)
    shared[len(shared) // 2, shared.shape[1] // 2] *= 2
    filters = np.eye(_INKS)[..., None, None] * _bell(1.7, grid.stretch) + weights * shared
    first = _share_out(grid, filters, Rng(work.recipe.seed))
    work.progress(0.25)
    dots = np.zeros((_INKS, *grid.shape), bool)
    dots.flat[first] = True
    blur = _blur(grid, filters)
    rest = blur.fill(blur.of(dots), dots, np.arange(dots.size - len(first)) % _INKS)
    return ranks_of(np.concatenate([first, rest]), dots.shape)


def _share_out(grid: DotGrid, filters: Array, rng: Rng) -> Array:
    """The pixels that the inks take in turn, until each pixel has one ink."""
    area, dots, order = math.prod(grid.shape), np.zeros((_INKS, *grid.shape), bool), []
    count = 0
    while count < area // _INKS:
        sparse = count < _SPARSE * area
        step = min(max(1, count), area // _INKS - count) if sparse else area // _INKS - count
        blur = _blur(grid, _widened(filters, grid, (count + step) / area) if sparse else filters)
        field = blur.of(dots)
        field += rng.below(4, *field.shape).astype(np.int32)
        barred = np.broadcast_to(dots.any(axis=0), dots.shape)
        turns = np.arange(step * _INKS) % _INKS
        order.append(blur.fill(field, barred, turns, exclusive=True))
        dots.flat[order[-1]] = True
        count += step
    return np.concatenate(order)


def _widened(filters: Array, grid: DotGrid, coverage: float) -> Array:
    """The filters with a broad one added for each ink's own dots, which are far apart."""
    sigma_px = max(0.25 / math.sqrt(coverage), _RADIUS_PX / 4)
    broad = gaussian(sigma_px, grid.stretch)
    margins = [
        ((new - old) // 2,) * 2 for new, old in zip(broad.shape, filters.shape[2:], strict=True)
    ]
    widened: Array = np.pad(filters, [(0, 0), (0, 0), *margins])
    widened += np.eye(_INKS)[..., None, None] * broad / broad.max() * filters.max() / 4
    return widened


def _bell(sigma_px: float, stretch: Pair) -> Array:
    """A Gaussian whose peak does not depend on its width."""
    bell = gaussian(sigma_px, stretch, _RADIUS_PX)
    peaked: Array = bell / bell.max() / 32
    return peaked


def _blur(grid: DotGrid, filters: Array) -> Blur:
    """The field in which ink k feels ink j through `filters[k, j]`."""
    pairs = [(around(k, j), filters[k, j]) for k, j in product(range(_INKS), repeat=2)]
    return Blur((_INKS, *grid.shape), [(link, kernel) for links, kernel in pairs for link in links])
