"""Refines a blue noise mask by swaps of ranks, each judged at all the levels that it changes."""

import math

import numpy as np

from rip.core.raster import Array
from rip.native import Kernel
from rip.screenlab.design.field import Pair, ranks_of
from rip.screenlab.design.method import Progress
from rip.screenlab.design.rng import Rng
from rip.screens.file import MAX_LEVELS

SWEEPS = 200

_WINDOW = 32
_BLURS = ((1.0, 0.45, 0.038), (1.5, 0.5, 0.016), (2.5, 0.05, 0.0065))
"""The blurs at which grain is judged: σ in pixels, its share of the cost, and the usual grain."""

_REACH = 1000 / MAX_LEVELS
"""How far apart two ranks may be, as a coverage. Further ones are hardly ever worth swapping."""

_sweep = Kernel("rip.screenlab.design.rank_swap_kernel:sweep")


def refine(
    ranks: Array, stretch: Pair, sweeps: int, rng: Rng, progress: Progress, fixed: int = 0
) -> Array:
    """Better ranks (row, column); the lowest `fixed` stay where they are."""
    height, width = ranks.shape
    weights = _weights(height, width, stretch)
    margins = [(side // 2, side - side // 2) for side in weights.shape]
    levels = np.pad((ranks * MAX_LEVELS // ranks.size).astype(np.uint16), margins, "wrap")
    order = np.stack(np.divmod(np.argsort(ranks, axis=None), width), axis=1)
    first = np.arange(fixed, ranks.size - 1)
    # The window cannot see as far as the sparsest dots are apart, so those move only a little.
    from_end = np.minimum(first, ranks.size - 1 - first)
    reach = np.clip(from_end // 2, 1, math.ceil(_REACH * ranks.size))
    for done in range(sweeps):
        second = first + 1 + (rng.below(1 << 20, len(first)) * reach >> 20)
        _sweep(levels, weights, order, np.stack([first, second], axis=1))
        progress((done + 1) / sweeps)
    return ranks_of(order[:, 0] * width + order[:, 1], ranks.shape)


def _weights(height: int, width: int, stretch: Pair) -> Array:
    """What a pair of dots adds to the cost, by the offset between them."""
    rows = min(math.ceil(13 * stretch[1]), (height - 1) // 2)
    down, across = np.ogrid[-rows : rows + 1, -_WINDOW // 2 : _WINDOW // 2]
    squared = (across / stretch[0]) ** 2 + (down / stretch[1]) ** 2
    cost: Array = np.sum(
        [share / (usual * s) ** 2 * np.exp(-squared / (4 * s**2)) for s, share, usual in _BLURS], 0
    )
    cost *= (squared > 0) & (np.abs(across) <= (min(width, _WINDOW) - 1) // 2)
    return np.asarray(np.rint(cost / cost.max() * 30_000), np.int16)
