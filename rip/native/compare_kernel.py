"""Comparisons of vectors and of rows, for the kernels of several packages."""

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, load, where

_LANES = 64


@kernel
def larger(a: Vector, b: Vector) -> Vector:
    return where(a < b, b, a)


@kernel
def apart(a: Vector, b: Vector) -> Vector:
    """The absolute difference, which does not wrap around in unsigned lanes."""
    return larger(a, b) - where(a < b, a, b)


@kernel
def differ(a: Array, b: Array) -> bool:
    """Whether two rows of one length differ anywhere."""
    whole = len(a) - len(a) % _LANES
    for x in range(0, whole, _LANES):
        if bits(load(a, x, _LANES) != load(b, x, _LANES)):
            return True
    x = whole
    while x < len(a) and a[x] == b[x]:
        x += 1
    return x < len(a)
