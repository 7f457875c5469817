"""Chooses, by a mask's ranks, between the two codes on either side of each ink amount."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, convert, load, splat, store
from rip.screens.multitone_pack_kernel import pack_line
from rip.screens.upsample_kernel import LANES, upsample_row


@kernel
def multitone_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    scratch: Array,
    lines: Array,
    ladders: Array,
    ranks: Array,
    periods: Array,
    first_row: int,
    places: Array,
    codes: Array,
    code_bits: int,
    planes: Array,
) -> int:
    """Give each pixel its amount's lower code, or the next if its rank is below the amount's count.

    `ladders[ink, amount]` holds the code above its low 16 bits and the count in them. `ranks`
    and `periods` are those of `threshold.Tiles`. `places` and `codes` are one line each.
    """
    first_ink = len(planes) - samples.shape[2]
    upsampled = -1
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != upsampled:
            upsampled = rows[y]
            upsample_row(samples[upsampled], columns, left, scratch, lines)
            for ink in range(first_ink, len(planes)):
                _look_up(lines[ink], ladders[ink], places[ink])
        for ink in range(len(planes)):
            if rows[y] >= 0 and ink >= first_ink:
                tile_row = ranks[ink, (first_row + y) % periods[ink, 0]]
                _choose(places[ink], tile_row, periods[ink, 1], codes)
                pack_line(codes, code_bits, planes[ink, y])
            else:
                planes[ink, y, :] = 0
    return 0


@kernel
def _look_up(line: Array, ladder: Array, places: Array) -> None:
    for start in range(0, len(line), LANES):
        if bits(load(line, start, LANES) != line[start]):
            for x in range(np.uint64(start), np.uint64(start + LANES)):
                places[x] = ladder[line[x]]
        else:
            store(places, start, splat(ladder[line[start]], LANES))


@kernel
def _choose(places: Array, ranks: Array, period: int, codes: Array) -> None:
    phase = 0
    for x in range(0, len(places), LANES):
        # The sum carries into the code just where the rank is below the count.
        headroom = convert(load(ranks, phase, LANES) ^ 0xFFFF, np.uint32)
        store(codes, x, convert((load(places, x, LANES) + headroom) >> 16, np.uint8))
        phase += LANES
        if phase >= period:
            phase -= period
