"""Finds the edges that need a trap, and then applies all traps at once.

Finding only reads the amounts, and spreads combine by their maximum, so the result does not depend
on the order of the edges or on where a band begins.
"""

from typing import Any

import numpy as np

from rip.core.raster import Array
from rip.native.compare_kernel import apart, larger
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, convert, load, trailing_zeros, view, where

Inks = tuple[Array, Array]
"""The process inks (row, column, ink) and the spot inks (ink, row, column)."""
Edge = tuple[int, int, int, int]
"""A pixel's row and column, and the step down and across to its neighbour."""
Traps = tuple[Array, Array, Array]
"""The amounts to spread (row, column, ink), each pixel's zone, and a flag for each row."""

SPREAD, HOLD_BACK = 1, 2

_PIXELS = 16
_STEP = 12  # 5 % of 255.
_SOLID_BLACK = 230
_SHARED_DENSITY = 500
_PROBES = 6  # On each side of an edge, along each of two rows.
_MOST_COLOURS = 6
_GRADIENT = 1  # From one probe to the next, up to this is no new colour.


@kernel
def find_traps(
    process: Array,
    spots: Array,
    densities: Array,
    discs: Array,
    probe_step: int,
    limit: int,
    colours: Array,
    seen: Array,
    spread: Array,
    zones: Array,
    rows: Array,
) -> int:
    """Fill in the `Traps`, of which `zones` and `rows` start as zeros. Gives the edges' number.

    `discs` has the half widths of the trap's disc, for colours and for black. `colours` and `seen`
    are room for four pixels and for the probes.
    """
    inks, found = (process, spots), 0
    height, width = zones.shape
    for y in range(height - 1):
        for block in range(0, width - 1, _PIXELS):
            start = min(block, width - 1 - _PIXELS)
            if not len(spots) and _is_smooth(process, 4 * (y * width + start), 4 * width):
                continue
            for down in range(2):
                waiting = _candidates(inks, y * width + start, width if down else 1)
                while waiting:
                    edge = (y, start + trailing_zeros(waiting), down, 1 - down)
                    waiting &= waiting - np.uint64(1)
                    zone, first_is_lighter = _judge(inks, edge, densities, limit, colours)
                    if zone and not _in_photograph(inks, edge, probe_step, seen):
                        traps = (spread, zones, rows)
                        _paint(inks, edge, zone, first_is_lighter, discs, colours, traps)
                        found += 1
    return found


@kernel
def _bytes(samples: Array, start: int, lanes: int) -> Vector:
    return convert(load(samples, start, lanes) >> 8 * (samples.itemsize - 1), np.uint8)


@kernel
def _rises(a: Vector, b: Vector) -> Vector:
    return where(b > a, b - a, 0)


@kernel
def _is_smooth(process: Array, start: int, row_samples: int) -> bool:
    """Whether 16 pixels have no step to the right or below, as nearly all have not."""
    here, right = _bytes(process, start, 64), _bytes(process, start + 4, 64)
    below = _bytes(process, start + row_samples, 64)
    return not bits(larger(apart(here, right), apart(here, below)) > _STEP)


@kernel
def _candidates(inks: Inks, pixel: int, step: int) -> np.uint64:
    """Which of 16 pixels have inks that step both ways, or a step in black and in another ink."""
    process, spots = inks
    a, b = _bytes(process, 4 * pixel, 64), _bytes(process, 4 * (pixel + step), 64)
    up = down = black = others = np.uint64(0)
    if bits((a ^ b) > 7):
        rise, fall = _rises(a, b), _rises(b, a)
        up = bits(view(where(rise > _STEP, rise, 0), np.uint32) != 0)
        down = bits(view(where(fall > _STEP, fall, 0), np.uint32) != 0)
        change = view(rise | fall, np.uint32)
        black, others = bits(change >> 24 > 100), bits(change & 0xFFFFFF != 0)
    for spot in range(len(spots)):
        here, there = _bytes(spots[spot], pixel, 16), _bytes(spots[spot], pixel + step, 16)
        up |= bits(_rises(here, there) > _STEP)
        down |= bits(_rises(there, here) > _STEP)
        others |= bits(here != there)
    return up & down | black & others


@kernel
def _amount(inks: Inks, y: int, x: int, ink: int) -> int:
    process, spots = inks
    row, column = np.uint64(y), np.uint64(x)
    amount: Any = process[row, column, ink] if ink < 4 else spots[ink - 4, row, column]
    return int(np.int64(amount) >> 8 * (process.itemsize - 1))


@kernel
def _key(inks: Inks, y: int, x: int) -> int:
    """A number that stands for the colour of the nearest pixel."""
    height, width = inks[0].shape[:2]
    y, x, key = min(max(y, 0), height - 1), min(max(x, 0), width - 1), 0
    for ink in range(4 + len(inks[1])):
        key = key * 257 + _amount(inks, y, x, ink)
    return key


@kernel
def _total(colour: Array) -> int:
    total = 0
    for ink in range(len(colour)):
        total += colour[ink]
    return total


@kernel
def _is_blend(first: Array, middle: Array, last: Array) -> bool:
    """Whether `middle` could be an anti-aliased pixel between the other two."""
    totals = _total(first), _total(middle), _total(last)
    for ink in range(len(middle)):
        if not min(first[ink], last[ink]) <= middle[ink] <= max(first[ink], last[ink]):
            return False
    return bool(totals[1] >= min(totals[0], totals[2]) - _STEP)


@kernel
def _judge(
    inks: Inks, edge: Edge, densities: Array, limit: int, colours: Array
) -> tuple[int, bool]:
    """The edge's zone, or 0. The colours of its two sides are left in `colours[0]` and `[3]`."""
    y, x, dy, dx = edge
    height, width = inks[0].shape[:2]
    for place in range(4):
        row = min(max(y + (place - 1) * dy, 0), height - 1)
        column = min(max(x + (place - 1) * dx, 0), width - 1)
        for ink in range(colours.shape[1]):
            colours[place, ink] = _amount(inks, row, column, ink)
    first, last = colours[0], colours[3]
    blends = _is_blend(first, colours[1], colours[2]), _is_blend(colours[1], colours[2], last)
    rises = falls = False
    shared = darker = 0
    for ink in range(len(first)):
        a = first[ink] = first[ink] if blends[0] else colours[1, ink]
        b = last[ink] = last[ink] if blends[1] else colours[2, ink]
        steps = abs(b - a) > max(_STEP, max(a, b) // 4)
        rises, falls = rises or (steps and b > a), falls or (steps and b < a)
        shared += densities[ink, min(a, b)]
        darker += densities[ink, b] - densities[ink, a]
    first_is_lighter = darker > 0 if darker else _key(inks, y, x) < _key(inks, y + dy, x + dx)
    light, dark = (first, last) if first_is_lighter else (last, first)
    if _total(light) <= _STEP:
        return HOLD_BACK * _is_rich_black(dark, limit), first_is_lighter
    return SPREAD * (rises and falls and shared < _SHARED_DENSITY), first_is_lighter


@kernel
def _is_rich_black(colour: Array, limit: int) -> bool:
    """Registration colour is not: it must stay on every plate."""
    cyan, magenta, yellow, black = colour[0], colour[1], colour[2], colour[3]
    even = cyan == magenta == yellow and 3 * cyan + black >= min(limit, 4 * 255) - 2 * _STEP
    return bool(black >= _SOLID_BLACK and _total(colour) - black > _STEP and not even)


@kernel
def _in_photograph(inks: Inks, edge: Edge, probe_step: int, seen: Array) -> bool:
    """Flat art and gradients have few distinct colours near an edge. A photograph has many."""
    y, x, dy, _ = edge
    height, width = inks[0].shape[:2]
    count = 0
    for side in (y - 1, y + 1 + dy):
        row, before = min(max(side, 0), height - 1), -1
        for probe in range(-_PROBES, _PROBES):
            column = min(max(x + probe * probe_step + (probe_step + 1) // 2, 0), width - 1)
            change = 0 if before >= 0 else 255
            for ink in range(4 + len(inks[1]) if before >= 0 else 0):
                change |= abs(_amount(inks, row, column, ink) - _amount(inks, row, before, ink))
            before = column
            if change <= _GRADIENT:
                continue
            key = _key(inks, row, column)
            place = 0
            while place < count and seen[place] != key:
                place += 1
            seen[place] = key
            count += place == count
            if count > _MOST_COLOURS:
                return True
    return False


@kernel
def _paint(
    inks: Inks,
    edge: Edge,
    zone: int,
    first_is_lighter: bool,
    discs: Array,
    colours: Array,
    traps: Traps,
) -> None:
    """Mark the dark side's pixels within the trap's width of the edge's lighter pixel."""
    y, x, dy, dx = edge
    straight = True
    for along in (-1, 1):
        for side in range(2):
            row, column = y + side * dy, x + side * dx
            straight &= _key(inks, row + along * dx, column + along * dy) == _key(inks, row, column)
    light, dark = (colours[0], colours[3]) if first_is_lighter else (colours[3], colours[0])
    disc = discs[int(dark[3] >= _SOLID_BLACK)]
    for side in range(2):  # A blend at the edge itself has neither colour, and belongs to the trap.
        if not _is_near(inks, y + side * dy, x + side * dx, light):
            _mark(y + side * dy, x + side * dx, zone, light, traps)
    y, x = (y, x) if first_is_lighter else (y + dy, x + dx)
    height, width = traps[1].shape
    # Along a straight edge, the discs of its neighbours cover all but the line across it.
    reach = 0 if straight and dx else len(disc) - 1
    for row in range(max(y - reach, 0), min(y + reach + 1, height)):
        half = min(disc[abs(row - y)], 0 if straight and dy else width)
        for column in range(max(x - half, 0), min(x + half + 1, width)):
            if _is_near(inks, row, column, dark):
                _mark(row, column, zone, light, traps)


@kernel
def _is_near(inks: Inks, y: int, x: int, colour: Array) -> bool:
    ink = 0
    while ink < len(colour) and abs(_amount(inks, y, x, ink) - colour[ink]) <= _STEP:
        ink += 1
    return ink == len(colour)


@kernel
def _mark(y: int, x: int, zone: int, light: Array, traps: Traps) -> None:
    spread, zones, rows = traps
    for ink in range(0 if zones[y, x] else len(light)):
        spread[y, x, ink] = 0
    zones[y, x] |= zone
    rows[y] = 1
    for ink in range(len(light) if zone == SPREAD else 0):
        spread[y, x, ink] = max(spread[y, x, ink], light[ink])


@kernel
def apply_traps(
    spread: Array, zones: Array, rows: Array, limit: int, process: Array, spots: Array
) -> int:
    """Change the amounts in place. A spread is weakened where it would pass the ink limit."""
    height, width = zones.shape
    for y in range(height):
        for block in range(0, width if rows[y] else 0, _PIXELS):
            start = min(block, width - _PIXELS)
            waiting = bits(load(zones, y * width + start, _PIXELS) != 0) >> np.uint64(block - start)
            while waiting:
                x = block + trailing_zeros(waiting)
                waiting &= waiting - np.uint64(1)
                _apply((process, spots), y, x, zones[y, x], spread[y, x], limit)
    return 0


@kernel
def _apply(inks: Inks, y: int, x: int, zone: int, spread: Array, limit: int) -> None:
    process, spots = inks
    total = wanted = 0
    for ink in range(len(spread)):
        total += _amount(inks, y, x, ink)
        wanted += max(spread[ink] - _amount(inks, y, x, ink), 0)
    allowed = min(wanted, max(limit - total, 0))
    for ink in range(len(spread)):
        amount = _amount(inks, y, x, ink)
        if zone & HOLD_BACK and ink != 3:
            amount = 0
        elif spread[ink] > amount and not zone & HOLD_BACK:
            amount += (spread[ink] - amount) * allowed // wanted
        else:
            continue
        amount *= 257 if process.itemsize == 2 else 1
        if ink < 4:
            process[y, x, ink] = amount
        else:
            spots[ink - 4, y, x] = amount
