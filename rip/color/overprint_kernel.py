"""Adds one spot colour's process equivalent to ink amounts."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, load

_LANES = 64


@kernel
def overprint(pixels: Array, amounts: Array, table: Array, full: int) -> int:
    """`pixels` (pixel, ink) take on `table[amount]`, in place."""
    for start in range(0, len(amounts), _LANES):
        if start + _LANES <= len(amounts) and not bits(load(amounts, start, _LANES) != 0):
            continue
        for x in range(start, min(start + _LANES, len(amounts))):
            for ink in range(pixels.shape[1] if amounts[x] else 0):
                under, over = np.int64(pixels[x, ink]), table[amounts[x], ink]
                covered = (under * over + full // 2) // full if under else 0
                pixels[x, ink] = under + over - covered
    return 0
