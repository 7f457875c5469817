"""Joins four planes in which 255 is paper into pixels of ink amounts."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel


@kernel
def interleave(cyan: Array, magenta: Array, yellow: Array, black: Array, pixels: Array) -> int:
    """Each of `pixels` is a little-endian word of C, M, Y and K."""
    for x in range(len(pixels)):
        pixels[x] = ~np.uint32(cyan[x] | magenta[x] << 8 | yellow[x] << 16 | black[x] << 24)
    return 0
