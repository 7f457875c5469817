"""Converts between four 1-bit planes and a CMYK image's samples, which are four bits a pixel."""

import numpy as np

from rip.core.raster import Array

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)

# For each ink and each byte of its plane, the four bytes of samples that its eight pixels make.
_SPREAD = np.packbits(np.kron(_BITS, np.eye(4, dtype=np.uint8)[:, None]), axis=2).view(np.uint32)


def interleave(planes: Array) -> Array:
    """From (ink, row, byte) to (row, byte) with rows four times as long."""
    words = _SPREAD[0, :, 0].take(planes[0])
    for ink in range(1, 4):
        words |= _SPREAD[ink, :, 0].take(planes[ink])
    return np.asarray(words.view(np.uint8))


def separate(samples: Array) -> Array:
    """The reverse of `interleave`."""
    bits = np.unpackbits(samples, axis=1).reshape(len(samples), -1, 4)
    return np.packbits(np.ascontiguousarray(np.moveaxis(bits, 2, 0)), axis=2)
