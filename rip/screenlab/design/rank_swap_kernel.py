"""Exchanges the ranks of two pixels wherever that lowers the grain summed over all levels."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import convert, every, lane, load, splat, view, where

WINDOW = 32


@kernel
def sweep(levels: Array, weights: Array, order: Array, tries: Array) -> int:
    """Try each pair of ranks in `tries`, the lower first; `order` has each rank's (row, column).

    `levels` is the mask, repeated all round as far as the window of `weights` reaches. A pixel
    that is inked earlier has more neighbours' levels ahead of it, weighted by their distance.
    """
    rows = len(weights)
    height, width = levels.shape[0] - rows, levels.shape[1] - WINDOW
    middle, centre = rows // 2, WINDOW // 2
    for index in range(len(tries)):
        first, second = tries[index, 0], tries[index, 1]
        y, x, v, u = order[first, 0], order[first, 1], order[second, 0], order[second, 1]
        low, high = levels[y + middle, x + centre], levels[v + middle, u + centre]
        change = _ahead(levels, weights, y, x, low, high) - _ahead(levels, weights, v, u, low, high)
        down, across = middle + _shortest(v - y, height), centre + _shortest(u - x, width)
        if 0 <= down < rows and 0 <= across < WINDOW:
            change -= int(np.int64(weights[down, across]) * np.int64(high - low))
        if change < 0:
            order[first, 0], order[first, 1], order[second, 0], order[second, 1] = v, u, y, x
            _set(levels, (y + middle) % height, (x + centre) % width, height, width, high)
            _set(levels, (v + middle) % height, (u + centre) % width, height, width, low)
    return 0


@kernel
def _shortest(offset: int, side: int) -> int:
    """The same offset, round the back of the torus if that is nearer."""
    return offset - side if 2 * offset > side else offset + side if 2 * offset < -side else offset


@kernel
def _ahead(levels: Array, weights: Array, y: int, x: int, low: int, high: int) -> int:
    sums = splat(np.int32(0), 16)
    for row in range(len(weights)):
        near = load(levels, (y + row) * levels.shape[1] + x, WINDOW)
        near = where(near < low, low, near)
        steps = view(where(near > high, high, near) - low, np.int16)
        terms = convert(steps, np.int32) * convert(load(weights, row * WINDOW, WINDOW), np.int32)
        sums += every(terms, 0, 2) + every(terms, 1, 2)
    total = 0
    for index in range(16):
        total += lane(sums, index)
    return total


@kernel
def _set(levels: Array, y: int, x: int, height: int, width: int, level: int) -> None:
    for row in range(y, levels.shape[0], height):
        for column in range(x, levels.shape[1], width):
            levels[row, column] = level
