"""Compresses one ink's strip: a bit mask and the codes of the exposed pixels, deflated.

Where the dots lie is close to noise and their widths are close to constant. Kept apart, they
deflate three times as fast as the plain bytes, and smaller.
"""

import zlib

import numpy as np

from rip.core.raster import Array
from rip.native import Kernel

_RAW_DEFLATE = -15
_FIRST_UNUSED_CODE = 3 << 6

_gather_lit = Kernel("rip.devices.pulse.strips_kernel:gather_lit")


def compress_strip(codes: Array) -> bytes:
    """Compress codes (row, column). A blank strip gives no data."""
    codes = np.ascontiguousarray(codes)
    lit = np.empty(codes.size, np.uint8)
    if not (count := _gather_lit(codes.reshape(-1), lit)):
        return b""
    deflater = zlib.compressobj(1, zlib.DEFLATED, _RAW_DEFLATE, strategy=zlib.Z_RLE)
    mask = np.packbits(codes, axis=1)
    return deflater.compress(mask.data) + deflater.compress(lit[:count].data) + deflater.flush()


def expand_strip(data: bytes, height: int, width: int) -> Array:
    """Decompress a strip to codes (row, column). Damaged data raises `ValueError`."""
    codes = np.zeros((height, width), np.uint8)
    if not data:
        return codes
    mask_bytes, inflater = height * -(-width // 8), zlib.decompressobj(_RAW_DEFLATE)
    try:
        content = np.frombuffer(inflater.decompress(data, mask_bytes + codes.size + 1), np.uint8)
    except zlib.error:
        raise ValueError("its data does not inflate") from None
    if not inflater.eof or inflater.unused_data or len(content) < mask_bytes:
        raise ValueError("its data is not the size of the strip")
    mask = np.unpackbits(content[:mask_bytes].reshape(height, -1), axis=1, count=width)
    places, lit = np.flatnonzero(mask.view(bool)), content[mask_bytes:]
    if len(lit) != len(places):
        raise ValueError(f"it has {len(lit)} codes for {len(places)} lit pixels")
    if lit.max(initial=0) >= _FIRST_UNUSED_CODE:
        raise ValueError("a pulse is justified neither left, centre nor right")
    codes.reshape(-1)[places] = lit
    return codes
