"""Turns a spot function into a mask's ranks, with low grain and a minimum dot at every tone."""

import numpy as np

from rip.core.raster import Array
from rip.native import Kernel

LANES = 16
TAKEN = 1 << 30
"""Added to the cost of a pixel that is no longer free."""

_UNIT = 1 << 24

_grow = Kernel("rip.screenlab.design.dot_order_kernel:grow")


def order_pixels(field: Array, grain_filter: Array, min_dot_px: int) -> Array:
    """The ranks for a field in 0..1. Dots grow from paper, and holes from solid, to the midtone.

    The next pixel is the one for which the field, plus the pattern so far seen through
    `grain_filter`, is lowest. The filter has no negative value and sums to less than 32.
    A new dot or hole appears with `min_dot_px` pixels at once, which share a rank.
    """
    stamp = np.rint(grain_filter * _UNIT).astype(np.int32)
    nothing = np.zeros(field.shape, bool)
    dots = grown(np.rint(field * _UNIT), nothing, field.size // 2, stamp, min_dot_px)
    inked = dots >= 0
    holes = grown(np.rint((1 - field) * _UNIT), inked, int((~inked).sum()), stamp, min_dot_px)
    times = np.where(inked, dots, field.size - holes)
    _, group, sizes = np.unique(times, return_inverse=True, return_counts=True)
    # A group takes its middle rank, so that the tone is right on average.
    middles = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    middles[-1] = field.size - 1  # The highest rank tells how many levels there are.
    return np.reshape(middles[group], field.shape)


def grown(costs: Array, barred: Array, count: int, stamp: Array, min_dot_px: int) -> Array:
    """When each of at least `count` pixels is taken, from 0; -1 for the pixels that are not."""
    height, width = costs.shape
    spare = [(0, 0), (0, -width % LANES + LANES)]
    padded = np.pad(costs.astype(np.int32) + barred * np.int32(TAKEN), spare, constant_values=TAKEN)
    bounds = np.pad(padded.min(axis=1), (0, -height % LANES), constant_values=2**31 - 1)
    times = np.full(costs.shape, -1, np.int32)
    stamp = np.pad(stamp, [(0, 0), (0, LANES)])
    _grow(padded, bounds, stamp, count, np.empty(min_dot_px, np.int64), times)
    return times
