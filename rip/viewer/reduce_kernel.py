"""Low-pass filters and decimates packed samples, without unpacking them first."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import convert, load, splat, store

_LANES = 32


@kernel
def decimate(
    groups: Array, shifts: Array, mask: int, down: Array, across: Array, phases: Array, out: Array
) -> int:
    """Filter `groups` (row, group), each word of which packs eight samples at `shifts`.

    `out` is (row, cell of the group, group). The taps of its first cell start at row 0, and at
    sample 9 − factor. `groups` is one vector wider than `out`; `phases` (8, group) is scratch.
    """
    width, cells = groups.shape[1], out.shape[1]
    factor = 8 // cells
    for y in range(len(out)):
        for x in range(0, width, _LANES):
            for phase in range(8):
                column = splat(down[0], _LANES) * 0
                shift, upper = shifts[phase], y * factor * width + x
                lower = upper + (len(down) - 1) * width
                for tap in range(len(down) // 2):  # The filter is symmetric.
                    pair = (load(groups, upper + tap * width, _LANES) >> shift) & mask
                    pair += (load(groups, lower - tap * width, _LANES) >> shift) & mask
                    column += convert(pair, down) * down[tap]
                store(phases, phase * width + x, convert(column, phases))
        for cell in range(cells):
            for x in range(0, out.shape[2], _LANES):
                total = splat(np.float32(0.5), _LANES)
                for tap in range(len(across)):
                    at = 9 + factor * (cell - 1) + tap
                    total += load(phases, (at & 7) * width + x + (at >> 3), _LANES) * across[tap]
                store(out[y, cell], x, convert(total, out))
    return 0
