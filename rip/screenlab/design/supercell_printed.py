"""Solves a supercell's patterns for the automoiré that they show in the print model."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rip.core.inks import Ink
from rip.core.raster import Array
from rip.emulator.model import PrintModel
from rip.screenlab.design.supercell_dots import DotLattice
from rip.screenlab.design.supercell_levels import Stack, on_grid

_ZONES = 24
"""The response to one step of ink is measured once for each of this many ranges of levels."""


def printed(model: PrintModel, ink: Ink, tiles: Array) -> Array:
    """The absorptance of each of `tiles` (tile, row, column), printed as a periodic pattern."""
    down, across = model.reach_px(fine=False)
    padded = np.pad(tiles, [(0, 0), (down, down), (across, across)], "wrap")
    prints = _side_by_side(model, ink, padded)
    return prints[:, down : down + tiles.shape[1], across : across + tiles.shape[2]]


def _side_by_side(model: PrintModel, ink: Ink, patches: Array) -> Array:
    """The absorptance of patches printed in one row, which is much faster than one by one."""
    row = model.absorptance(np.hstack(list(patches.astype(np.uint8))), ink)
    return row.reshape(len(row), len(patches), -1).swapaxes(0, 1)


class PrintedStack(Stack):
    """Takes the coarse automoiré from the print: after the spot, development and light scatter.

    Development is not linear, so the print is measured again before each round of exchanges, along
    with its response to one step of ink on each pixel.
    """

    _CODE_SHARE = 0.3

    def __init__(self, lattice: DotLattice, model: PrintModel, ink: Ink, levels: int) -> None:
        super().__init__(lattice, model.dpi, model.depth.solid, levels)
        self._model, self._ink = model, ink

    def _coarse_spectra(self, codes: Array) -> tuple[Array, Array]:
        tiles = codes.reshape(-1, *self._lattice.size_px[::-1]).astype(int)
        waves = self._waves()
        if not waves.size:  # The supercell is too small to hold a coarse wave.
            return super()._coarse_spectra(codes)
        absorptance = on_grid(self._solid * printed(self._model, self._ink, tiles))
        spectra = np.tensordot(absorptance.reshape(codes.shape), waves, 1)
        middles = (2 * np.arange(_ZONES) + 1) * len(tiles) // (2 * _ZONES)
        return np.stack([self._responses(tile, waves) for tile in tiles[middles]]), spectra

    def _responses(self, tile: Array, waves: Array) -> Array:
        """What one step on each pixel adds to the printed tile's coarse bins: (pixel, part, bin).

        A step changes the print only near itself, so many are tried in one print, a window apart.
        """
        down, across = (self._model.reach_px(fine=False) // 2).tolist()
        window = 2 * down + 1, 2 * across + 1
        padded = np.pad(tile, [(2 * down,) * 2, (2 * across,) * 2], "wrap")
        step = np.where(padded < self._solid, 1, -1)
        y, x = np.indices(padded.shape)
        trial_of = y % window[0] * window[1] + x % window[1]
        # The first trial changes nothing.
        trials = padded + step * (trial_of == np.arange(-1, math.prod(window))[:, None, None])
        prints = on_grid(self._solid * _side_by_side(self._model, self._ink, trials))
        windows = sliding_window_view(prints[1:] - prints[0], window, (1, 2))
        y, x = np.indices(tile.shape) + np.reshape([2 * down, 2 * across], (2, 1, 1))
        changes = windows[trial_of[y, x], y - down, x - across] * step[y, x, None, None]
        wrapped = np.pad(
            waves.reshape(*tile.shape, -1), [(down,) * 2, (across,) * 2, (0, 0)], "wrap"
        )
        seen = np.einsum("yxij,yxkij->yxk", changes, sliding_window_view(wrapped, window, (0, 1)))
        return np.asarray(seen.reshape(waves.shape))
