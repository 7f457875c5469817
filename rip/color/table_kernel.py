"""Converts pixels through a baked table, with simplex interpolation.

A simplex along the table's diagonal has no corner off it, so neutrals, and for CMYK the black
axis, take only the nodes that were made for them. A run of one colour is converted once.
"""

import numpy as np

from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, convert, load, store
from rip.raster import Array

_RUN = 16
_ALL_48 = np.uint64((1 << 48) - 1)


@kernel
def _node(table: Array, index: int) -> Vector:
    return convert(load(table, 4 * index, 4), np.float32)


@kernel
def _cell(sample: int, per_unit: np.float32, nodes: int) -> tuple[int, np.float32]:
    position = np.float32(sample) * per_unit
    index = min(int(position), nodes - 2)
    return index, position - np.float32(index)


@kernel
def _ordered(
    a: tuple[np.float32, int], b: tuple[np.float32, int]
) -> tuple[tuple[np.float32, int], tuple[np.float32, int]]:
    swap = a[0] < b[0]
    return (max(a[0], b[0]), b[1] if swap else a[1]), (min(a[0], b[0]), a[1] if swap else b[1])


@kernel
def convert_rgb(pixels: Array, table: Array, full: int, inks: Array) -> int:
    """`pixels` (pixel, 3) through `table` (r, g, b, 4) of uint16 to `inks` (pixel, 4)."""
    nodes = len(table)
    per_unit, to_sample = np.float32((nodes - 1) / full), np.float32(full / 65535)
    x = 0
    while x < len(pixels):
        (r, red), (g, green) = (
            _cell(pixels[x, 0], per_unit, nodes),
            _cell(pixels[x, 1], per_unit, nodes),
        )
        b, blue = _cell(pixels[x, 2], per_unit, nodes)
        first, second = _ordered((red, nodes * nodes), (green, nodes))
        second, third = _ordered(second, (blue, 1))
        first, second = _ordered(first, second)
        corner = (r * nodes + g) * nodes + b
        mixed = _node(table, corner) * (np.float32(1) - first[0])
        mixed += _node(table, corner + first[1]) * (first[0] - second[0])
        mixed += _node(table, corner + first[1] + second[1]) * (second[0] - third[0])
        mixed += _node(table, corner + nodes * nodes + nodes + 1) * third[0]
        result = convert(convert(mixed * to_sample + np.float32(0.5), np.int32), inks.dtype)
        store(inks, 4 * x, result)
        x += 1
        while x + _RUN <= len(pixels) and _repeats_last_pixel(pixels, x):
            for i in range(_RUN):
                store(inks, 4 * (x + i), result)
            x += _RUN
    return 0


@kernel
def _repeats_last_pixel(pixels: Array, x: int) -> bool:
    return bool(bits(load(pixels, 3 * x, 48) == load(pixels, 3 * x - 3, 48)) == _ALL_48)


@kernel
def convert_cmyk(pixels: Array, table: Array, full: int) -> int:
    """`pixels` (pixel, 4) through `table` (c, m, y, k, 4) of uint16, in place."""
    nodes = len(table)
    per_unit, to_sample = np.float32((nodes - 1) / full), np.float32(full / 65535)
    last = result = load(pixels, 0, 4)
    for x in range(len(pixels)):
        pixel = load(pixels, 4 * x, 4)
        if x == 0 or bits(pixel != last):
            (c, cyan), (m, magenta) = (
                _cell(pixels[x, 0], per_unit, nodes),
                _cell(pixels[x, 1], per_unit, nodes),
            )
            (y, yellow), (k, black) = (
                _cell(pixels[x, 2], per_unit, nodes),
                _cell(pixels[x, 3], per_unit, nodes),
            )
            first, second = _ordered((cyan, nodes * nodes * nodes), (magenta, nodes * nodes))
            third, fourth = _ordered((yellow, nodes), (black, 1))
            first, third = _ordered(first, third)
            second, fourth = _ordered(second, fourth)
            second, third = _ordered(second, third)
            corner = ((c * nodes + m) * nodes + y) * nodes + k
            mixed = _node(table, corner) * (np.float32(1) - first[0])
            corner += first[1]
            mixed += _node(table, corner) * (first[0] - second[0])
            corner += second[1]
            mixed += _node(table, corner) * (second[0] - third[0])
            corner += third[1]
            mixed += _node(table, corner) * (third[0] - fourth[0])
            mixed += _node(table, corner + fourth[1]) * fourth[0]
            last = pixel
            result = convert(convert(mixed * to_sample + np.float32(0.5), np.int32), pixels.dtype)
        store(pixels, 4 * x, result)
    return 0


@kernel
def look_up(samples: Array, table: Array) -> int:
    """Each of `samples` through a table with an entry for every value, in place."""
    for x in range(len(samples)):
        samples[x] = table[samples[x]]
    return 0
