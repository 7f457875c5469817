"""The original blue noise mask: filter a pattern, and swap its worst clumps and voids.

After Yu and Parker's review of stochastic screen halftoning.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rip.raster import Array
from rip.screens.design.chance import Chance
from rip.screens.design.field import Pair, ranks_of
from rip.screens.design.method import Progress

Filter = Literal["gaussian", "dip", "diagonal", "adaptive"]

_LEVELS = 256
_WIDTH = 0.4  # The Gaussian's σ over the cut-off. At 0.5 the midtones turn into checkerboards.
_DIP_DEPTH, _DIP_WIDTH = 0.02, 0.1
_DIAGONAL_BIAS = 0.3
_SEED_ROUNDS = 4


@dataclass(frozen=True)
class FilterAndSwap:
    """Patterns are (row, column). `cutoff` is the paper's K, a share of the principal frequency."""

    shape: tuple[int, int]
    stretch: Pair
    filter: Filter
    cutoff: float

    def seed(self, coverage: float, chance: Chance) -> Array:
        """An even pattern to start from."""
        count = max(1, round(coverage * math.prod(self.shape)))
        dots = chance.pattern((1, *self.shape), count)[0]
        for _ in range(_SEED_ROUNDS):
            dots = self._swap(dots, np.zeros_like(dots), max(1, count // 32))
        return dots

    def ranks(self, seed: Array, chance: Chance, progress: Progress) -> Array:
        """The mask that has `seed` among its patterns."""
        share = float(seed.mean())
        lighter = self._grow(~seed, chance, lambda coverage: progress(coverage - (1 - share)))
        darker = self._grow(seed, chance, progress)
        return ranks_of(np.concatenate([lighter[::-1], darker]), self.shape)

    def _grow(self, dots: Array, chance: Chance, progress: Progress) -> Array:
        """The blank pixels level by level, in a random order within each level."""
        step, order = max(1, dots.size // _LEVELS), []
        while len(blank := np.flatnonzero(~dots)):
            fixed, dots = dots, dots.copy()
            dots.flat[blank[chance.order(len(blank))[:step]]] = True
            dots = self._swap(dots, fixed, max(1, step // 2))
            added = np.flatnonzero(dots & ~fixed)
            order.append(added[chance.order(len(added))])
            progress(float(dots.mean()))
        return np.concatenate(order)

    def _swap(self, dots: Array, fixed: Array, pairs: int) -> Array:
        """Swap that many pairs at a time for as long as it helps, then half as many."""
        if not (pairs := min(pairs, int((~dots).sum()))):
            return dots
        response = self._response(dots)

        def filtered(pattern: Array) -> Array:
            exact = np.fft.irfft2(np.fft.rfft2(pattern) * response, self.shape)
            return np.rint(exact * (1 << 24)).astype(np.int64)  # Drops the FFT's own rounding.

        field = filtered(dots)
        while pairs:
            trial = dots.copy()
            trial.flat[_lowest(-field, dots & ~fixed, pairs)] = False
            trial.flat[_lowest(field, ~dots, pairs)] = True
            trial_field = filtered(trial)
            if trial_field[trial].sum() < field[dots].sum():
                dots, field = trial, trial_field
            else:
                pairs //= 2
        return dots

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


def _lowest(field: Array, allowed: Array, count: int) -> Array:
    pixels = np.flatnonzero(allowed)
    keys = field.ravel()[pixels] * field.size + pixels  # No ties, which numpy may break any way.
    lowest: Array = pixels[np.argpartition(keys, count - 1)[:count]]
    return lowest
