"""Finds the rows that differ from the row above them."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, load, view

_BLOCK = 128


@kernel
def mark_changes(rows: Array, changes: Array) -> int:
    """Set `changes[y]` to 1 where row y of `rows` (row, byte) is not the same as row y - 1."""
    for y in range(1, len(rows)):
        if not changes[y]:
            changes[y] = _differ(rows[y], rows[y - 1])
    return 0


@kernel
def _differ(row: Array, other: Array) -> bool:
    whole = len(row) - len(row) % _BLOCK
    for x in range(0, whole, _BLOCK):
        if bits(view(load(row, x, _BLOCK) ^ load(other, x, _BLOCK), np.uint64) != 0):
            return True
    unlike = 0
    for x in range(whole, len(row)):
        unlike |= row[x] ^ other[x]
    return unlike != 0
