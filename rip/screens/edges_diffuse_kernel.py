"""Screens the tints along edges again, by error diffusion among those cells alone.

The weights are Floyd and Steinberg's, shared among the neighbours that take part, so that no ink
drains from a thin stroke into the paper. Each strip starts afresh and so needs no other.
"""

from typing import Any

import numpy as np

from rip.core.raster import STRIP_ROWS, Array
from rip.native.compiler import kernel
from rip.native.vector import load, store, trailing_zeros

CONTEXT_CELLS = 2
"""The rows of cells above the band's own in `edges`, and the margin of the work arrays."""

Source = tuple[Array, Array, Array, int, int, int, int]
"""A band's samples, rows, columns and left, then the ink and the cell's two exponents."""
Dots = tuple[Array, int, Array]
"""One ink's plane, the bits in a code, and each code's tone."""
Strip = tuple[int, int, Array]
"""The first row of cells, how many there are, and the columns of words that lie near an edge."""

_FIRST_BIT = np.uint64(1)
_NOISE_SHIFT = 32 - 8


@kernel
def diffuse_edges(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    top: int,
    edges: Array,
    marked_rows: Array,
    cell_down: int,
    cell_across: int,
    by_amount: Array,
    tones: Array,
    nearest: Array,
    weights: Array,
    seam: Array,
    noise: int,
    code_bits: int,
    words: Array,
    zones: Array,
    counts: Array,
    wants: Array,
    planes: Array,
) -> int:
    """Replace the codes of `planes` in the tinted cells that lie within one cell of an edge.

    `by_amount` (ink, amount, 3) has the mask's tone, the tone for edges and the threshold's bias.
    `tones` has each code's tone, and `nearest` the code for each 256th of the tone scale. `words`,
    `zones`, `counts` and `wants` are room for one strip; `zones` and `counts` start as zeros.
    """
    inks, strip_cells = samples.shape[2], STRIP_ROWS >> cell_down
    cell_rows = (len(rows) + (1 << cell_down) - 1) >> cell_down
    for ink in range(inks):
        plate = len(planes) - inks + ink
        source = (samples, rows, columns, left, ink, cell_down, cell_across)
        dots = (planes[plate], code_bits, tones)
        for first in range(0, cell_rows, strip_cells):
            height = min(strip_cells, cell_rows - first)
            busy = _busy_words(edges[ink], marked_rows[ink], first, height, words)
            if not busy:
                continue
            strip = (first, height, words[:busy])
            _grow(edges[ink], strip, zones)
            _gather(source, by_amount[plate], strip, zones, counts, wants)
            _mend_seam(source, dots, by_amount[plate], seam, strip, zones, wants)
            salt = (top >> cell_down) + 7919 * plate
            _diffuse(source, dots, (nearest, weights, noise, salt), strip, zones, counts, wants)
    return 0


@kernel
def _busy_words(edges: Array, marked_rows: Array, first: int, height: int, words: Array) -> int:
    """List in `words` the columns that hold an edge in this strip, and their neighbours."""
    words[:] = 0
    for y in range(first + CONTEXT_CELLS - 1, first + height + CONTEXT_CELLS + 1):
        row = edges[y]
        for i in range(len(words) if marked_rows[y] else 0):
            words[i] |= row[i] != 0
    count = before = 0
    for i in range(1, len(words) - 1):
        here = words[i]
        if before | here | words[i + 1]:
            words[count] = i
            count += 1
        before = here
    return count


@kernel
def _grow(edges: Array, strip: Strip, zones: Array) -> None:
    """`zones[0]` becomes the strip's edges, widened by a cell on every side."""
    first, height, words = strip
    for y in range(height):
        at = first + y + CONTEXT_CELLS
        for i in words:
            before, after = _column_of_three(edges, at, i - 1), _column_of_three(edges, at, i + 1)
            word = _column_of_three(edges, at, i)
            zones[0, y + CONTEXT_CELLS, i] = _widened(before, word, after, 1)


@kernel
def _column_of_three(words: Array, y: int, i: int) -> np.uint64:
    row, column = np.uint64(y), np.uint64(i)
    above: np.uint64 = words[row - _FIRST_BIT, column] | words[row, column]
    below: np.uint64 = words[row + _FIRST_BIT, column]
    return above | below


@kernel
def _widened(before: np.uint64, word: np.uint64, after: np.uint64, by: int) -> np.uint64:
    near, far = np.uint64(by), np.uint64(64 - by)
    return word | word << near | word >> near | before >> far | after << far


@kernel
def _tint(source: Source, y: int, x: int) -> int:
    """A device pixel's amount in 8 bits, or -1 if it is paper or solid."""
    samples, rows, columns, left, ink = source[:5]
    if y >= len(rows) or rows[y] < 0 or not 0 <= x - left < len(columns):
        return -1
    amount: Any = np.int64(
        samples[np.uint64(rows[y]), np.uint64(columns[np.uint64(x - left)]), ink]
    )
    shift = 8 * (samples.itemsize - 1)
    tint: int = amount >> shift if 0 < amount < (256 << shift) - 1 else -1
    return tint


@kernel
def _gather(
    source: Source,
    by_amount: Array,
    strip: Strip,
    zones: Array,
    counts: Array,
    wants: Array,
) -> None:
    """Sum the tone and the bias over each cell's tinted pixels; `zones[1]` marks the cells."""
    down, across = source[5], source[6]
    first, height, words = strip
    for y in range(height):
        at = y + CONTEXT_CELLS
        for i in words:
            waiting, tinted = zones[0, at, i], np.uint64(0)
            while waiting:
                place = trailing_zeros(waiting)
                waiting &= waiting - _FIRST_BIT
                x = 64 * (i - 1) + place
                count = tone = bias = 0
                for pixel in range(1 << down + across):
                    row = (first + y << down) + (pixel >> across)
                    amount = _tint(source, row, (x << across) + (pixel & (1 << across) - 1))
                    if amount >= 0:
                        count += 1
                        tone, bias = tone + by_amount[amount, 1], bias + by_amount[amount, 2]
                if count:
                    tinted |= _FIRST_BIT << np.uint64(place)
                    counts[at, x + CONTEXT_CELLS] = count
                    wants[0, at, x + CONTEXT_CELLS], wants[1, at, x + CONTEXT_CELLS] = tone, bias
            zones[1, at, i] = tinted


@kernel
def _mend_seam(
    source: Source,
    dots: Dots,
    by_amount: Array,
    seam: Array,
    strip: Strip,
    zones: Array,
    wants: Array,
) -> None:
    """Hand the zone the error of the mask's dots beside it, whose clusters it has cut."""
    down, across = source[5], source[6]
    first, height, words = strip
    plane, code_bits, tones = dots
    for y in range(height):
        at = y + CONTEXT_CELLS
        for i in words:
            before, after = _column_of_five(zones, at, i - 1), _column_of_five(zones, at, i + 1)
            word = _column_of_five(zones, at, i)
            near = _widened(before, word, after, 1) | _widened(before, word, after, 2)
            waiting = near & ~zones[0, at, i]
            while waiting:
                x = 64 * (i - 1) + trailing_zeros(waiting)
                waiting &= waiting - _FIRST_BIT
                error = 0
                for pixel in range(1 << down + across):
                    row = (first + y << down) + (pixel >> across)
                    column = (x << across) + (pixel & (1 << across) - 1)
                    amount = _tint(source, row, column)
                    if amount >= 0:
                        bit = column * code_bits
                        code = plane[row, bit >> 3] >> 8 - code_bits - (bit & 7) & len(tones) - 1
                        error += by_amount[amount, 0] - tones[code]
                for tap in range(5 if error else 0):
                    start = (y + tap) * wants.shape[2] + x
                    shares = load(seam, 8 * tap, 8) * error >> 8
                    store(wants, start, load(wants, start, 8) + shares)


@kernel
def _column_of_five(zones: Array, y: int, i: int) -> np.uint64:
    merged: np.uint64 = _column_of_three(zones[1], y - 1, i) | _column_of_three(zones[1], y + 1, i)
    return merged


@kernel
def _diffuse(
    source: Source,
    dots: Dots,
    tables: tuple[Array, Array, int, int],
    strip: Strip,
    zones: Array,
    counts: Array,
    wants: Array,
) -> None:
    down, across = source[5], source[6]
    first, height, words = strip
    plane, code_bits, tones = dots
    nearest, weights, noise, salt = tables
    for y in range(height):
        at = y + CONTEXT_CELLS
        for i in words:
            waiting, zones[1, at, i] = zones[1, at, i], 0
            while waiting:
                x = 64 * (i - 1) + trailing_zeros(waiting)
                waiting &= waiting - _FIRST_BIT
                u = x + CONTEXT_CELLS
                count, want = np.int64(counts[at, u]), np.int64(wants[0, at, u])
                counts[at, u] = 0
                seen = want + wants[1, at, u]
                seen = seen if count == 1 else seen // count
                # Without noise, inks of one amount would fall dot on dot.
                seen += (_hashed(x, first + y + salt) - 128) * noise
                code = nearest[min(max(seen >> 8, 0), 255)]
                for pixel in range(1 << down + across):
                    row = (first + y << down) + (pixel >> across)
                    column = (x << across) + (pixel & (1 << across) - 1)
                    if count == 1 << down + across or _tint(source, row, column) >= 0:
                        bit = column * code_bits
                        shift = 8 - code_bits - (bit & 7)
                        others = plane[row, bit >> 3] & ~((1 << code_bits) - 1 << shift)
                        plane[row, bit >> 3] = others | code << shift
                error = want - count * tones[code]
                takers = (counts[at, u + 1] > 0) + 2 * (counts[at + 1, u - 1] > 0)
                takers += 4 * (counts[at + 1, u] > 0) + 8 * (counts[at + 1, u + 1] > 0)
                wants[0, at, u + 1] += error * weights[takers, 0] >> 12
                for tap in range(3):
                    wants[0, at + 1, u - 1 + tap] += error * weights[takers, 1 + tap] >> 12


@kernel
def _hashed(x: int, y: int) -> int:
    """White noise from 0 to 255."""
    mixed = (x * 0x9E3779B1 + y * 0x7FEB352D) & 0xFFFFFFFF
    return ((mixed ^ mixed >> 15) * 0x46CA68B & 0xFFFFFFFF) >> _NOISE_SHIFT
