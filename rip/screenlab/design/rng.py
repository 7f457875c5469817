"""Random numbers that are the same in every numpy release, built on PCG64's raw output."""

import math

import numpy as np

from rip.core.raster import Array


class Rng:
    """One stream of random numbers. Each `stream` of a seed is independent of the others."""

    def __init__(self, seed: int, stream: int = 0) -> None:
        self._source = np.random.PCG64(np.random.SeedSequence([seed, stream]))

    def below(self, limit: int, *shape: int) -> Array:
        """Whole numbers from 0 to `limit` - 1, for a limit under 2³¹."""
        words: Array = self._source.random_raw(shape)
        return (words >> np.uint64(32)).astype(np.int64) * limit >> 32

    def order(self, count: int) -> Array:
        """The numbers below `count`, shuffled."""
        return np.argsort(self._source.random_raw(count), kind="stable")

    def pattern(self, shape: tuple[int, ...], dots: int) -> Array:
        """White noise: each tile of (tile, row, column) has exactly `dots` pixels inked."""
        orders = [self.order(math.prod(shape[1:])) for _ in range(shape[0])]
        return np.reshape(orders, shape) < dots
