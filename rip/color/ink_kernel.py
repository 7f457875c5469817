"""Arithmetic on ink amounts: the total ink limit, and black alone for a mono engine."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, convert, every, load, repeat, store, where

_PIXELS = 16

# The share of each primary in lightness, of 65,536: PostScript's 0.30, 0.59 and 0.11.
_RED, _GREEN, _BLUE = 19661, 38666, 7209


@kernel
def _ink(mixed: Vector) -> Vector:
    return convert(mixed, np.int32)


@kernel
def _colour(mixed: Vector) -> Vector:
    return _ink(every(mixed, 0, 4)) + _ink(every(mixed, 1, 4)) + _ink(every(mixed, 2, 4))


@kernel
def limit_ink(pixels: Array, limit: int, is_black: Array) -> int:
    """Scale C, M and Y of `pixels` (pixel, 4) until the four sum to `limit`, in place.

    `is_black` flags the K lanes of one vector.
    """
    whole = len(pixels) - len(pixels) % _PIXELS
    for x in range(0, whole, _PIXELS):
        mixed = load(pixels, 4 * x, 64)
        if not bits(mixed > limit // 4):  # As for paper and light tints: no sum can be too much.
            continue
        colour = _colour(mixed)
        room = limit - _ink(every(mixed, 3, 4))
        if bits(colour > room):
            kept = convert(room, np.float32) / convert(where(colour > room, colour, 1), np.float32)
            scaled = convert(mixed, np.float32) * repeat(where(colour > room, kept, 1.0), 4)
            lowered = convert(convert(scaled, np.int32), pixels.dtype)
            store(pixels, 4 * x, where(load(is_black, 0, 64) != 0, mixed, lowered))
    for x in range(whole, len(pixels)):
        total, spare = pixels[x, 0] + pixels[x, 1] + pixels[x, 2], limit - pixels[x, 3]
        if total > spare:
            for ink in range(3):
                pixels[x, ink] = np.float32(pixels[x, ink]) * (
                    np.float32(spare) / np.float32(total)
                )
    return 0


@kernel
def _coverage(pixels: Array, x: int, kept: int, coverages: Array) -> float:
    """Of all four inks, with C, M and Y at `kept` 256ths of their amounts."""
    total = 0.0
    for ink in range(4):
        amount = np.int64(pixels[x, ink]) * (256 if ink == 3 else kept) >> 8
        total += coverages[ink, amount if pixels.itemsize == 1 else (amount + 256) // 257]
    return total


@kernel
def _most_kept(pixels: Array, x: int, coverages: Array, limit: float) -> int:
    """The most 256ths of C, M and Y with which a pixel stays within `limit`."""
    if _coverage(pixels, x, 256, coverages) <= limit:
        return 256
    kept = 0
    for bit in range(7, -1, -1):
        kept |= int(_coverage(pixels, x, kept | 1 << bit, coverages) <= limit) << bit
    return kept


@kernel
def limit_coverage(pixels: Array, safe: int, coverages: Array, limit: float) -> int:
    """Scale C, M and Y of `pixels` (pixel, 4) until their `coverages` sum to `limit`, in place.

    Amounts that sum to `safe` or less need no look.
    """
    last, kept = (np.int64(-1), np.int64(-1), np.int64(-1), np.int64(-1)), 256
    for start in range(0, len(pixels), _PIXELS):
        if start + _PIXELS <= len(pixels):
            mixed = load(pixels, 4 * start, 64)
            if not bits(_colour(mixed) + _ink(every(mixed, 3, 4)) > safe):
                continue
        for x in range(start, min(start + _PIXELS, len(pixels))):
            colour = np.int64(pixels[x, 0]), np.int64(pixels[x, 1]), np.int64(pixels[x, 2])
            inks = (*colour, np.int64(pixels[x, 3]))
            if inks[0] + inks[1] + inks[2] + inks[3] <= safe:
                continue
            if inks != last:
                last, kept = inks, _most_kept(pixels, x, coverages, limit)
            for ink in range(3):
                pixels[x, ink] = inks[ink] * kept >> 8
    return 0


@kernel
def _weighted(first: int, second: int, third: int) -> np.uint32:
    total = np.uint32(_RED * first + _GREEN * second + _BLUE * third + 32768)
    return np.uint32(total >> 16)


@kernel
def black_for_rgb(samples: Array, full: int, black: Array) -> int:
    for x in range(len(black)):
        black[x] = full - _weighted(samples[3 * x], samples[3 * x + 1], samples[3 * x + 2])
    return 0


@kernel
def black_for_cmyk(samples: Array, full: int, black: Array) -> int:
    for x in range(len(black)):
        colour = _weighted(samples[4 * x], samples[4 * x + 1], samples[4 * x + 2])
        black[x] = min(np.uint32(colour + samples[4 * x + 3]), np.uint32(full))
    return 0
