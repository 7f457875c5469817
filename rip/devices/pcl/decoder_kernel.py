"""Decompresses PCL raster rows, and lays them on a page. No data can lead it out of bounds."""

from rip.core.raster import Array
from rip.native.compiler import kernel


@kernel
def unpack_row(data: Array, mode: int, seed: Array) -> int:
    """Replace the seed row with one in mode 0 to 3. Gives 1 if the data stops in mid-command."""
    if mode == 3:
        return _apply_edits(data, seed)
    seed[:] = 0
    at, x = 0, 0
    while at < len(data):
        if mode == 0:
            literal, count = True, len(data)
        else:
            control, at = int(data[at]), at + 1
            literal = mode == 2 and control < 128
            count = control + 1 if literal or mode == 1 else 257 - control
            if mode == 2 and control == 128:
                continue
        used = count if literal else 1
        if at + used > len(data):
            return 1
        for i in range(min(count, len(seed) - x)):
            seed[x + i] = data[at + i if literal else at]
        at, x = at + used, x + count
    return 0


@kernel
def _apply_edits(data: Array, seed: Array) -> int:
    at, x = 0, 0
    while at < len(data):
        count, step = (data[at] >> 5) + 1, data[at] & 31
        at, x, goes_on = at + 1, x + step, step == 31
        while goes_on and at < len(data):
            at, x, goes_on = at + 1, x + data[at], data[at] == 255
        if at + count > len(data):
            return 1
        for i in range(min(count, len(seed) - x)):
            seed[x + i] = data[at + i]
        at, x = at + count, x + count
    return 0


@kernel
def lay_rows(seeds: Array, width: int, x: int, top: int, bottom: int, page: Array) -> int:
    """Add `width` pixels of each plane's seed to the rows `top` to `bottom`, from the pixel `x`."""
    first, shift = x >> 3, x & 7
    for plane in range(len(page)):
        seed = seeds[plane % len(seeds)]  # A lone plane is black: all three.
        for y in range(max(top, 0), min(bottom, page.shape[1])):
            row = page[plane, y]
            for i in range(max(0, -first - 1), min((width + 7) >> 3, len(row) - first)):
                dots = seed[i] & (0xFF00 >> min(width - 8 * i, 8))
                if first + i >= 0:
                    row[first + i] |= dots >> shift
                if first + i + 1 < len(row):
                    row[first + i + 1] |= (dots << (8 - shift)) & 0xFF
    return 0
