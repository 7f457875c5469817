"""Copies the tiles that a layout names side by side into rows of a sheet."""

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import load, store

LANES = 32


@kernel
def lay_out(tiles: Array, width: int, layout: Array, top: int, left: int, field: Array) -> int:
    """Fill `field` (row, column) but for its last `LANES` columns, which are overrun.

    It starts at (`top`, `left`) in the first cell of `layout` (row, column). `tiles` is (tile,
    row, column), with `LANES` spare columns past `width`.
    """
    height, stride = tiles.shape[1:]
    end = field.shape[1] - LANES
    for y in range(len(field)):
        cells, row, line = layout[(top + y) // height], (top + y) % height, field[y]
        x, cell, column = 0, 0, left
        while x < end:
            store(line, x, load(tiles, (cells[cell] * height + row) * stride + column, LANES))
            step = min(LANES, width - column)
            x, column = x + step, column + step
            if column == width:
                cell, column = cell + 1, 0
    return 0
