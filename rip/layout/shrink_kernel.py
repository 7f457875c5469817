"""Averages source pixels by area, in exact integers."""

from rip.core.raster import Array
from rip.native.compiler import kernel


@kernel
def average_rows(
    source: Array, first: int, height: int, new_height: int, top: int, sums: Array, rows: Array
) -> int:
    """Add `source`, the page's rows from `first`, to `rows`, the smaller page's from `top`.

    `sums` carries the unfinished row from call to call, and starts as zeros.
    """
    for y in range(len(source)):
        start = (first + y) * new_height  # On this scale a new row is `height` long.
        row = start // height
        share = min(new_height, (row + 1) * height - start)
        line = source[y]
        if row >= top:
            _add(line, share, sums)
        if start + share == (row + 1) * height:
            if row >= top:
                _average_columns(sums, height, rows[row - top])
            sums[:] = 0
            if share < new_height:
                _add(line, new_height - share, sums)
    return 0


@kernel
def _add(line: Array, weight: int, sums: Array) -> None:
    for x, sample in enumerate(line.flat):
        sums[x] += weight * sample


@kernel
def _average_columns(sums: Array, height: int, row: Array) -> None:
    new_width, channels = row.shape
    width = len(sums) // channels
    per_unit = 1.0 / (width * height)
    for channel in range(channels):
        x, total, room = 0, 0, width
        for column in range(width):
            value = sums[column * channels + channel]
            if new_width < room:
                total += new_width * value
                room -= new_width
            else:
                row[x, channel] = (total + room * value) * per_unit + 0.5
                x, total, room = x + 1, (new_width - room) * value, room + width - new_width
