"""The searches that all binary designs are made of, on an integer field over a set of tiles.

`field` is (tile, row, column) with at least `LANES` spare columns, and `stamps` (stamp, row,
column) with as many columns of zeros. `links[tile]` lists where one of its dots is felt, as
(tile, rows down, columns across, stamp); a tile of -1 ends the list. A pixel's number is its
place in (tile, row, column) without the spare columns.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, lane, load, store, trailing_zeros, where

LANES = 16
BARRED = 1 << 29
"""Added to a pixel that cannot be taken. The field itself stays under it."""

MAX_ROUNDS = 100
"""Tiles do not feel each other equally, so a search may go round in circles."""


@kernel
def _stamp(field: Array, width: int, links: Array, stamps: Array, pixel: int, sign: int) -> None:
    height, stride = field.shape[1:]
    rows, columns = stamps.shape[1], stamps.shape[2] - LANES
    tile, y, x = pixel // (height * width), pixel // width % height, pixel % width
    for link in range(links.shape[1]):
        target, which = links[tile, link, 0], links[tile, link, 3]
        if target < 0:
            break
        top, left = y + links[tile, link, 1] - rows // 2, x + links[tile, link, 2] - columns // 2
        first, end = max(top, 0), min(top + rows, height)
        for column in range(max(left, 0), min(left + columns, width), LANES):
            here = (target * height + first) * stride + column
            there = (which * rows + first - top) * (columns + LANES) + column - left
            for _ in range(first, end):
                store(field, here, load(field, here, LANES) + load(stamps, there, LANES) * sign)
                here += stride
                there += columns + LANES


@kernel
def _lowest(values: Array, start: int, count: int) -> int:
    """Where the first of the lowest values is, from `start`; `count` is a multiple of LANES."""
    low = load(values, start, LANES)
    for index in range(start + LANES, start + count, LANES):
        more = load(values, index, LANES)
        low = where(more < low, more, low)
    lowest = lane(low, 0)
    for index in range(1, LANES):
        lowest = min(lowest, lane(low, index))
    for index in range(0, count, LANES):
        found = bits(load(values, start + index, LANES) == lowest)
        if found:
            return int(index + trailing_zeros(found))
    return 0


@kernel
def add_stamps(
    field: Array, width: int, links: Array, stamps: Array, pixels: Array, sign: int
) -> int:
    """Add the dots at `pixels` to the field, or with a sign of -1 take them from it."""
    for index in range(len(pixels)):
        _stamp(field, width, links, stamps, pixels[index], sign)
    return 0


@kernel
def fill(
    field: Array,
    width: int,
    links: Array,
    stamps: Array,
    turns: Array,
    exclusive: int,
    bounds: Array,
    taken: Array,
) -> int:
    """The tiles in `turns` each take their lowest pixel, whose number goes to `taken`.

    No stamp is negative, so a row's lowest value only rises: `bounds` (tile, row) keeps the last
    one known, and a row is scanned only when that is the best of its tile.
    """
    height, stride = field.shape[1:]
    for turn in range(len(turns)):
        tile = turns[turn]
        while True:
            y = _lowest(bounds, tile * bounds.shape[1], bounds.shape[1])
            x = _lowest(field, (tile * height + y) * stride, stride)
            if field[tile, y, x] == bounds[tile, y]:
                break
            bounds[tile, y] = field[tile, y, x]
        taken[turn] = (tile * height + y) * width + x
        for barred in range(0 if exclusive else tile, len(field) if exclusive else tile + 1):
            field[barred, y, x] += BARRED
        _stamp(field, width, links, stamps, taken[turn], 1)
    return 0


@kernel
def settle(field: Array, width: int, links: Array, stamps: Array, pixels: Array) -> int:
    """Lift each dot of `pixels` and put it on the lowest pixel of its tile, until none moves."""
    height, stride = field.shape[1:]
    for _ in range(MAX_ROUNDS):
        moves = 0
        for index in range(len(pixels)):
            pixel = pixels[index]
            tile, y, x = pixel // (height * width), pixel // width % height, pixel % width
            field[tile, y, x] -= BARRED
            _stamp(field, width, links, stamps, pixel, -1)
            best = _lowest(field, tile * height * stride, height * stride)
            if field[tile, best // stride, best % stride] < field[tile, y, x]:
                y, x = best // stride, best % stride
                moves += 1
            pixels[index] = (tile * height + y) * width + x
            field[tile, y, x] += BARRED
            _stamp(field, width, links, stamps, pixels[index], 1)
        if moves == 0:
            break
    return 0


@kernel
def search(
    field: Array, width: int, links: Array, stamps: Array, dots: Array, wraps: int, toggles: int
) -> int:
    """Direct binary search: at each pixel the best toggle, or swap with one of 8 neighbours.

    Stamp 0 is what a tile feels of its own dots.
    """
    tiles, height = field.shape[:2]
    middle, centre = stamps.shape[1] // 2, (stamps.shape[2] - LANES) // 2
    own = np.int64(stamps[0, middle, centre])
    for _ in range(MAX_ROUNDS):
        moves = 0
        for row in range(tiles * height):
            tile, y = row // height, row % height
            for x in range(width):
                dot, here = dots[tile, y, x], np.int64(field[tile, y, x])
                sign = -1 if dot else 1
                toggle = int(own + 2 * sign * here) if toggles else 0
                best, other_y, other_x = min(toggle, 0), -1, -1
                for down in range(-1, 2):
                    v = _beside(y + down, height, wraps)
                    for across in range(-1, 2):
                        u = _beside(x + across, width, wraps)
                        if u >= 0 and v >= 0 and dots[tile, v, u] != dot:
                            shared = stamps[0, middle + down, centre + across]
                            cost = 2 * (own - shared + sign * (here - field[tile, v, u]))
                            if cost < best:
                                best, other_y, other_x = cost, v, u
                if best < 0:
                    moves += 1
                    dots[tile, y, x] = not dot
                    _stamp(field, width, links, stamps, row * width + x, sign)
                    if other_y >= 0:
                        dots[tile, other_y, other_x] = dot
                        other = (tile * height + other_y) * width + other_x
                        _stamp(field, width, links, stamps, other, -sign)
        if moves == 0:
            break
    return 0


@kernel
def _beside(place: int, count: int, wraps: int) -> int:
    if 0 <= place < count:
        return place
    return (place + count) % count if wraps else -1
