"""Void-and-cluster (Ulichney, 1993): each new dot goes to the middle of the largest void."""

import math

import numpy as np

from rip.core.raster import Array
from rip.screenlab.design.field import Blur, Pair, Tiling, gaussian, ranks_of
from rip.screenlab.design.rng import Rng

SIGMA_PX = 1.5

_SPARSE = 0.25
"""σ is at least this share of the distance between dots; a narrower filter sees no voids."""


class VoidFiller:
    """Grows the patterns of one mask, which are (1, row, column)."""

    def __init__(self, height: int, width: int, sigma_px: float, stretch: Pair) -> None:
        self.tiling = Tiling.torus(height, width)
        self._sigma_px, self._stretch = sigma_px, stretch

    def seed(self, coverage: float, rng: Rng) -> Array:
        """An even pattern to start from."""
        count = max(1, round(coverage * self.tiling.area))
        dots, blur = rng.pattern(self.tiling.shape, count), self._blur(count)
        settled = np.zeros_like(dots)
        settled.flat[blur.settle(blur.of(dots), dots, np.flatnonzero(dots))] = True
        return settled

    def rough_seed(self, coverage: float, rng: Rng) -> Array:
        """Ulichney's, which stops sooner. A dense `seed` is too regular to grow from smoothly."""
        count = max(1, round(coverage * self.tiling.area))
        dots = rng.pattern(self.tiling.shape, count)
        return self._blur(count).exchange(dots, np.flatnonzero(dots), max(1, count // 64))

    def ranks(self, seed: Array, rng: Rng, lone_holes_first: bool = False) -> Array:
        """The mask (row, column) that has `seed` among its patterns."""
        area, lighter, dots = self.tiling.area, self.grow(~seed, rng)[::-1], seed.copy()
        if lone_holes_first:
            middle = self.grow(dots, rng, until=area // 2)
            dots.flat[middle] = True
            darker = [middle, self._close_lone_holes_first(dots)]
        else:
            darker = [self.grow(dots, rng)]
        return ranks_of(np.concatenate([lighter, *darker]), seed.shape[1:])

    def grow(self, dots: Array, rng: Rng, until: int | None = None) -> Array:
        """The pixels to ink, in order, up to a count of dots or to the solid."""
        area, dots, order = self.tiling.area, dots.copy(), [np.empty(0, np.int64)]
        end = area if until is None else until
        while (count := int(dots.sum())) < end:
            # The filter changes whenever the rarer colour has doubled or halved.
            step = min(max(1, min(count, (area - count) // 2)), end - count)
            blur = self._blur(min(count + step, area - count))
            field = blur.of_rarer(dots)
            field += rng.below(4, *field.shape).astype(np.int32)
            order.append(blur.fill(field, dots, self.tiling.turns(step)))
            dots.flat[order[-1]] = True
        return np.concatenate(order)

    def _close_lone_holes_first(self, dots: Array) -> Array:
        """As `grow`, but holes that touch another are kept for as long as there are lone ones."""
        area, dots, order = self.tiling.area, dots.copy(), []
        blur = self.tiling.blurred(gaussian(2 * self._sigma_px, self._stretch))
        field, step = blur.of(dots), max(1, area // 1024)
        while blank := area - int(dots.sum()):
            walls = [np.roll(dots, shift, axis) for shift in (-1, 1) for axis in (1, 2)]
            lone = ~dots & np.logical_and.reduce(walls)
            barred, free = (~lone, int(lone.sum())) if lone.any() else (dots, blank)
            order.append(blur.fill(field, barred, self.tiling.turns(min(step, free))))
            dots.flat[order[-1]] = True
            blur.add(field, order[-1])
        return np.concatenate(order)

    def _blur(self, minority: int) -> Blur:
        sigma_px = max(self._sigma_px, _SPARSE * math.sqrt(self.tiling.area / minority))
        return self.tiling.blurred(gaussian(sigma_px, self._stretch, 4.5 * sigma_px))
