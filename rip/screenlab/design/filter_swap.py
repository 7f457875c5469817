"""The original blue noise mask: filter a pattern, and swap its worst clumps and voids.

After Yu and Parker's review of stochastic screen halftoning.
"""

import math
from typing import Literal

import numpy as np

from rip.core.raster import Array
from rip.core.values import frozen
from rip.screenlab.design.field import Pair, Tiling, ranks_of
from rip.screenlab.design.method import Progress
from rip.screenlab.design.rng import Rng

Filter = Literal["gaussian", "dip", "diagonal", "adaptive"]

_LEVELS = 256
_WIDTH = 0.35  # The Gaussian's σ over the cut-off. At 0.4 a tenth of the midtone is checkerboard.
_DIP_DEPTH, _DIP_WIDTH = 0.02, 0.1
_DIAGONAL_BIAS = 0.3
_ADAPTIVE_ROUNDS = 4
_REACH = 5  # Of a filter, in distances between dots.


@frozen
class FilterAndSwap:
    """Patterns are (row, column). `cutoff` is the paper's K, a share of the principal frequency."""

    shape: tuple[int, int]
    stretch: Pair
    filter: Filter
    cutoff: float

    def seed(self, coverage: float, rng: Rng) -> Array:
        """An even pattern to start from."""
        count = max(1, round(coverage * math.prod(self.shape)))
        dots: Array = rng.pattern((1, *self.shape), count)[0]
        for _ in range(_ADAPTIVE_ROUNDS if self.filter == "adaptive" else 1):
            dots = self._swap(dots, np.zeros_like(dots), max(1, count // 32))
        return dots

    def ranks(self, seed: Array, rng: Rng, progress: Progress) -> Array:
        """The mask that has `seed` among its patterns."""
        share = float(seed.mean())
        lighter = self._grow(~seed, rng, lambda coverage: progress(coverage - (1 - share)))
        darker = self._grow(seed, rng, progress)
        return ranks_of(np.concatenate([lighter[::-1], darker]), self.shape)

    def _grow(self, dots: Array, rng: Rng, progress: Progress) -> Array:
        """The blank pixels level by level, in a random order within each level."""
        step, order = max(1, dots.size // _LEVELS), []
        while len(blank := np.flatnonzero(~dots)):
            fixed, dots = dots, dots.copy()
            dots.flat[blank[rng.order(len(blank))[:step]]] = True
            dots = self._swap(dots, fixed, max(1, step // 2))
            added = np.flatnonzero(dots & ~fixed)
            order.append(added[rng.order(len(added))])
            progress(float(dots.mean()))
        return np.concatenate(order)

    def _swap(self, dots: Array, fixed: Array, pairs: int) -> Array:
        """The filter is applied in space, where a swap changes only what is near it."""
        if dots.all():
            return dots
        reach = _REACH / math.sqrt(min(dots.mean(), 1 - dots.mean()))
        down, across = (
            np.arange(-radius, radius + 1)
            for side, factor in zip(self.shape, self.stretch[::-1], strict=True)
            for radius in [min(math.ceil(reach * factor), (side - 1) // 2)]
        )
        kernel = np.fft.irfft2(self._response(dots), self.shape)[np.ix_(down, across)]
        # Exactly symmetric, or the energy would not be one and the swaps might never end.
        blur = Tiling.torus(*self.shape).blurred((kernel + kernel[::-1, ::-1]) / 2)
        swapped: Array = blur.exchange(dots[None], np.flatnonzero(dots & ~fixed), pairs)[0]
        return swapped

    def _response(self, dots: Array) -> Array:
        """The low-pass filter that finds clumps at this coverage."""
        across = np.fft.rfftfreq(self.shape[1]) * self.stretch[0]
        down = np.fft.fftfreq(self.shape[0])[:, None] * self.stretch[1]
        radius, principal = np.hypot(across, down), math.sqrt(min(dots.mean(), 1 - dots.mean()))
        low_pass: Array = np.exp(-0.5 * (radius / (_WIDTH * self.cutoff * principal)) ** 2)
        if self.filter == "dip":
            low_pass -= _DIP_DEPTH * np.exp(-0.5 * ((radius / principal - 1) / _DIP_WIDTH) ** 2)
        elif self.filter == "diagonal":
            low_pass *= 1 + _DIAGONAL_BIAS * np.cos(4 * np.arctan2(down, across))
        elif self.filter == "adaptive":
            low_pass = self._adapted(dots, radius, (1 - low_pass) ** 8)
        return low_pass

    def _adapted(self, dots: Array, radius: Array, wanted: Array) -> Array:
        """1 less the filter that would turn the pattern's radial spectrum into the wanted one."""
        power = np.abs(np.fft.rfft2(dots - dots.mean())) ** 2
        rings = np.rint(radius * min(*self.shape, 64)).astype(int)
        present = np.bincount(rings.flat, power.flat) / np.maximum(np.bincount(rings.flat), 1)
        gain = wanted / wanted.mean() * power.mean() / np.maximum(present[rings], 1e-6)
        response: Array = np.maximum(1 - np.sqrt(gain), -_DIP_DEPTH)
        return response
