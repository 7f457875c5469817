"""The filtered dot density of a pattern, and the searches that make it uniform.

The field is kept in integers, so that no rounding can make two processors design differently.
Patterns are boolean (tile, row, column); a mask is one tile that is its own neighbour.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from rip.core.raster import Array
from rip.core.values import frozen
from rip.native import Kernel

LANES = 16
BARRED = 1 << 29
UNIT = 1 << 25
"""The field under solid ink, for a filter that sums to 1. All filters together stay under 15."""

_add_stamps, _fill, _settle, _search = (
    Kernel(f"rip.screenlab.design.field_kernel:{name}")
    for name in ("add_stamps", "fill", "settle", "search")
)

Pair = tuple[float, float]
"""A measure across (x) and down (y)."""


def gaussian(sigma_px: float, stretch: Pair = (1, 1), radius_px: float = 0) -> Array:
    """A filter that sums to 1, cut at `radius_px` or 4 σ, with both stretched along each axis."""
    radius_px = radius_px or 4 * sigma_px
    across, down = (
        np.exp(-0.5 * (np.arange(-reach, reach + 1) / (sigma_px * factor)) ** 2)
        for factor in stretch
        for reach in [math.ceil(radius_px * factor)]
    )
    return np.outer(down / down.sum(), across / across.sum())


def stretch_of(dpi: Pair) -> Pair:
    """The pixels across and down in a square as large as one pixel."""
    return math.sqrt(dpi[0] / dpi[1]), math.sqrt(dpi[1] / dpi[0])


class Link(NamedTuple):
    """Tile `target` has tile `source` at (`down`, `across`) from itself, this often."""

    target: int
    source: int
    down: int
    across: int
    share: float = 1.0


def around(target: int, source: int) -> list[Link]:
    """One tile on top of another and all round it, as in a periodic mask; on top comes first."""
    return [Link(target, source, *place) for place in product((0, -1, 1), repeat=2)]


@frozen
class Tiling:
    """Tiles of one size and their neighbours. The first link is from a tile to itself."""

    shape: tuple[int, int, int]
    links: Sequence[Link]

    @classmethod
    def torus(cls, height: int, width: int) -> Self:
        return cls((1, height, width), around(0, 0))

    @property
    def area(self) -> int:
        return self.shape[1] * self.shape[2]

    def turns(self, each: int) -> Array:
        """The tiles one after another, `each` times."""
        return np.tile(np.arange(self.shape[0]), each)

    def blurred(self, kernel: Array) -> "Blur":
        return Blur(self.shape, [(link, kernel) for link in self.links])


class Blur:
    """A filter for each link between tiles; all the filters have one size."""

    def __init__(self, shape: tuple[int, int, int], links: Iterable[tuple[Link, Array]]) -> None:
        self.shape = tiles, height, width = shape
        stamps: dict[tuple[int, float], tuple[int, Array]] = {}
        felt: list[list[tuple[int, int, int, int]]] = [[] for _ in range(tiles)]
        for link, kernel in list(links):
            if (key := (id(kernel), link.share)) not in stamps:
                stamps[key] = len(stamps), np.rint(kernel * link.share * UNIT).astype(np.int32)
            place = link.down * height, link.across * width
            felt[link.source].append((link.target, *place, stamps[key][0]))
        most = max(map(len, felt))
        table = np.array([row + [(-1, 0, 0, 0)] * (most - len(row)) for row in felt], np.int64)
        padded = np.pad([stamp for _, stamp in stamps.values()], [(0, 0), (0, 0), (0, LANES)])
        self._geometry = width, table, padded

    def of(self, dots: Array) -> Array:
        """The field of a pattern, with the spare columns that the searches need."""
        tiles, height, width = self.shape
        field = np.zeros((tiles, height, width + -width % LANES + LANES), np.int32)
        self.add(field, np.flatnonzero(dots))
        return field

    def of_rarer(self, dots: Array) -> Array:
        """The field up to a constant, computed from the minority pixels."""
        return self.of(dots) if dots.sum() < dots.size // 2 else -self.of(~dots)

    @cached_property
    def solid(self) -> Array:
        """The field of full ink."""
        return self.of(np.ones(self.shape, bool))

    def tint(self, coverage: float) -> Array:
        """The field of a flat tone."""
        return np.rint(self.solid * coverage).astype(np.int32)

    def add(self, field: Array, pixels: Array, sign: int = 1) -> None:
        _add_stamps(field, *self._geometry, pixels, sign)

    def fill(self, field: Array, barred: Array, turns: Array, exclusive: bool = False) -> Array:
        """The pixels that the tiles take in their `turns`: each time the lowest that is free.

        If `exclusive`, the tiles lie on top of each other, and a pixel is taken in all at once.
        """
        costs = self._costs(field, barred)
        bounds = np.full((len(costs), -(-costs.shape[1] // LANES) * LANES), 2 * BARRED, np.int32)
        bounds[:, : costs.shape[1]] = costs.min(axis=2)
        taken = np.empty(len(turns), np.int64)
        _fill(costs, *self._geometry, turns.astype(np.int64), int(exclusive), bounds, taken)
        return taken

    def settle(self, field: Array, dots: Array, movable: Array) -> Array:
        """Where the `movable` pixels of a pattern come to rest, each within its tile."""
        pixels = movable.astype(np.int64)
        _settle(self._costs(field, dots), *self._geometry, pixels)
        return pixels

    def exchange(self, dots: Array, movable: Array, pairs: int) -> Array:
        """A one-tile pattern after its tightest `movable` dots have moved to its largest voids.

        That many `pairs` change at once for as long as it helps, and then half as many.
        """
        width, dots, movable = self.shape[2], dots.copy(), movable.copy()
        costs = self._costs(self.of_rarer(dots), dots)

        def at(pixels: Array) -> Array:
            return np.asarray(costs[0, pixels // width, pixels % width], np.int64)

        def move(old: Array, new: Array) -> int:
            """Gives the change in energy. The bars, on one set before and one after, cancel."""
            before = at(new).sum() - at(old).sum()
            for pixels, sign in ((old, -1), (new, 1)):
                self.add(costs, pixels, sign)
                costs[0, pixels // width, pixels % width] += sign * BARRED
                dots.flat[pixels] = sign > 0
            return int(before + at(new).sum() - at(old).sum())

        pairs = min(pairs, len(movable), int((~dots).sum()))
        while pairs:
            which = _lowest(-at(movable), pairs)
            costs[..., width:] = BARRED
            # No void among the largest can be above that many rows' lowest values.
            lows = np.sort(costs[0].min(axis=1))
            limit = min(lows[pairs - 1] if pairs <= len(lows) else BARRED, BARRED // 2)
            rows, columns = np.divmod(np.flatnonzero(costs <= limit), costs.shape[2])
            voids = rows * width + columns
            voids = voids[_lowest(at(voids), pairs)]
            if move(movable[which], voids) < 0:
                movable[which] = voids
            else:
                move(voids, movable[which])
                pairs //= 2
        return dots

    def search(self, field: Array, dots: Array, toggles: bool) -> Array:
        """The pattern that direct binary search makes of `dots`, whose error is `field`."""
        found = dots.copy()
        _search(field.copy(), *self._geometry, found, int(len(dots) == 1), int(toggles))
        return found

    def _costs(self, field: Array, barred: Array) -> Array:
        costs = field.copy()
        costs[..., : self.shape[2]] += barred * np.int32(BARRED)
        costs[..., self.shape[2] :] = BARRED
        return costs


def _lowest(values: Array, count: int) -> Array:
    """Where the lowest values are, in rising order; of equal ones, the first."""
    keys = values * len(values) + np.arange(len(values))
    places: Array = np.sort(np.partition(keys, count - 1)[:count]) % len(values)
    return places


def ranks_of(order: Array, shape: tuple[int, ...]) -> Array:
    """Each pixel's place in its own tile's part of an order of all pixels."""
    area = math.prod(shape[-2:])
    ranks = np.empty(len(order), np.int64)
    ranks[order[np.argsort(order // area, kind="stable")]] = np.arange(len(order)) % area
    return ranks.reshape(shape)
