"""Counts the thresholds that each pixel's ink amount passes, 64 pixels at a time."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, load, packbits, splat, store, where
from rip.screens.multitone_pack_kernel import pack_line
from rip.screens.upsample_kernel import LANES, upsample_row


@kernel
def table_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    scratch: Array,
    lines: Array,
    thresholds: Array,
    sizes: Array,
    top: int,
    codes: Array,
    planes: Array,
) -> int:
    """`thresholds` is (ink, row, step, column), with a step for each code but the engine's 0.

    An ink's tile has the height and width `sizes[ink]`, and its columns repeat for `LANES` more.
    """
    first_ink = len(planes) - samples.shape[2]
    steps = thresholds.shape[2]
    upsampled = -1
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != upsampled:
            upsampled = rows[y]
            upsample_row(samples[upsampled], columns, left, scratch, lines)
        for ink in range(len(planes)):
            tile_row, packed = thresholds[ink, (top + y) % sizes[ink, 0]], planes[ink, y]
            if rows[y] < 0 or ink < first_ink:
                packed[:] = 0
            elif steps == 15:
                _search_fifteen(lines[ink], tile_row, sizes[ink, 1], codes)
                pack_line(codes, 4, packed)
            else:
                _count(lines[ink], tile_row, sizes[ink, 1], codes)
                if steps == 1:
                    for byte in range(len(packed)):
                        store(packed, byte, packbits(load(codes, 8 * byte, 8) != 0))
                else:
                    pack_line(codes, 2 if steps == 3 else 8, packed)
    return 0


@kernel
def _count(line: Array, thresholds: Array, width: int, codes: Array) -> None:
    for x in range(0, len(line), LANES):
        amounts, code = load(line, x, LANES), splat(np.uint8(0), LANES)
        for step in range(len(thresholds)):
            code = where(amounts > load(thresholds[step], x % width, LANES), code + 1, code)
        store(codes, x, code)


@kernel
def _search_fifteen(line: Array, thresholds: Array, width: int, codes: Array) -> None:
    """A binary search. Vectors `width` apart meet the same thresholds, which stay in registers."""
    period = width * LANES // min(width & -width, LANES)
    for start in range(0, min(period, len(line)), LANES):
        phase = start % width
        low, high = _seven(thresholds, 0, phase), _seven(thresholds, 8, phase)
        middle = load(thresholds[7], phase, LANES)
        for x in range(start, len(line), period):
            amounts = load(line, x, LANES)
            eight = amounts > middle
            four = amounts > where(eight, high[3], low[3])
            two = amounts > _pick(eight, four, low, high, 1)
            odd = where(two, _pick(eight, four, low, high, 2), _pick(eight, four, low, high, 0))
            code = where(eight, splat(np.uint8(8), LANES), 0)
            code = where(four, code + 4, code)
            code = where(two, code + 2, code)
            store(codes, x, where(amounts > odd, code + 1, code))


@kernel
def _seven(thresholds: Array, first: int, phase: int) -> tuple[Vector, ...]:
    return (
        load(thresholds[first], phase, LANES),
        load(thresholds[first + 1], phase, LANES),
        load(thresholds[first + 2], phase, LANES),
        load(thresholds[first + 3], phase, LANES),
        load(thresholds[first + 4], phase, LANES),
        load(thresholds[first + 5], phase, LANES),
        load(thresholds[first + 6], phase, LANES),
    )


@kernel
def _pick(
    eight: Vector, four: Vector, low: tuple[Vector, ...], high: tuple[Vector, ...], place: int
) -> Vector:
    """The threshold at a place, 0 to 2, in the quarter that two comparisons have chosen."""
    return where(
        four, where(eight, high[place + 4], low[place + 4]), where(eight, high[place], low[place])
    )
