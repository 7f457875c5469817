"""Serpentine error diffusion with a modulated threshold, in integers, that writes pulse widths.

Only the error that goes ahead ties a pixel to the one before it. `pass_ahead` deals with that, and
the work before and after it is done on 16 neighbouring pixels at once.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.lanes import across, transpose
from rip.native.vector import Vector, bits, convert, load, splat, store, where
from rip.screens.amfm_ahead_kernel import BITS, ONE, pass_ahead
from rip.screens.multitone_pack_kernel import pack_line
from rip.screens.upsample_kernel import upsample_row

LANES = 16
NEVER = 1 << 28  # A threshold that no value reaches.
MAX_ERROR = 7 * ONE  # Keeps products within 32 bits.
SOLID = 63
CENTRE = 1 << 6  # Left is none of it and right is twice it.

# The rows of `work`, and of `fields`.
BASE, THRESHOLD, AHEAD, VALUE, DOT_SIZE, DOT_AHEAD = range(6)
BEHIND, BELOW, WIDTH = range(3)


@kernel
def amfm_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    scratch: Array,
    lines: Array,
    tables: Array,
    clusters: Array,
    dithers: Array,
    top: int,
    width: int,
    justify: int,
    code_bits: int,
    above: Array,
    errors: Array,
    fields: Array,
    work: Array,
    codes: Array,
    planes: Array,
) -> int:
    """Screen a band. `above` and `errors`, a line for each ink, pass from band to band.

    `tables` is (ink, tone, field). `clusters` (ink, row, column) is as wide as `lines`, and the
    width of `dithers` is a power of two. `fields`, `work` and `codes` are room for one line.
    """
    first_ink = len(planes) - samples.shape[2]
    upsampled = -1
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != upsampled:
            upsampled = rows[y]
            upsample_row(samples[upsampled], columns, left, scratch, lines)
        row = top + y
        for ink in range(len(planes)):
            line, inked = lines[ink], above[ink]
            if rows[y] < 0 or ink < first_ink or not _has_ink(line):
                planes[ink, y, :] = 0
                errors[ink, :] = 0
                inked[:] = 0
                continue
            tiles = clusters[ink, row % clusters.shape[1]], dithers[ink, row % dithers.shape[1]]
            step = -1 if row & 1 else 1
            _mark_inside(line, inked, width, codes)
            _prepare(line, tables[ink], tiles, codes, errors[ink], fields, work)
            # Half a tile away, the noise is unrelated to that in the threshold.
            mixing = dithers[ink, (row + dithers.shape[1] // 2) % dithers.shape[1]]
            if code_bits == 2:
                _weigh_dots(fields[WIDTH], mixing, work)
            shares = work[DOT_AHEAD if code_bits == 2 else AHEAD]
            pass_ahead(work[BASE], work[THRESHOLD], work[AHEAD], shares, step, work[VALUE])
            _pass_below(fields, work, step, code_bits, errors[ink], codes)
            if justify:
                _justify(codes, width, inked)
            if code_bits == 2:
                for x in range(0, len(codes), LANES):
                    code = _two_bit_code(_wide(load(codes, x, LANES)), mixing, x)
                    store(codes, x, convert(code, np.uint8))
            pack_line(codes, code_bits, planes[ink, y])
            for x in range(0, len(line), 32):
                store(inked, x, convert(load(line, x, 32) != 0, np.uint8))
    return 0


@kernel
def _has_ink(line: Array) -> bool:
    x = 0
    while x < len(line) and not bits(load(line, x, 64) != 0):
        x += 64
    return x < len(line)


@kernel
def _look_up(line: Array, table: Array, x: int) -> tuple[Vector, ...]:
    """The table's eight fields for the 16 pixels from `x`."""
    entries = (
        _entries(line, table, x),
        _entries(line, table, x + 1),
        _entries(line, table, x + 2),
        _entries(line, table, x + 3),
        _entries(line, table, x + 4),
        _entries(line, table, x + 5),
        _entries(line, table, x + 6),
        _entries(line, table, x + 7),
    )
    fields: tuple[Vector, ...] = transpose(entries)
    return fields


@kernel
def _entries(line: Array, table: Array, x: int) -> Vector:
    """16-bit amounts share a tone with their neighbours, so that the table stays in cache."""
    near, far = np.int64(line[np.uint64(x)]), np.int64(line[np.uint64(x + 8)])
    if line.itemsize > 1:
        near, far = near * (len(table) - 1) + 0x8000 >> 16, far * (len(table) - 1) + 0x8000 >> 16
    return across(load(table, 8 * near, 8), load(table, 8 * far, 8), 0, 16)


@kernel
def _mark_inside(line: Array, above: Array, width: int, inside: Array) -> None:
    """1 for a pixel with no paper above or beside it. The sheet's edges do not count as paper."""
    last = width - 1
    for block in range(1, len(line), 32):
        x = min(block, len(line) - 33)
        between = (load(line, x - 1, 32) != 0) & (load(line, x + 1, 32) != 0)
        store(inside, x, where(between, load(above, x, 32), 0))
    inside[0] = above[0] & (line[min(1, last)] != 0)
    inside[last] = above[last] & (line[max(last - 1, 0)] != 0)


@kernel
def _prepare(
    line: Array,
    table: Array,
    tiles: tuple[Array, Array],
    inside: Array,
    errors: Array,
    fields: Array,
    work: Array,
) -> None:
    """Fill `fields`, and in `work` each pixel's value so far, threshold and weight ahead."""
    clusters, dithers = tiles
    for x in range(0, len(errors), LANES):
        density, level, cluster, noise, ahead, behind, below, width = _look_up(line, table, x)
        dither = load(dithers, x & len(dithers) - 1, LANES)
        pull = _wide(cluster) * _wide(load(clusters, x, LANES)) + _wide(noise) * _wide(dither)
        # In a thin line the error drains into the paper before it makes a dot: a mask decides.
        masked = where(density > (dither >> 2) + ONE // 2, splat(np.int32(-NEVER), LANES), NEVER)
        diffused = (load(inside, x, LANES) != 0) & (density > 0) & (density < ONE)
        store(work[BASE], x, _wide(density) + load(errors, x, LANES))
        store(work[THRESHOLD], x, where(diffused, _wide(level) + (pull >> BITS), masked))
        store(work[AHEAD], x, _wide(ahead))
        store(fields[BEHIND], x, behind)
        store(fields[BELOW], x, below)
        store(fields[WIDTH], x, width)


@kernel
def _weigh_dots(widths: Array, mixing: Array, work: Array) -> None:
    """A dot's size is its 2-bit code over the mean code, so diffusion makes up the difference."""
    for x in range(0, len(widths), LANES):
        width = _wide(load(widths, x, LANES))
        exposure = _two_bit_code(width, mixing, x) * (SOLID // 3 * ONE)
        mean = where(width > SOLID // 6, width, SOLID // 6)
        size = convert(convert(exposure, np.float32) / convert(mean, np.float32), np.int32)
        store(work[DOT_SIZE], x, size)
        store(work[DOT_AHEAD], x, size * load(work[AHEAD], x, LANES) >> BITS)


@kernel
def _two_bit_code(width: Vector, mixing: Array, x: int) -> Vector:
    """One of the two codes around each width, chosen so that the mean exposure is kept."""
    noise = (_wide(load(mixing, x & len(mixing) - 1, LANES)) + 0x8000) * SOLID >> 16
    return (width * 3 + noise) * (0x10000 // SOLID + 1) >> 16


@kernel
def _pass_below(
    fields: Array, work: Array, step: int, code_bits: int, errors: Array, codes: Array
) -> None:
    """A block's errors are complete once the next block has sent its share to the left."""
    pending = to_left = to_right = zero = splat(np.int32(0), LANES)
    for x in range(0, len(errors), LANES):
        value, width = load(work[VALUE], x, LANES), _wide(load(fields[WIDTH], x, LANES))
        dot = value >= load(work[THRESHOLD], x, LANES)
        size = load(work[DOT_SIZE], x, LANES) if code_bits == 2 else zero + ONE
        error = where(width != 0, where(dot, value - size, value), 0)
        error = where(error > MAX_ERROR, MAX_ERROR, error)
        error = where(error < -MAX_ERROR, -MAX_ERROR, error)
        behind = error * _wide(load(fields[BEHIND], x, LANES)) >> BITS
        below = error * _wide(load(fields[BELOW], x, LANES)) >> BITS
        rest = error - (error * load(work[AHEAD], x, LANES) >> BITS) - behind - below
        store(codes, x, convert(where(dot, width, 0), np.uint8))
        left, right = (behind, rest) if step > 0 else (rest, behind)
        store(errors, max(x - LANES, 0), pending + across(to_left, left, 1, LANES))
        pending, to_left, to_right = below + across(to_right, right, 15, LANES), left, right
    store(errors, len(errors) - LANES, pending + across(to_left, zero, 1, LANES))


@kernel
def _wide(vector: Vector) -> Vector:
    return convert(vector, np.int32)


@kernel
def _justify(codes: Array, width: int, lit: Array) -> None:
    """Move each pulse against its only lit neighbour in the row; else centre it."""
    last = width - 1
    for x in range(width):
        lit[x] = codes[x] != 0
    for x in range(last - 1):
        codes[x + 1] = _justified(codes[x + 1], lit[x], lit[x + 2])
    codes[0] = _justified(codes[0], 0, lit[1] if last else 0)
    if last:
        codes[last] = _justified(codes[last], lit[last - 1], 0)


@kernel
def _justified(width: int, before: int, after: int) -> int:
    partial = (width != 0) & (width != SOLID)
    return width | partial * (CENTRE + CENTRE * after - CENTRE * before)
