"""Lays yellow where it brings the colour of cyan and magenta dots nearest to the target."""

from typing import Any

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import Vector, convert, lane, load, splat, store
from rip.screens.diffusion_kernel import ONE, clamp, look_up

_PER_UNIT = np.float32(1 / ONE)


@kernel
def choose_yellow(
    samples: Array,
    rows: Array,
    columns: Array,
    left: int,
    top: int,
    ladders: Array,
    noise: Array,
    colors: Array,
    limit: float,
    errors: Array,
    places: Array,
    planes: Array,
) -> int:
    """Replace the Y plane of a screened CMYK band. The arrays are those of `diffuse_band`.

    `colors` has four lanes a row: the eight overprints of C, M and Y, then for each of the first
    four the direction in which yellow moves it, scaled so that a solid is 1. Errors are held
    within `limit`, since one ink cannot always cancel an error in three dimensions.
    """
    source_row, inked = -1, False
    for y in range(len(rows)):
        if rows[y] >= 0 and rows[y] != source_row:
            source_row = rows[y]
            inked = look_up(samples[source_row], columns, ladders, places[4 * left :])
        if rows[y] < 0 or not inked:
            errors[:] = 0
        else:
            ranks, step = noise[(top + y) % len(noise)], 1 - 2 * ((top + y) & 1)
            dots = (planes[0, y], planes[1, y], planes[2, y])
            _choose_row(places, ranks, colors, np.float32(limit), step, errors, dots)
    return 0


@kernel
def _choose_row(
    places: Array,
    ranks: Array,
    colors: Array,
    limit: np.float32,
    step: int,
    errors: Array,
    dots: tuple[Array, Array, Array],
) -> None:
    cyan, magenta, yellow = dots
    width = len(places) // 4
    ahead = below = nothing = splat(np.float32(0), 4)
    x = 0 if step > 0 else width - 1
    for _ in range(width):
        place, error = load(places, 4 * x, 4), nothing
        if lane(place, 2) & ONE - 1:  # Otherwise the mask has left it empty or solid already.
            amounts = convert(place, np.float32) * _PER_UNIT
            byte, bit = np.uint64(x >> 3), 7 - (x & 7)
            under = (cyan[byte] >> bit & 1) + 2 * (magenta[byte] >> bit & 1)
            missing = _target(amounts, colors) - load(colors, 4 * under, 4)
            wanted = ahead + (load(errors, 4 * x + 4, 4) + missing)
            along = wanted * load(colors, 4 * (8 + under), 4)
            rank = np.float32(lane(load(ranks, (4 * x & ranks.size - 1) + 2, 1), 0))
            threshold = (rank * _PER_UNIT + lane(amounts, 2)) * np.float32(0.5)
            dot = np.int64(lane(along, 0) + lane(along, 1) + lane(along, 2) > threshold)
            yellow[byte] = yellow[byte] & ~(1 << bit) | dot << bit
            change = load(colors, 4 * (under + 4 * dot), 4) - load(colors, 4 * under, 4)
            error = clamp(wanted - change, limit)
        ahead, quarter = error * 0.5, error * 0.25
        store(errors, 4 * (x - step) + 4, below + quarter)
        below = quarter
        x += step
    store(errors, 4 * (x - step) + 4, below)


@kernel
def _target(amounts: Vector, colors: Array) -> Vector:
    """The mean colour when cyan and magenta overlap only as they must, and yellow by chance."""
    cyan, magenta, yellow = lane(amounts, 0), lane(amounts, 1), lane(amounts, 2)
    both = max(cyan + magenta - np.float32(1), np.float32(0))
    paper = np.float32(1) - cyan - magenta + both
    plain = _mix(colors, 0, paper, cyan - both, magenta - both, both)
    return plain + (_mix(colors, 16, paper, cyan - both, magenta - both, both) - plain) * yellow


@kernel
def _mix(colors: Array, at: int, paper: Any, cyan: Any, magenta: Any, both: Any) -> Vector:
    light = load(colors, at, 4) * paper + load(colors, at + 4, 4) * cyan
    return light + (load(colors, at + 8, 4) * magenta + load(colors, at + 12, 4) * both)
