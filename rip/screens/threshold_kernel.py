"""Compares ink amounts with thresholds and packs the dots, 64 pixels at a time."""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, every, load, packbits, splat, store, view
from rip.screens.upsample_kernel import LANES, upsample_row


@kernel
def threshold_band(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    scratch: Array,
    lines: Array,
    thresholds: Array,
    periods: Array,
    first_row: int,
    planes: Array,
) -> int:
    """Ink each pixel whose amount is above its threshold.

    `thresholds` and `periods` are those of `threshold.Tiles`. The band starts on the tiles' row
    `first_row`.
    """
    first_ink = len(planes) - samples.shape[2]
    count, row_bytes = len(columns), planes.shape[2]
    # Where source and device pixels match, whole words are screened straight from the source.
    start = stop = 0
    if count >= 2 * LANES and columns[count - 1] - columns[0] == count - 1:
        start, stop = -(-left // LANES) * LANES, (left + count) // LANES * LANES
    head, tail = columns[: max(start - left, 0)], columns[max(stop - left, 0) :]
    upsampled = -1
    for y in range(len(rows)):
        for ink in range(len(planes) if rows[y] < 0 else first_ink):
            planes[ink, y, :] = 0
        if rows[y] < 0:
            continue
        pixels, row = samples[rows[y]], first_row + y
        if rows[y] != upsampled:
            upsampled = rows[y]
            for part in range(2):
                at = max(stop, left) if part else left
                upsample_row(pixels, tail if part else head, at, scratch, lines)
        shift = columns[0] - left if stop else 0
        if stop and samples.shape[2] == 4:
            _threshold_mixed(pixels, shift, start, stop, thresholds, periods, row, planes, y)
        for ink in range(first_ink, len(planes)):
            tile_row = thresholds[ink, row % periods[ink, 0], : periods[ink, 1] + LANES]
            if stop and samples.shape[2] == 1:
                _threshold_line(pixels, shift, start, stop, tile_row, planes[ink, y])
            for part in range(2):
                edge = (stop, 8 * row_bytes) if part else (0, start)
                _threshold_line(lines[ink], 0, edge[0], edge[1], tile_row, planes[ink, y])
    return 0


@kernel
def _threshold_line(
    line: Array, shift: int, start: int, stop: int, thresholds: Array, dots: Array
) -> None:
    """The pixels from `start` to `stop`, multiples of 8, whose amounts lie `shift` further on."""
    period = len(thresholds) - LANES
    x, phase = start, start % period
    while x + LANES <= stop:
        store(dots, x >> 3, packbits(load(line, x + shift, LANES) > load(thresholds, phase, LANES)))
        x, phase = x + LANES, _advanced(phase, period)
    while x < stop:
        store(dots, x >> 3, packbits(load(line, x + shift, 8) > load(thresholds, phase, 8)))
        x, phase = x + 8, phase + 8


@kernel
def _threshold_mixed(
    pixels: Array,
    shift: int,
    start: int,
    stop: int,
    thresholds: Array,
    periods: Array,
    row: int,
    planes: Array,
    y: int,
) -> None:
    """As `_threshold_line`, for whole words of four interleaved inks."""
    height, stride = thresholds.shape[1:]
    tops = (
        row % periods[0, 0] * stride,
        (height + row % periods[1, 0]) * stride,
        (2 * height + row % periods[2, 0]) * stride,
        (3 * height + row % periods[3, 0]) * stride,
    )
    widths = periods[0, 1], periods[1, 1], periods[2, 1], periods[3, 1]
    phases = start % widths[0], start % widths[1], start % widths[2], start % widths[3]
    for x in range(start, stop, LANES):
        at = 4 * (x + shift)
        halves = load(pixels, at, 128) | load(pixels, at + 128, 128)
        if bits(view(halves, np.uint64) != 0):
            mixed = load(pixels, at, 256)
            inks = every(mixed, 0, 4), every(mixed, 1, 4), every(mixed, 2, 4), every(mixed, 3, 4)
            for ink in range(4):
                inked = inks[ink] > load(thresholds, tops[ink] + phases[ink], LANES)
                store(planes[ink], y * planes.shape[2] + (x >> 3), packbits(inked))
        else:  # Most of a page of text is paper.
            for ink in range(4):
                store(planes[ink], y * planes.shape[2] + (x >> 3), splat(np.uint8(0), 8))
        phases = (
            _advanced(phases[0], widths[0]),
            _advanced(phases[1], widths[1]),
            _advanced(phases[2], widths[2]),
            _advanced(phases[3], widths[3]),
        )


@kernel
def _advanced(phase: int, period: int) -> int:
    return phase + LANES - (period if phase + LANES >= period else 0)
