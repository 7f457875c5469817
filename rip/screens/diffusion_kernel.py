"""Serpentine error diffusion, with a pixel's four inks side by side in the lanes of a vector.

A pixel's *place* holds a code above its low 16 bits, and in them its *share* of the way to the
next code. Only the share is diffused. An ink whose share is 0 keeps its code and drops the error
that reaches it, so paper stays empty and solids stay whole. Half of an error goes ahead, a
quarter below and a quarter below and behind.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import (
    Vector,
    bits,
    convert,
    every,
    lane,
    load,
    packbits,
    splat,
    store,
    where,
)
from rip.screens.multitone_pack_kernel import pack_line
from rip.screens.upsample_kernel import LANES

ONE = 1 << 16


@kernel
def diffuse_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    top: int,
    ladders: Array,
    noise: Array,
    gains: Array,
    errors: Array,
    places: Array,
    codes: Array,
    line: Array,
    code_bits: int,
    planes: Array,
) -> int:
    """Screen a band into `planes`, which start as paper; `gains` is empty unless inks are coupled.

    `noise` is (row, column, ink), with a power of two of columns. `places` and `codes` hold four
    inks for each pixel, and `errors` also for one more pixel on either side.
    """
    width = len(errors) // 4 - 2
    source_row, inked = -1, False
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != source_row:
            source_row = rows[y]
            inked = look_up(samples[source_row], columns, ladders, places[4 * left :])
        if rows[y] < 0 or not inked:
            errors[:] = 0
            continue
        step = 1 - 2 * ((top + y) & 1)
        ranks = noise[(top + y) % len(noise)]
        if len(gains):
            _diffuse_together(places, ranks, gains, width, step, errors, codes)
        else:
            _diffuse_apart(places, ranks, width, step, errors, codes)
        for ink in range(4 - samples.shape[2], 4):
            _pack(codes, ink, line, code_bits, planes[ink + len(planes) - 4, y])
    return 0


@kernel
def look_up(pixels: Array, columns: Array, ladders: Array, places: Array) -> bool:
    """Fill in the places of a row's pixels, a lone ink as the last; False for a blank row."""
    if _blank(pixels):
        return False
    if pixels.shape[1] == 1:
        black = ladders[len(ladders) - 1]
        for x in range(len(columns)):
            store(places, 4 * x + 3, load(black, pixels[np.uint32(columns[x]), 0], 1))
    else:
        for x in range(len(columns)):
            first = 4 * columns[x]
            for ink in range(4):
                amount = lane(load(pixels, first + ink, 1), 0)
                store(places, 4 * x + ink, load(ladders[ink], amount, 1))
    return True


@kernel
def _blank(pixels: Array) -> bool:
    whole = pixels.size - pixels.size % LANES
    seen = np.uint64(0)
    for i in range(whole, pixels.size):
        seen |= bits(load(pixels, i, 1) > 0)
    for i in range(0, whole, LANES):
        if bits(load(pixels, i, LANES) > 0):
            return False
    return not seen


@kernel
def _diffuse_apart(
    places: Array, ranks: Array, width: int, step: int, errors: Array, codes: Array
) -> None:
    """With no error to make up for, this lays the dots of the mask `ranks`."""
    ahead = below = splat(np.int32(0), 4)
    at, wrap = (0 if step > 0 else 4 * width - 4), ranks.size - 1
    for _ in range(width):
        place = load(places, at, 4)
        share = place & ONE - 1
        rank = convert(load(ranks, at & wrap, 4), np.int32)
        free, above = share > 0, load(errors, at + 4, 4)
        dot = free & (ahead > ((rank - share) >> 1) - above)
        kept = where(free, ahead + (above + share), 0)
        error = where(dot, kept - ONE, kept)
        store(codes, at, convert((place >> 16) + convert(dot, np.int32), np.uint8))
        ahead, below = _pass_on(error, below, errors, at + 4 - 4 * step)
        at += 4 * step
    store(errors, at + 4 - 4 * step, below)


@kernel
def _diffuse_together(
    places: Array, ranks: Array, gains: Array, width: int, step: int, errors: Array, codes: Array
) -> None:
    """Scores all 16 overprints at once; `overprint_gains` says what the rows of `gains` hold."""
    ahead = below = splat(np.int32(0), 4)
    at, wrap = (0 if step > 0 else 4 * width - 4), ranks.size - 1
    for _ in range(width):
        place = load(places, at, 4)
        share = place & ONE - 1
        rank = convert(load(ranks, at & wrap, 4), np.int32)
        free = share > 0
        wanted = where(free, ahead + (load(errors, at + 4, 4) + share), 0)
        dot = free
        if bits(free):
            scores = load(gains, 16 * (9 + np.int64(bits(free))), 16)
            scores = scores - _weigh((rank + share) >> 5, gains, 4) + _weigh(wanted >> 4, gains, 0)
            best = ~lane(_halve(_halve(_halve(_halve(scores)))), 0)
            dot = (load(gains, 16 * 8, 4) & best) > 0
        error = clamp(where(dot, wanted - ONE, wanted), 2 * ONE)
        store(codes, at, convert((place >> 16) + convert(dot, np.int32), np.uint8))
        ahead, below = _pass_on(error, below, errors, at + 4 - 4 * step)
        at += 4 * step
    store(errors, at + 4 - 4 * step, below)


@kernel
def clamp(error: Vector, limit: int | np.float32) -> Vector:
    capped = where(error > limit, limit, error)
    return where(capped < -limit, -limit, capped)


@kernel
def _weigh(inks: Vector, gains: Array, row: int) -> Vector:
    cyan = load(gains, 16 * row, 16) * lane(inks, 0)
    magenta = load(gains, 16 * row + 16, 16) * lane(inks, 1)
    yellow = load(gains, 16 * row + 32, 16) * lane(inks, 2)
    black = load(gains, 16 * row + 48, 16) * lane(inks, 3)
    return (cyan + magenta) + (yellow + black)


@kernel
def _halve(scores: Vector) -> Vector:
    even, odd = every(scores, 0, 2), every(scores, 1, 2)
    return where(even > odd, even, odd)


@kernel
def _pass_on(error: Vector, below: Vector, errors: Array, behind: int) -> tuple[Vector, Vector]:
    """Finish the error under the last pixel; give what goes ahead and what goes under this one."""
    ahead, quarter = error >> 1, error >> 2
    store(errors, behind, below + quarter)
    return ahead, error - ahead - quarter


@kernel
def _pack(codes: Array, ink: int, line: Array, code_bits: int, packed: Array) -> None:
    for x in range(0, len(line), LANES):
        own = every(load(codes, 4 * x + ink, 256), 0, 4)
        if code_bits == 1:
            store(line, x // 8, packbits(own > 0))
        else:
            store(line, x, own)
    if code_bits == 1:
        for i in range(len(packed)):
            packed[i] = line[i]
    else:
        pack_line(line, code_bits, packed)
