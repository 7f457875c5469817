"""Filters from a grid of cells on the sheet to a tile's pixels, along one axis.

Every tile is drawn at the very scale at which it is shown, so the browser resamples nothing.
"""

import math

import numpy as np

from rip.core.raster import Array
from rip.emulator.resample import Piece

# A windowed sinc, in the coarser grid's pixels. It is longer than a proof's, because zooming
# sweeps every screen through the frequencies just above the display's limit.
_CUTOFF = 0.36
_RADIUS = 4.0

Filter = tuple[range, Piece]
"""The cells that a run of pixels takes, and how it weighs them."""


def sharp(pixels: range, step: float) -> Filter:
    """Each pixel is the mean of the `step` cells under it, so magnified dots keep hard edges."""
    edges = np.array(pixels) * step
    starts = np.floor(edges + 1e-6)
    cells = starts[:, None] + np.arange(math.ceil(step) + 1)
    shares = np.minimum(cells + 1, edges[:, None] + step) - np.maximum(cells, edges[:, None])
    return _filter(starts, np.maximum(shares, 0))


def smooth(pixels: range, step: float) -> Filter:
    """Removes the detail that the pixels, `step` cells apart, are too coarse to show."""
    scale = max(step, 1)
    starts, distances = _taps(pixels, step, _RADIUS * scale)
    window = np.cos(np.pi / 2 * np.clip(distances / (_RADIUS * scale), -1, 1)) ** 2
    return _filter(starts, window * np.sinc(2 * _CUTOFF * distances / scale))


def linear(pixels: range, step: float) -> Filter:
    """Interpolates without overshoot."""
    starts, distances = _taps(pixels, step, max(step, 1))
    return _filter(starts, np.maximum(1 - abs(distances) / max(step, 1), 0))


def applied(image: Array, down: Filter, across: Filter) -> Array:
    """(channel, row, column) in pixels, from the cells of both filters; more columns may follow."""
    assert image.shape[1] >= len(down[0]) and image.shape[2] >= len(across[0])
    return across[1](down[1](image))


def _taps(pixels: range, step: float, reach: float) -> tuple[Array, Array]:
    centres = (np.array(pixels) + 0.5) * step - 0.5
    starts = np.ceil(centres - reach)
    return starts, (starts - centres)[:, None] + np.arange(math.ceil(2 * reach))


def _filter(starts: Array, weights: Array) -> Filter:
    cells = range(int(starts[0]), int(starts[-1]) + weights.shape[1])
    weights = weights / weights.sum(axis=1, keepdims=True)
    return cells, Piece(0, starts.astype(np.int64) - cells.start, weights.astype(np.float32))
