"""Direct binary search down a page, on ring buffers that hold only the rows still in play.

The *field* is the error of the halftone, correlated with the search's filter. All arithmetic is in
integers.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import (
    bits,
    convert,
    lane,
    load,
    packbits,
    splat,
    store,
    trailing_zeros,
    where,
)
from rip.screens.direct_search_gain_kernel import LANES, MARGIN, row_down, sweep_with_gain
from rip.screens.direct_search_start_kernel import FREE, INKED


@kernel
def search(
    printed: Array,
    wanted: Array,
    started: Array,
    top: int,
    taps: Array,
    weights: Array,
    stamp: Array,
    changes: Array,
    costs: Array,
    sweeps: int,
    states: Array,
    field: Array,
    lines: Array,
    packed: Array,
) -> int:
    """Take in the rows of `started` from row `top`, and give one finished row for each.

    Their error is `printed` less `wanted`, where a solid is 4,096. With no `changes` a dot inks
    just its own pixel; otherwise see `sweep_with_gain`.

    The sweeps follow each other down the page, each far enough behind the last that neither feels
    the other. The result is therefore that of sweeping the whole page that many times. The row
    that is packed lies `len(states)` less one filter height above the row that is taken in.
    """
    height, reach = len(states), taps.shape[2] // 2
    for y in range(len(started)):
        newest = top + y + height  # Adding the ring's height keeps every row number positive.
        for x in range(started.shape[1]):
            states[newest % height, MARGIN - 1 + x] = started[y, x]
        field[(newest + reach) % height] = 0
        _add_row(printed[y], wanted[y], taps, weights, lines, field, newest)
        for sweep in range(sweeps):
            row = newest - reach - 2 - sweep * (reach + 3)
            if len(changes):
                sweep_with_gain(states, field, stamp, changes, costs, row)
            else:
                _sweep(states, field, stamp, row)
        finished = states[(newest + 2 * reach + 1) % height]
        for x in range(packed.shape[1]):
            store(packed[y], x, packbits((load(finished, MARGIN + 8 * x, 8) & INKED) > 0))
    return 0


@kernel
def _add_row(
    printed: Array, wanted: Array, taps: Array, weights: Array, lines: Array, field: Array, y: int
) -> None:
    """Add one row's error to the field, through a filter that is a sum of two separable terms.

    `taps` is (term, axis, tap), across first. `weights` is (term, 2): for `printed` and `wanted`.
    """
    count, seen = taps.shape[2], 0
    for x in range(len(printed)):
        seen |= printed[x] | wanted[x]
        for term in range(2):
            error = weights[term, 0] * printed[x] - weights[term, 1] * wanted[x]
            lines[term, MARGIN - 1 + x] = error >> 12
    if not seen:
        return
    for x in range(MARGIN, field.shape[1] - MARGIN, 4 * LANES):
        first = second = splat(np.int32(0), 32)
        for tap in range(count):
            first += load(lines[0], x + tap - count // 2, 32) * taps[0, 0, tap]
            second += load(lines[1], x + tap - count // 2, 32) * taps[1, 0, tap]
        first, second = first >> 12, second >> 12
        at = (y - count // 2) % len(field) * field.shape[1] + x
        for tap in range(count):
            added = first * taps[0, 1, tap] + second * taps[1, 1, tap]
            store(field, at, load(field, at, 32) + added)
            at = row_down(field, at)


@kernel
def _sweep(states: Array, field: Array, stamp: Array, y: int) -> None:
    """Visit a row from the left, and make each pixel's best swap with one of its neighbours."""
    height, stride = states.shape
    reach, x = len(stamp) // 2, MARGIN
    rows = (y - 1) % height * stride, y % height * stride, (y + 1) % height * stride
    while x < stride - MARGIN:
        state = convert(load(states, rows[1] + x, LANES), np.int32)
        if not bits(state >= FREE):
            x += LANES
            continue
        own, sign = load(field, rows[1] + x, LANES), 1 - (state & INKED) * 2
        best = move = splat(np.int32(0), LANES)
        for number in range(9):
            at = rows[number // 3] + x + number % 3 - 1
            apart = stamp[reach, reach] - stamp[reach + number // 3 - 1, reach + number % 3 - 1]
            cost = (own - load(field, at, LANES)) * sign + apart
            unlike = convert(load(states, at, LANES), np.int32) == (state ^ INKED)
            better = unlike & (cost < best)
            best, move = where(better, cost, best), where(better, number, move)
        found = bits((best < 0) & (state >= FREE))
        if not found:
            x += LANES
            continue
        first = trailing_zeros(found)
        x, chosen = x + first, lane(move, first)
        _toggle(states, field, stamp, y, x)
        _toggle(states, field, stamp, y + chosen // 3 - 1, x + chosen % 3 - 1)
        x += 1


@kernel
def _toggle(states: Array, field: Array, stamp: Array, y: int, x: int) -> None:
    """`stamp` is the field of one dot, with zeros on its right up to a whole number of vectors."""
    height, reach = len(states), len(stamp) // 2
    states[y % height, x] ^= INKED
    sign = 2 * (states[y % height, x] & INKED) - 1
    at = (y - reach) % height * field.shape[1] + x - reach
    for row in range(len(stamp)):
        for i in range(0, stamp.shape[1], LANES):
            change = load(stamp, row * stamp.shape[1] + i, LANES) * sign
            store(field, at + i, load(field, at + i, LANES) + change)
        at = row_down(field, at)
