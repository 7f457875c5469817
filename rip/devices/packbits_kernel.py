"""PackBits by vector compares and bit scans, for PCL's mode 2 and for TIFF.

A row lies in a buffer with three vectors to spare, and so does the output: vectors run over.
Flags hold one bit for each byte of a row, and one word more than the row needs.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, count_ones, load, store, trailing_zeros

LANES = 64
_ONE = np.uint64(1)


@kernel
def flag_runs(row: Array, length: int, flags: Array) -> int:
    """Flag each byte that the next two repeat. Gives about the size that `pack_row` will reach."""
    size = length + 1
    for word in range((length + 63) // 64):
        here = load(row, 64 * word, LANES)
        same = bits(
            (here == load(row, 64 * word + 1, LANES)) & (here == load(row, 64 * word + 2, LANES))
        )
        room = length - 2 - 64 * word
        if room < 64:
            same &= (_ONE << np.uint64(max(room, 0))) - _ONE
        flags[word] = same
        size += count_ones(same & ~(same << _ONE)) - count_ones(same)
    flags[(length + 63) // 64] = 0
    return size


@kernel
def next_flag(flags: Array, start: int, length: int, invert: np.uint64) -> int:
    """The first flag from `start` that is set (or clear, if `invert` is all ones), or `length`."""
    word = start >> 6
    found = (flags[word] ^ invert) >> np.uint64(start & 63) << np.uint64(start & 63)
    while not found:
        word += 1
        if 64 * word >= length:
            return length
        found = flags[word] ^ invert
    return int(min(64 * word + trailing_zeros(found), length))


@kernel
def copy_bytes(source: Array, start: int, count: int, out: Array, at: int) -> None:
    for done in range(0, count, LANES):
        store(out, at + done, load(source, start + done, LANES))


@kernel
def pack_row(row: Array, length: int, flags: Array, out: Array, at: int) -> int:
    """Append a row whose runs are flagged to `out`. Gives the new end."""
    done = 0
    while done < length:
        run = next_flag(flags, done, length, np.uint64(0))
        while done < run:
            count = min(run - done, 128)
            out[at] = count - 1
            copy_bytes(row, done, count, out, at + 1)
            at, done = at + 1 + count, done + count
        if run < length:
            end = next_flag(flags, run, length, ~np.uint64(0)) + 2
            while done < end:
                count = min(end - done, 128)
                out[at], out[at + 1] = (
                    257 - count,
                    row[run],
                )  # A last, lone byte wraps to a literal.
                at, done = at + 2, done + count
    return at


@kernel
def pack_rows(rows: Array, row: Array, flags: Array, out: Array) -> int:
    """Pack each of `rows` on its own, through the buffer `row`. Gives the size."""
    at, length = 0, rows.shape[1]
    for y in range(len(rows)):
        for x in range(length):
            row[x] = rows[y, x]
        flag_runs(row, length, flags)
        at = pack_row(row, length, flags, out, at)
    return at
