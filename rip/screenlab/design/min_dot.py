"""Keeps the dots of highlights, and the holes of shadows, from being too small to print."""

import heapq
import math

import numpy as np

from rip.core.raster import Array, Dpi


def hold_dots(ranks: Array, min_dot_px: int, wraps: bool = True) -> Array:
    """A clustered tile's ranks, changed so that each dot and each hole appears whole.

    A new dot takes at once the pixels that it would have grown into, and they share one rank.
    Below the tone at which every cell has such a dot, their number sets the tone.
    """
    if min_dot_px == 1:
        return ranks
    last = ranks.size - 1
    held = np.zeros(ranks.shape, bool)
    times = last - _hasten(last - _hasten(ranks, held, min_dot_px, wraps), held, min_dot_px, wraps)
    _, group, sizes = np.unique(times, return_inverse=True, return_counts=True)
    middles = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    middles[-1] = last  # The highest rank tells how many levels there are.
    return np.reshape(middles[group], ranks.shape)


def _hasten(times: Array, held: Array, min_dot_px: int, wraps: bool) -> Array:
    """Grow each lone pixel of the first half as it appears. No pixel is `held` by two dots."""
    height, width = times.shape
    padded = np.pad(times, 1, "wrap") if wraps else np.pad(times, 1, constant_values=times.size)
    sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    births = np.argwhere((times < np.minimum.reduce(sides)) & (times < times.size // 2))
    times = times.copy()

    def beside(y: int, x: int) -> list[tuple[int, int, int]]:
        places = (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)
        inside = [(v, u) for v, u in places if wraps or (0 <= v < height and 0 <= u < width)]
        return [(times[v % height, u % width], v % height, u % width) for v, u in inside]

    for birth, y, x in sorted((times[y, x], y, x) for y, x in births.tolist()):
        edge, size = sorted(beside(y, x)), 1
        if held[y, x] or edge[0][0] <= birth:  # An earlier dot has reached it.
            continue
        held[y, x] = True
        while edge and size < min_dot_px:
            _, v, u = heapq.heappop(edge)
            if not held[v, u]:
                times[v, u], held[v, u], size = min(times[v, u], birth), True, size + 1
                for neighbour in beside(v, u):
                    heapq.heappush(edge, neighbour)
    return times


def block_for(min_dot_px: int, dpi: Dpi) -> tuple[int, int]:
    """The pixels across and down of a dispersed screen's dot: few, and near square on paper."""

    def cost(block: tuple[int, int]) -> float:
        oblong = abs(math.log2(block[0] / dpi[0] * dpi[1] / block[1]))
        return round(math.log2(block[0] * block[1]) + 0.6 * oblong, 6)

    widths = range(min_dot_px, 0, -1)
    return min(((across, -(-min_dot_px // across)) for across in widths), key=cost)
