"""Packs a line of codes, one a byte, as an engine with several levels takes them."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import convert, load, store, view
from rip.screens.upsample_kernel import LANES


@kernel
def pack_line(codes: Array, bits: int, packed: Array) -> None:
    """Fill `packed` with 2, 4 or 8 bits a pixel, from `codes` padded to a multiple of `LANES`."""
    per_byte = 8 // bits
    step = LANES // per_byte
    whole = len(packed) // step
    if bits == 4:
        for i in range(whole):
            pairs = view(load(codes, i * LANES, LANES), np.uint16)
            store(packed, i * step, convert(pairs << 4 | pairs >> 8, np.uint8))
    elif bits == 2:
        for i in range(whole):
            fours = view(load(codes, i * LANES, LANES), np.uint32)
            byte = fours << 6 | fours >> 4 | fours >> 14 | fours >> 24
            store(packed, i * step, convert(byte, np.uint8))
    else:
        for i in range(whole):
            store(packed, i * step, load(codes, i * LANES, LANES))
    for i in range(whole * step, len(packed)):
        last = 0
        for x in range(i * per_byte, (i + 1) * per_byte):
            last = last << bits | codes[x]
        packed[i] = last
