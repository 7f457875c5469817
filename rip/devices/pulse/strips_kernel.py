"""Gathers the codes of a strip's lit pixels."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, count_ones, load, splat, store, where

LANES = 64


@kernel
def gather_lit(codes: Array, lit: Array) -> int:
    """Copy the codes that are not 0 to `lit`, which is as long as `codes`; give their number."""
    whole = len(codes) - len(codes) % LANES
    count, last = 0, np.uint8(1)
    for start in range(0, whole, LANES):
        some = load(codes, start, LANES)
        if bits(where(some != 0, some, last) != last):
            count = _one_by_one(codes, start, start + LANES, lit, count)
            last = lit[count - 1]
        else:  # In a tint all pulses are alike.
            store(lit, count, splat(last, LANES))
            count += count_ones(bits(some != 0))
    return _one_by_one(codes, whole, len(codes), lit, count)


@kernel
def _one_by_one(codes: Array, start: int, end: int, lit: Array, count: int) -> int:
    for x in range(np.uint64(start), np.uint64(end)):
        lit[np.uint64(count)] = codes[x]
        count += codes[x] != 0
    return count
