"""Serpentine error diffusion with a modulated threshold, in integers, that writes pulse widths.

Only the error that goes ahead ties a pixel to the one before it. That is left to one short loop;
the work before and after it is done on vectors.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, convert, every, load, splat, store, where
from rip.screens.multitone_pack_kernel import pack_line
from rip.screens.upsample_kernel import upsample_row

LANES = 16
BITS = 14
ONE = 1 << BITS
NEVER = 1 << 28  # A threshold that no value reaches.
MAX_ERROR = 7 * ONE  # Keeps products within 32 bits.
SOLID = 63
CENTRE = 1 << 6  # Left is none of it and right is twice it.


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
    bits: int,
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
    Row 5 of `work` is what a dot takes from the error at each pixel, and comes filled with `ONE`.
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
            _look_up(line, tables[ink], fields)
            _mark_inside(line, inked, width, codes)
            _prepare(fields, tiles, codes, errors[ink], work)
            # Half a tile away, the noise is unrelated to that in the threshold.
            mixing = dithers[ink, (row + dithers.shape[1] // 2) % dithers.shape[1]]
            if bits == 2:
                _weigh_dots(fields, mixing, work)
            _pass_ahead(work[0], work[1], work[2], work[6 if bits == 2 else 2], width, step)
            _pass_below(fields, work, step, errors[ink], codes)
            if justify:
                _justify(codes, width, inked)
            if bits == 2:
                for x in range(0, len(codes), LANES):
                    code = _two_bit_code(_wide(load(codes, x, LANES)), mixing, x)
                    store(codes, x, convert(code, np.uint8))
            pack_line(codes, bits, planes[ink, y])
            for x in range(width):
                inked[x] = line[x] != 0
    return 0


@kernel
def _has_ink(line: Array) -> bool:
    any_bits = 0
    for x in range(len(line)):
        any_bits |= line[x]
    return any_bits != 0


@kernel
def _look_up(line: Array, table: Array, fields: Array) -> None:
    """16-bit amounts share a tone with their neighbours, so that the table stays in cache."""
    for x in range(len(line)):
        tone = line[x] if line.itemsize == 1 else (line[x] * (len(table) - 1) + 0x8000) >> 16
        store(fields, 8 * x, load(table, 8 * tone, 8))


@kernel
def _mark_inside(line: Array, above: Array, width: int, inside: Array) -> None:
    """1 for a pixel with no paper above or beside it. The sheet's edges do not count as paper."""
    last = width - 1
    for x in range(last - 1):
        inside[x + 1] = above[x + 1] & (line[x] != 0) & (line[x + 2] != 0)
    inside[0] = above[0] & (line[min(1, last)] != 0)
    inside[last] = above[last] & (line[max(last - 1, 0)] != 0)


@kernel
def _prepare(
    fields: Array, tiles: tuple[Array, Array], inside: Array, errors: Array, work: Array
) -> None:
    """Fill `work` with each pixel's value so far, its threshold and its weight ahead."""
    clusters, dithers = tiles
    for x in range(0, len(errors), LANES):
        mixed = load(fields, 8 * x, 128)
        density, dither = _wide(every(mixed, 0, 8)), _wide(load(dithers, x & len(dithers) - 1, 16))
        pull = _wide(every(mixed, 2, 8)) * _wide(load(clusters, x, LANES))
        threshold = _wide(every(mixed, 1, 8)) + (pull + _wide(every(mixed, 3, 8)) * dither >> BITS)
        # In a thin line the error drains into the paper before it makes a dot: a mask decides.
        masked = where(density > (dither >> 2) + ONE // 2, splat(np.int32(-NEVER), LANES), NEVER)
        diffused = (load(inside, x, LANES) != 0) & (density > 0) & (density < ONE)
        store(work[0], x, density + load(errors, x, LANES))
        store(work[1], x, where(diffused, threshold, masked))
        store(work[2], x, _wide(every(mixed, 4, 8)))


@kernel
def _weigh_dots(fields: Array, mixing: Array, work: Array) -> None:
    """Row 5 of `work` gets each pixel's 2-bit code over the mean code, and row 6 its share ahead.

    So the diffusion makes up for a dot that is lighter or darker than the mean.
    """
    for x in range(0, len(fields), LANES):
        width = _wide(every(load(fields, 8 * x, 128), 7, 8))
        exposure = _two_bit_code(width, mixing, x) * (SOLID // 3 * ONE)
        mean = where(width > SOLID // 6, width, SOLID // 6)
        size = convert(convert(exposure, np.float32) / convert(mean, np.float32), np.int32)
        store(work[5], x, size)
        store(work[6], x, size * load(work[2], x, LANES) >> BITS)


@kernel
def _two_bit_code(width: Vector, mixing: Array, x: int) -> Vector:
    """One of the two codes around each width, chosen so that the mean exposure is kept."""
    noise = (_wide(load(mixing, x & len(mixing) - 1, LANES)) + 0x8000) * SOLID >> 16
    return (width * 3 + noise) * (0x10000 // SOLID + 1) >> 16


@kernel
def _pass_ahead(
    values: Array, thresholds: Array, weights: Array, dot_shares: Array, width: int, step: int
) -> None:
    start, ahead = (0 if step > 0 else width - 1), 0
    for i in range(width):
        x = np.uint64(start + i * step)
        values[x] = value = values[x] + ahead
        # The shift gives all ones or none; a branch would be a guess.
        ahead = (value * weights[x] >> BITS) - (dot_shares[x] & (thresholds[x] - 1 - value) >> 63)


@kernel
def _pass_below(fields: Array, work: Array, step: int, errors: Array, codes: Array) -> None:
    """Rows 3 and 4 of `work` take the diagonal shares, one place along, between zeros."""
    for x in range(0, len(errors), LANES):
        mixed, value = load(fields, 8 * x, 128), load(work[0], x, LANES)
        dot, width = value >= load(work[1], x, LANES), every(mixed, 7, 8)
        error = where(width != 0, where(dot, value - load(work[5], x, LANES), value), 0)
        error = where(error > MAX_ERROR, MAX_ERROR, where(error < -MAX_ERROR, -MAX_ERROR, error))
        ahead = error * load(work[2], x, LANES) >> BITS
        behind = error * _wide(every(mixed, 5, 8)) >> BITS
        below = error * _wide(every(mixed, 6, 8)) >> BITS
        store(codes, x, convert(where(dot, width, 0), np.uint8))
        store(errors, x, below)
        store(work[3], x + 1, behind)
        store(work[4], x + 1, error - ahead - behind - below)
    for x in range(0, len(errors), LANES):
        diagonal = load(work[3], x + 1 + step, LANES) + load(work[4], x + 1 - step, LANES)
        store(errors, x, load(errors, x, LANES) + diagonal)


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
