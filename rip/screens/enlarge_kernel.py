"""Interpolates a picture to the device's pixels, across and then down, keeping line art crisp."""

import numpy as np

from rip.core.raster import PHASES, Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, convert, load, store, take, where

_ACROSS = 16
_DOWN = 32


@kernel
def enlarge_band(
    samples: Array,
    rows: Array,
    row_phases: Array,
    starts: Array,
    places: Array,
    taps: Array,
    cubic: Array,
    padded: Array,
    lines: Array,
    out: Array,
) -> int:
    """Fill the rows of `out` that are not paper; each is a flat row of interleaved inks.

    A device row lies `row_phases` 64ths of a pixel below the middle of its source row. Across,
    each block of 16 samples takes its four neighbours from `starts` plus `places` in `padded`, and
    weighs them by `taps`. `cubic` (phase, tap) has the weights, in a type that can hold their sums.
    `lines` is room for four source rows at the device's width.
    """
    swing = (256 << 8 * (samples.itemsize - 1)) * 3 // 4
    y, ready = 0, -3
    while y < len(rows):
        if rows[y] < 0:
            y += 1
            continue
        upper, stop = rows[y] - (row_phases[y] < 0), y + 1
        while stop < len(rows) and rows[stop] >= 0 and rows[stop] - (row_phases[stop] < 0) == upper:
            stop += 1
        for row in range(max(ready + 1, upper - 1), upper + 3):
            _pad(samples[min(max(row, 0), len(samples) - 1)], padded)
            _across(padded, samples.shape[2], starts, places, taps, cubic, swing, lines[row & 3])
        ready = upper + 2
        _down(lines, upper, row_phases, y, stop, cubic, swing, out)
        y = stop
    return 0


@kernel
def _pad(pixels: Array, padded: Array) -> None:
    """A source row with its first and last pixel twice more."""
    inks, count = pixels.shape[1], pixels.size
    whole = count - count % _DOWN
    for i in range(0, whole, _DOWN):
        store(padded, 2 * inks + i, load(pixels, i, _DOWN))
    for i in range(whole, count):
        store(padded, 2 * inks + i, load(pixels, i, 1))
    for i in range(2 * inks):
        padded[i] = pixels[0, i % inks]
        padded[2 * inks + count + i] = pixels[len(pixels) - 1, i % inks]


@kernel
def _across(
    padded: Array,
    inks: int,
    starts: Array,
    places: Array,
    taps: Array,
    cubic: Array,
    swing: int,
    line: Array,
) -> None:
    for block in range(len(starts)):
        start, x = starts[block], block * _ACROSS
        place = load(places, x, _ACROSS)
        before, after = load(padded, start + inks, _ACROSS), load(padded, start + 2 * inks, _ACROSS)
        if not bits(before != after):
            store(line, x, take(before, place))
            continue
        a = convert(take(load(padded, start, _ACROSS), place), cubic.dtype)
        b, c = convert(take(before, place), cubic.dtype), convert(take(after, place), cubic.dtype)
        d = convert(take(load(padded, start + 3 * inks, _ACROSS), place), cubic.dtype)
        on_b = convert(load(taps, 5 * x + _ACROSS, _ACROSS), cubic.dtype)
        total = a * convert(load(taps, 5 * x, _ACROSS), cubic.dtype) + b * on_b
        total += c * convert(load(taps, 5 * x + 2 * _ACROSS, _ACROSS), cubic.dtype)
        total += d * convert(load(taps, 5 * x + 3 * _ACROSS, _ACROSS), cubic.dtype)
        nearest = where(load(taps, 5 * x + 4 * _ACROSS, _ACROSS) != 0, c, b)
        low, high = where(b < c, b, c), where(b < c, c, b)
        smooth = _between(total, low, high)
        crisp = _is_line_art(a, b, c, d, high - low > swing)
        store(line, x, convert(where(crisp, nearest, smooth), line.dtype))


@kernel
def _down(
    lines: Array,
    upper: int,
    row_phases: Array,
    first: int,
    stop: int,
    cubic: Array,
    swing: int,
    out: Array,
) -> None:
    """The device rows from `first` to `stop`, which all lie between the same two source rows."""
    width = lines.shape[1]
    at_a, at_b = (upper - 1 & 3) * width, (upper & 3) * width
    at_c, at_d = (upper + 1 & 3) * width, (upper + 2 & 3) * width
    for x in range(0, width, _DOWN):
        above, below = load(lines, at_b + x, _DOWN), load(lines, at_c + x, _DOWN)
        if not bits(above != below):
            for y in range(first, stop):
                store(out, y * width + x, above)
            continue
        a = convert(load(lines, at_a + x, _DOWN), cubic.dtype)
        b, c = convert(above, cubic.dtype), convert(below, cubic.dtype)
        d = convert(load(lines, at_d + x, _DOWN), cubic.dtype)
        low, high = where(b < c, b, c), where(b < c, c, b)
        crisp = _is_line_art(a, b, c, d, high - low > swing)
        for y in range(first, stop):
            phase = np.uint64(row_phases[y] & PHASES - 1)
            total = a * cubic[phase, 0] + b * cubic[phase, 1]
            total += c * cubic[phase, 2] + d * cubic[phase, 3]
            nearest = c if row_phases[y] < 0 else b
            chosen = where(crisp, nearest, _between(total, low, high))
            store(out, y * width + x, convert(chosen, out.dtype))


@kernel
def _between(total: Vector, low: Vector, high: Vector) -> Vector:
    """A weighted sum as a sample that lies between its two neighbours, so that no edge rings."""
    value = total + PHASES // 2 >> 6
    value = where(value < low, low, value)
    return where(value > high, high, value)


@kernel
def _is_line_art(a: Vector, b: Vector, c: Vector, d: Vector, nearly_full_step: Vector) -> Vector:
    """Where four neighbours have only two values between them, or the middle two are far apart."""
    return (((a == b) | (a == c)) & ((d == b) | (d == c))) | nearly_full_step
