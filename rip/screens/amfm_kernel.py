"""Serpentine error diffusion with a modulated threshold, in integers, that writes pulse widths."""

import numpy as np

from rip.native.compiler import kernel
from rip.raster import Array
from rip.screens.spread_kernel import spread_row

BITS = 16  # Of the fraction, in every table and tile.
ONE = 1 << BITS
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
    justify: int,
    above: Array,
    errors: Array,
    planes: Array,
) -> int:
    """Screen a band. `above` and `errors`, a line for each ink, pass from band to band.

    `tables` is (ink, amount, field). `clusters` (ink, row, column) is as wide as the sheet and the
    side of `dithers` is a power of two. `errors` has a spare element at each end.
    """
    first_ink = len(planes) - samples.shape[2]
    spread = -1
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != spread:
            spread = rows[y]
            spread_row(samples[spread], columns, left, scratch, lines)
        row = top + y
        for ink in range(len(planes)):
            codes = planes[ink, y]
            if rows[y] < 0 or ink < first_ink or not _has_ink(lines[ink]):
                codes[:] = 0
                errors[ink, :] = 0
                above[ink, :] = 0
                continue
            tiles = clusters[ink, row % clusters.shape[1]], dithers[ink, row % dithers.shape[1]]
            _mark_inside(lines[ink], above[ink], codes)
            if row & 1:
                _diffuse(lines[ink], tables[ink], tiles, -1, errors[ink], codes)
            else:
                _diffuse(lines[ink], tables[ink], tiles, 1, errors[ink], codes)
            if justify:
                _justify(codes, above[ink])
            for x in range(len(codes)):
                above[ink, x] = lines[ink, x] != 0
    return 0


@kernel
def _has_ink(line: Array) -> bool:
    any_bits = 0
    for x in range(len(line)):
        any_bits |= line[x]
    return any_bits != 0


@kernel
def _mark_inside(line: Array, above: Array, inside: Array) -> None:
    """1 for a pixel with no paper above or beside it. The sheet's edges do not count as paper."""
    last = len(inside) - 1
    for x in range(last - 1):
        inside[x + 1] = above[x + 1] & (line[x] != 0) & (line[x + 2] != 0)
    inside[0] = above[0] & (line[min(1, last)] != 0)
    inside[last] = above[last] & (line[max(last - 1, 0)] != 0)


@kernel
def _diffuse(
    line: Array, table: Array, tiles: tuple[Array, Array], step: int, errors: Array, codes: Array
) -> None:
    """`codes` comes in as the marks of `_mark_inside`."""
    cluster_row, dither_row = tiles
    wrap = np.uint64(len(dither_row) - 1)
    start = 0 if step > 0 else len(codes) - 1
    ahead = below = below_ahead = 0
    for i in range(len(codes)):
        x = np.uint64(start + i * step)
        here, behind = np.uint64(start + i * step + 1), np.uint64(start + i * step + 1 - step)
        if line[x] == 0:
            codes[x] = 0
            errors[behind] = below
            ahead, below, below_ahead = 0, below_ahead, 0
            continue
        fields = table[line[x]]
        density, dither = fields[0], dither_row[x & wrap]
        value = density + errors[here] + ahead
        if codes[x]:
            threshold = fields[1] + (fields[2] * cluster_row[x] + fields[3] * dither >> BITS)
            dot = (threshold - 1 - value) >> 63  # All ones or none: a branch would be a guess.
        else:
            # In a thin line the error drains into the paper before it makes a dot.
            dot = (dither + ONE // 2 - density) >> 63
        codes[x] = fields[7] & dot
        error = value - (ONE & dot)
        ahead = error * fields[4] >> BITS
        to_behind, to_below = error * fields[5] >> BITS, error * fields[6] >> BITS
        errors[behind] = below + to_behind
        below, below_ahead = below_ahead + to_below, error - ahead - to_behind - to_below
    errors[start + (len(codes) - 1) * step + 1] = below


@kernel
def _justify(codes: Array, lit: Array) -> None:
    """Move each pulse against its only lit neighbour in the row; else centre it."""
    last = len(codes) - 1
    for x in range(len(codes)):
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
