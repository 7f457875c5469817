"""Upsamples one source row to the device's pixels, an ink a line, while it is in cache."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import convert, every, load, store, take, view

LANES = 64
# The most bytes, and the most pixels of four inks, that AVX2 permutes in one instruction.
_BYTES, _WORDS = 16, 8


@kernel
def upsample_row(pixels: Array, columns: Array, left: int, scratch: Array, lines: Array) -> None:
    """Fill `lines[ink, left:]` from `pixels` (column, ink); what lies beside is not touched.

    A lone ink goes to the last line. `scratch` has a pixel of four inks for each of `columns`.
    """
    count = len(columns)
    if count == 0:
        return
    one_to_one = columns[count - 1] - columns[0] == count - 1
    if pixels.shape[1] == 1:
        line = lines[len(lines) - 1]
        if one_to_one:
            _copy(pixels, columns[0], line, left, count)
        else:
            _gather_one_ink(pixels, columns, scratch, line, left)
    elif one_to_one:
        _split_inks(pixels, columns[0], lines, left, count)
    else:
        _gather_four_inks(pixels, columns, scratch)
        _split_inks(scratch, 0, lines, left, count)


@kernel
def _window(columns: Array, x: int, count: int, width: int) -> int:
    """Neighbouring columns differ by at most 1, so `count` of them lie in as many of the source."""
    first: int = min(columns[x], columns[x + count - 1], width - count)
    return first


@kernel
def _gather_one_ink(pixels: Array, columns: Array, places: Array, line: Array, left: int) -> None:
    """In two passes, because LLVM finds the permute only if its indices are loaded as bytes."""
    whole = len(columns) - len(columns) % _BYTES if len(pixels) >= _BYTES else 0
    for x in range(0, whole, _BYTES):
        within = load(columns, x, _BYTES) - _window(columns, x, _BYTES, len(pixels))
        store(places, x, convert(within, places.dtype))
    for x in range(0, whole, _BYTES):
        amounts = load(pixels, _window(columns, x, _BYTES, len(pixels)), _BYTES)
        store(line, left + x, take(amounts, load(places, x, _BYTES)))
    for x in range(whole, len(columns)):
        store(line, left + x, load(pixels, columns[x], 1))


@kernel
def _gather_four_inks(pixels: Array, columns: Array, out: Array) -> None:
    in_words = pixels.itemsize == 1 and len(pixels) >= _WORDS
    whole = len(columns) - len(columns) % _WORDS if in_words else 0
    for x in range(0, whole, _WORDS):
        first = _window(columns, x, _WORDS, len(pixels))
        words = view(load(pixels, 4 * first, 32), np.uint32)
        store(out, 4 * x, view(take(words, load(columns, x, _WORDS) - first), out.dtype))
    for x in range(whole, len(columns)):
        store(out, 4 * x, load(pixels, 4 * columns[x], 4))


@kernel
def _copy(pixels: Array, first: int, line: Array, left: int, count: int) -> None:
    whole = count - count % LANES
    for x in range(0, whole, LANES):
        store(line, left + x, load(pixels, first + x, LANES))
    for x in range(whole, count):
        line[left + x] = pixels[first + x, 0]


@kernel
def _split_inks(pixels: Array, first: int, lines: Array, left: int, count: int) -> None:
    cyan, magenta, yellow, black = lines[0], lines[1], lines[2], lines[3]
    whole = count - count % LANES
    for x in range(0, whole, LANES):
        mixed = load(pixels, 4 * (first + x), 256)
        store(cyan, left + x, every(mixed, 0, 4))
        store(magenta, left + x, every(mixed, 1, 4))
        store(yellow, left + x, every(mixed, 2, 4))
        store(black, left + x, every(mixed, 3, 4))
    for x in range(whole, count):
        for ink in range(4):
            lines[ink, left + x] = pixels[first + x, ink]


@kernel
def enlarge(
    samples: Array, rows: Array, columns: Array, left: int, scratch: Array, lines: Array
) -> int:
    """Upsample a whole band into `lines` (row, ink, column), which starts as paper."""
    for y in range(len(rows)):
        if rows[y] >= 0:
            upsample_row(samples[rows[y]], columns, left, scratch, lines[y])
    return 0
