"""Composite black, in one pass over a band's four planes."""

from rip.core.raster import Array
from rip.native.compiler import kernel


@kernel
def composite_black(cyan: Array, magenta: Array, yellow: Array, black: Array) -> int:
    for x in range(len(black)):
        dark = black[x] | (cyan[x] & magenta[x] & yellow[x])
        cyan[x], magenta[x], yellow[x] = cyan[x] & ~dark, magenta[x] & ~dark, yellow[x] & ~dark
        black[x] = dark
    return 0
