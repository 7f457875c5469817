"""Turns a band into PCL raster rows, each in the smaller of modes 2 (PackBits) and 3 (delta)."""

import numpy as np

from rip.core.raster import STRIP_ROWS, Array
from rip.devices.packbits_kernel import LANES, copy_bytes, flag_runs, next_flag, pack_row
from rip.native.compiler import kernel
from rip.native.vector import bits, count_ones, load, store

_ONE = np.uint64(1)
_MODE_CHANGE_BYTES = 5
_M, _V, _W, _Y = b"MVWY"


@kernel
def encode_band(
    planes: Array,
    left: int,
    length: int,
    rows: Array,
    flags: Array,
    data: Array,
    out: Array,
    blanks: Array,
) -> int:
    """Encode `length` bytes of each row from the pixel `left`. Gives the size of `out`.

    `rows` is (3, plane, byte): this row and the last in turn, and a scratch row; it starts as
    zeros. `flags` is (2, plane, word). `blanks` takes the blank rows at the top and the bottom,
    which are left out so that the writer can join them with those of the neighbouring bands.
    """
    count = rows.shape[1]
    at, mode, blank, seed_is_known = 0, 0, 0, False
    for y in range(planes.shape[1]):
        if y % STRIP_ROWS == 0:
            mode, seed_is_known = 0, False
        row, seed = rows[y & 1], rows[1 - (y & 1)]
        inked = False
        for plane in range(count):
            inked |= _crop(planes[plane, y], planes[-1, y], left, length, rows[2, 0], row[plane])
        if not inked:  # Skipping rows clears the printer's seed, and `row` is all zeros too.
            blank, seed_is_known = blank + 1, True
            continue
        if at == 0:
            blanks[0] = blank
        elif blank:
            at = _command(out, at, blank, _Y)
        blank = 0
        packed_size = _MODE_CHANGE_BYTES if mode != 2 else 0
        delta_size = _MODE_CHANGE_BYTES if mode != 3 else 0
        for plane in range(count):
            packed_size += flag_runs(row[plane], _trimmed(row[plane], length), flags[0, plane])
            delta_size += _flag_changes(row[plane], seed[plane], length, flags[1, plane])
        best = 3 if seed_is_known and delta_size < packed_size else 2
        if best != mode:
            mode, at = best, _command(out, at, best, _M)
        for plane in range(count):
            if mode == 2:
                size = pack_row(row[plane], _trimmed(row[plane], length), flags[0, plane], data, 0)
            else:
                size = _delta_row(row[plane], length, flags[1, plane], data)
            at = _command(out, at, size, _W if plane == count - 1 else _V)
            copy_bytes(data, 0, size, out, at)
            at += size
        seed_is_known = True
    blanks[1] = blank
    return at


@kernel
def _crop(ink: Array, black: Array, left: int, length: int, scratch: Array, row: Array) -> bool:
    """Put an ink's dots and black's, from the pixel `left`, in `row`. Gives whether any is set."""
    first, shift = left >> 3, left & 7
    count = min(length + 1, len(ink) - first)
    if count >= LANES:
        for x in range(0, count, LANES):
            start = min(x, count - LANES)
            store(
                scratch, start, load(ink, first + start, LANES) | load(black, first + start, LANES)
            )
    else:
        for x in range(count):
            scratch[x] = ink[first + x] | black[first + x]
    any_set = np.uint64(0)
    for x in range(0, length, LANES):
        # In two steps: a shift by all eight bits is not defined.
        dots = (load(scratch, x, LANES) << shift) | (
            load(scratch, x + 1, LANES) >> 1 >> (7 - shift)
        )
        store(row, x, dots)
        any_set |= bits(dots != 0)
    return bool(any_set)


@kernel
def _trimmed(row: Array, length: int) -> int:
    """The length without trailing zeros, which mode 2 leaves off."""
    while length >= LANES and not bits(load(row, length - LANES, LANES) != 0):
        length -= LANES
    while length >= 8 and not bits(load(row, length - 8, 8) != 0):
        length -= 8
    while length and not row[length - 1]:
        length -= 1
    return length


@kernel
def _flag_changes(row: Array, seed: Array, length: int, flags: Array) -> int:
    """Flag each byte that differs from the seed. Gives about the size of the delta row."""
    changes, runs = 0, 0
    for word in range((length + 63) // 64):
        differs = bits(load(row, 64 * word, LANES) != load(seed, 64 * word, LANES))
        flags[word] = differs
        changes += count_ones(differs)
        runs += count_ones(differs & ~(differs << _ONE))
    return changes + runs + changes // 8


@kernel
def _delta_row(row: Array, length: int, flags: Array, out: Array) -> int:
    at, done = 0, 0
    while done < length:
        start = next_flag(flags, done, length, np.uint64(0))
        end = next_flag(flags, start, length, ~np.uint64(0)) if start < length else start
        offset = start - done
        while start < end:
            count = min(end - start, 8)
            out[at] = (count - 1) << 5 | min(offset, 31)
            at, offset = at + 1, offset - 31
            while offset >= 0:
                out[at] = min(offset, 255)
                at, offset = at + 1, offset - 255
            store(out, at, load(row, start, 8))
            at, start, offset = at + count, start + count, 0
        done = end
    return at


@kernel
def _command(out: Array, at: int, number: int, letter: int) -> int:
    """Append `ESC * b <number> <letter>`. Gives the new end."""
    out[at], out[at + 1], out[at + 2] = 0x1B, 0x2A, 0x62
    digits = 1 + (number > 9) + (number > 99) + (number > 999) + (number > 9999)
    rest = np.uint32(number)
    for place in range(digits):
        out[at + 2 + digits - place] = 0x30 + rest % np.uint32(10)
        rest = np.uint32(rest // np.uint32(10))
    out[at + 3 + digits] = letter
    return at + 4 + digits
