"""Converts between four planes of 1-bit dots and chunky 8-bit pixels whose samples are 0 or 255."""

import numpy as np

from rip.core.raster import Array

_DOTS = (np.arange(16)[:, np.newaxis] >> np.arange(4) & 1).astype(np.uint8)

CMYK_PALETTE = 255 * _DOTS
"""The pixel for each palette index. The bits of an index are C, M, Y and K, from the lowest."""

RGB_PALETTE = 255 * (1 - (_DOTS[:, :3] | _DOTS[:, 3:]))
"""RGB has composite black: K hides the colour under it, and C, M and Y together are black."""

# For each byte of dots, its eight bits as the bytes of one word.
_UNPACKED = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)


def palette_indices(planes: Array) -> Array:
    """Packed planes (ink, row, byte), of K or of CMYK, as one palette index a pixel."""
    words: Array = (_UNPACKED << np.uint64(3)).take(planes[-1])
    for ink, plane in enumerate(planes[:-1]):
        words |= (_UNPACKED << np.uint64(ink)).take(plane)
    return words.view(np.uint8)


def separate_black(planes: Array) -> Array:
    """Packed C, M and Y planes as four, in which a pixel that had all three is K alone."""
    black = np.bitwise_and.reduce(planes, keepdims=True)
    return np.concatenate([planes & ~black, black])
