"""Designs one ink's stack of patterns: level by level, and then all levels together."""

import math
from collections import deque

import numpy as np

from rip.core.raster import Array, Dpi
from rip.native import Kernel
from rip.screenlab.design.method import Work
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.supercell_dots import DotLattice

_solve = Kernel("rip.screenlab.design.supercell_kernel:solve")
_reorder = Kernel("rip.screenlab.design.supercell_kernel:reorder")

_GRID = 1 << 12
_SWEEPS = 200
_ROUNDS, _TRIALS = 40, 150_000
_REACH = 0.008  # How far apart in tone two steps may be, to be exchanged.
_ALLOWANCE = 25_000  # Per pixel, at first: early rounds accept some loss, to get out of a rut.
_PEAK_POWER, _PEAK_WEIGHT = 9000, 50_000
_COARSE_BINS = 3


class Stack:
    """Solves one ink's patterns in the codes themselves, with no model of the engine.

    The cost of a level is Σ weight × |DFT(codes − target)|², per pixel.
    """

    _CODE_SHARE = 1.0
    """The share of the weight on coarse automoiré that applies to the codes. The rest applies to
    the spectra that `_coarse_spectra` gives."""

    def __init__(self, lattice: DotLattice, dpi: Dpi, solid: int, levels: int) -> None:
        self._lattice, self._solid = lattice, solid
        width, height = lattice.size_px
        lpi = lattice.lpi(dpi)
        # In bins of the paper's supercell, whose ruling lies at √17.
        self._radius = np.round(lpi / lpi[lattice.fundamental].min() * math.sqrt(17), 6)
        radius = np.maximum(1, self._radius)
        automoire = 1 + 1000 / (1 + (radius / _COARSE_BINS) ** 16) + 3000 / radius**4
        kinds = [lattice.fundamental, lattice.harmonic & (lpi > 0)]
        self._weights = np.select(kinds, [10, 1], automoire)
        coarse = ~lattice.harmonic & (self._radius < _COARSE_BINS)
        across, down = np.moveaxis(lattice.bins, 2, 0)
        # A bin and its mirror image are the same wave.
        self._coarse = coarse & ((down > 0) | ((down == 0) & (across > 0)))

        on_codes = np.where(coarse, self._CODE_SHARE, 1) * self._weights
        by_offset = on_grid(np.fft.ifft2(on_codes).real)
        y, x = np.divmod(np.arange(width * height), width)
        self._places = np.stack([x / width, y / height], axis=1)
        self._coupling = by_offset[(y[:, None] - y) % height, (x[:, None] - x) % width]
        targets = on_grid(solid * lattice.targets(np.linspace(0, 1, levels)))
        self._pulls = targets.reshape(levels, -1) @ self._coupling

    def design(self, work: Work) -> Array:
        """Codes (level, row, column)."""
        codes = self._reordered(self._by_halving(), work)
        return codes.astype(np.uint8).reshape(-1, *self._lattice.size_px[::-1])

    def _by_halving(self) -> Array:
        """Each level is solved between two that are already fixed, so that all of them stack."""
        codes = np.zeros(self._pulls.shape)
        codes[-1] = self._solid
        spans = deque([(0, len(codes) - 1)])
        while spans:
            lighter, darker = spans.popleft()
            if (level := (lighter + darker) // 2) == lighter:
                continue
            low, high = codes[lighter], codes[darker]
            codes[level] = on_grid(low + (high - low) * (level - lighter) / (darker - lighter))
            free = np.flatnonzero(low < high)
            rows, found = self._coupling[free], codes[level, free]
            slopes = rows @ codes[level] - self._pulls[level, free]
            total = round(codes[-1].sum() * level / (len(codes) - 1)) - int(low[low == high].sum())
            _solve(rows.take(free, 1), slopes, found, low[free], high[free], total, _SWEEPS)
            codes[level, free] = found
            spans += [(lighter, level), (level, darker)]
        return codes

    def _reordered(self, codes: Array, work: Work) -> Array:
        """Exchange steps of ink between nearby levels.

        The last levels to be solved had little choice, and this shares their error among all.
        """
        area, gains = codes.shape[1], np.diff(codes, axis=0, prepend=0).astype(int)
        first_levels, order = np.divmod(np.repeat(np.arange(codes.size), gains.ravel()), area)
        steps = (order, first_levels, self._coupling, codes @ self._coupling - self._pulls)
        weights = 2 * (1 - self._CODE_SHARE) * _PEAK_POWER / area, _PEAK_WEIGHT / area
        rng, reach = Rng(work.recipe.seed), max(8, round(_REACH * len(order)))
        for done in range(_ROUNDS):
            early = rng.below(len(order), _TRIALS)
            late = np.minimum(early + 1 + rng.below(reach, _TRIALS), len(order) - 1)
            allowance = _ALLOWANCE / area * max(0, 1 - done / (0.8 * _ROUNDS))
            pairs = np.stack([early, late], axis=1)
            _reorder(*steps, *self._coarse_spectra(codes), pairs, *weights, allowance)
            arrivals = np.bincount(first_levels * area + order, minlength=codes.size)
            codes = arrivals.reshape(codes.shape).cumsum(axis=0)
            work.progress((done + 1) / _ROUNDS)
        return codes

    def _coarse_spectra(self, codes: Array) -> tuple[Array, Array]:
        """The `waves` and the `spectra` of the kernel `reorder`, for codes (level, pixel)."""
        waves = self._waves()
        return waves[None], np.tensordot(codes, waves, 1)

    def _waves(self) -> Array:
        """What one step on each pixel adds to each coarse bin, weighted: (pixel, part, bin)."""
        phases = 2 * np.pi * self._places @ self._lattice.bins[self._coarse].T
        scale = np.sqrt(self._weights[self._coarse] / _PEAK_POWER)
        return on_grid(scale * np.stack([np.cos(phases), np.sin(phases)], axis=1))


class PeriodicStack(Stack):
    """Gives every dot the same codes, which leaves no automoiré on any engine.

    The lattice's dots must be alike. The price is fewer tones: one for each step in a single dot.
    """

    def __init__(self, lattice: DotLattice, dpi: Dpi, solid: int, levels: int) -> None:
        super().__init__(lattice, dpi, solid, levels)
        members = np.eye(lattice.cell_places.max() + 1)[lattice.cell_places]
        self._coupling = members.T @ self._coupling @ members
        self._pulls = self._pulls @ members

    def design(self, work: Work) -> Array:
        codes = self._by_halving()[:, self._lattice.cell_places]
        return codes.astype(np.uint8).reshape(-1, *self._lattice.size_px[::-1])


def on_grid(values: Array) -> Array:
    """Sums of products of such values are exact, so every BLAS designs the same screen."""
    return np.asarray(np.rint(values * _GRID) / _GRID)
