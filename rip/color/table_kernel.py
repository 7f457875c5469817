"""Converts pixels through a baked table, with simplex interpolation.

A simplex along the table's diagonal has no corner off it, so neutrals, and for CMYK the black
axis, take only the nodes that were made for them. Corners and weights are found for 16 pixels at
once; each pixel then mixes its corners with the four inks side by side. A run of one colour is
converted once.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import (
    Vector,
    bits,
    convert,
    count_ones,
    every,
    load,
    splat,
    store,
    trailing_zeros,
    where,
)

BLOCK = 16

_RUN = 64
_MANY_CHANGES = 9
_ALL = np.uint64(2**64 - 1)

Axis = tuple[Vector, Vector]
"""How far each pixel lies into its cell along an axis, and the table's stride along it."""


@kernel
def _cell(samples: Vector, full: int, nodes: int, stride: int) -> tuple[Vector, Axis]:
    position = convert(samples, np.float32) * ((nodes - 1) / full)
    index = convert(position, np.int32)
    index = where(index < nodes - 1, index, nodes - 2)
    return index * stride, (position - convert(index, np.float32), splat(np.int32(stride), BLOCK))


@kernel
def _further_first(a: Axis, b: Axis) -> tuple[Axis, Axis]:
    swap = a[0] < b[0]
    first = where(swap, b[0], a[0]), where(swap, b[1], a[1])
    return first, (where(swap, a[0], b[0]), where(swap, a[1], b[1]))


@kernel
def _rgb_simplex(block: Vector, full: int, nodes: int, corners: Array, weights: Array) -> None:
    r, first = _cell(every(block, 0, 3), full, nodes, 4 * nodes * nodes)
    g, second = _cell(every(block, 1, 3), full, nodes, 4 * nodes)
    b, third = _cell(every(block, 2, 3), full, nodes, 4)
    first, second = _further_first(first, second)
    second, third = _further_first(second, third)
    first, second = _further_first(first, second)
    _walk(r + g + b, (first, second, third), corners, weights)


@kernel
def _cmyk_simplex(block: Vector, full: int, nodes: int, corners: Array, weights: Array) -> None:
    c, first = _cell(every(block, 0, 4), full, nodes, 4 * nodes * nodes * nodes)
    m, second = _cell(every(block, 1, 4), full, nodes, 4 * nodes * nodes)
    y, third = _cell(every(block, 2, 4), full, nodes, 4 * nodes)
    k, fourth = _cell(every(block, 3, 4), full, nodes, 4)
    first, second = _further_first(first, second)
    third, fourth = _further_first(third, fourth)
    first, third = _further_first(first, third)
    second, fourth = _further_first(second, fourth)
    second, third = _further_first(second, third)
    _walk(c + m + y + k, (first, second, third, fourth), corners, weights)


@kernel
def _walk(corner: Vector, axes: tuple[Axis, ...], corners: Array, weights: Array) -> None:
    """From the cell's origin to its far corner, one axis at a time."""
    further = splat(np.float32(1), BLOCK)
    for step in range(len(axes)):
        store(corners, step * BLOCK, corner)
        store(weights, step * BLOCK, further - axes[step][0])
        corner, further = corner + axes[step][1], axes[step][0]
    store(corners, len(axes) * BLOCK, corner)
    store(weights, len(axes) * BLOCK, further)


@kernel
def _mixed(table: Array, count: int, corners: Array, weights: Array, i: int, inks: Array) -> Vector:
    mixed = splat(np.float32(0.5), 4)
    for step in range(count):
        mixed += load(table, corners[step, i], 4) * weights[step, i]
    return convert(convert(mixed, np.int32), inks.dtype)


@kernel
def _mix(
    table: Array,
    count: int,
    corners: Array,
    weights: Array,
    changes: np.uint64,
    inks: Array,
    x: int,
) -> None:
    """`changes` has a bit for each of the block's samples that differs from the pixel before."""
    channels = count - 1
    if count_ones(changes) > _MANY_CHANGES * channels:
        for i in range(BLOCK):
            store(inks, 4 * (x + i), _mixed(table, count, corners, weights, i, inks))
        return
    waiting = changes | np.uint64(1)
    while waiting:
        i = int(np.int64(np.uint64(trailing_zeros(waiting)) // np.uint64(channels)))
        waiting &= ~(np.uint64((1 << channels) - 1) << np.uint64(channels * i))
        _fill(inks, x + i, _mixed(table, count, corners, weights, i, inks))


@kernel
def _fill(inks: Array, x: int, colour: Vector) -> None:
    """A whole block of one colour. Later pixels overwrite what is too much."""
    for i in range(BLOCK):
        store(inks, 4 * (x + i), colour)


@kernel
def _rgb_changes(pixels: Array, start: int) -> np.uint64:
    """In two parts, because LLVM turns a comparison of 48 lanes into scalar code."""
    low: np.uint64 = bits(load(pixels, start, 32) != load(pixels, start - 3, 32))
    high: np.uint64 = bits(load(pixels, start + 32, 16) != load(pixels, start + 29, 16))
    return low | high << np.uint64(32)


@kernel
def convert_rgb(
    pixels: Array, table: Array, full: int, corners: Array, weights: Array, inks: Array
) -> int:
    """At least `BLOCK` `pixels` (pixel, 3) through `table` (r, g, b, ink) to `inks` (pixel, ink).

    `table` is float32 on the samples' scale, 0 to `full`. `corners` and `weights` are scratch,
    and so is a block more at the end of `inks`.
    """
    for start in range(0, len(pixels), BLOCK):
        x = min(start, len(pixels) - BLOCK)
        changes = _rgb_changes(pixels, 3 * x) if x else _ALL
        if changes:
            _rgb_simplex(load(pixels, 3 * x, 48), full, len(table), corners, weights)
            _mix(table, 4, corners, weights, changes, inks, x)
        else:
            _fill(inks, x, load(inks, 4 * (x - 1), 4))
    return 0


@kernel
def convert_cmyk(
    pixels: Array, table: Array, full: int, corners: Array, weights: Array, inks: Array
) -> int:
    """As `convert_rgb`, from (pixel, 4) through (c, m, y, k, ink)."""
    for start in range(0, len(pixels), BLOCK):
        x = min(start, len(pixels) - BLOCK)
        block = load(pixels, 4 * x, 64)
        changes = bits(block != load(pixels, 4 * x - 4, 64)) if x else _ALL
        if changes:
            _cmyk_simplex(block, full, len(table), corners, weights)
            _mix(table, 5, corners, weights, changes, inks, x)
        else:
            _fill(inks, x, load(inks, 4 * (x - 1), 4))
    return 0


@kernel
def look_up(samples: Array, table: Array) -> int:
    """Each of `samples` through a table with an entry for every value, in place."""
    whole = len(samples) - len(samples) % _RUN
    for start in range(0, whole, _RUN):
        block, first = load(samples, start, _RUN), samples[start]
        second = samples[start + trailing_zeros(bits(block != first)) % _RUN]
        if bits((block != first) & (block != second)):
            for x in range(start, start + _RUN):
                samples[x] = table[samples[x]]
        else:  # Paper, a flat tint, or type on either.
            store(samples, start, where(block == first, splat(table[first], _RUN), table[second]))
    for x in range(whole, len(samples)):
        samples[x] = table[samples[x]]
    return 0
