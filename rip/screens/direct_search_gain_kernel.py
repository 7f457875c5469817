"""One row of a direct binary search that allows for dot gain.

The ink lies on the pixels' corners, and the amount on each depends on the four pixels that meet
there. The field's element (y, x) is the top left corner of pixel (y, x). A *pattern* is nine bits:
a pixel and its neighbours in reading order, from the lowest bit.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.vector import bits, lane, load, store, trailing_zeros
from rip.screens.direct_search_start_kernel import FREE, INKED

LANES = 8
MARGIN = 64
"""The paper columns on either side of each ring buffer; no filter reaches past them."""

_CENTRE = 1 << 18  # In a window of 5 × 5 pixels that has a byte for each row.


@kernel
def sweep_with_gain(
    states: Array, field: Array, stamp: Array, changes: Array, costs: Array, y: int
) -> None:
    """Visit row `y` from the left, and make each pixel's best swap with one of its neighbours.

    `changes` (pattern, corner) is the ink that toggling the middle pixel adds to its corners.
    `costs` (pattern, neighbour, corner) is the field that this adds at each neighbour's corners.
    """
    height, stride = states.shape
    rows = (
        (y - 2) % height * stride,
        (y - 1) % height * stride,
        y % height * stride,
        (y + 1) % height * stride,
        (y + 2) % height * stride,
    )
    for start in range(MARGIN, stride - MARGIN, LANES):
        if not bits(load(states, rows[2] + start, LANES) >= FREE):
            continue
        for x in range(start, start + LANES):
            dots = free = 0
            for row in range(5):
                near = load(states, rows[row] + x - 2, 8)
                dots |= int(np.int64(bits((near & INKED) > 0))) << 8 * row
                free |= int(np.int64(bits(near >= FREE))) << 8 * row
            unlike = _pattern((~dots if dots & _CENTRE else dots) & free, 4)
            if not (unlike and free & _CENTRE):
                continue
            own = _pattern(dots, 4)
            best = -_cost(field, rows[2] + x, changes[own], costs[own, 4], costs[own, 4], 0)
            chosen = -1
            while unlike:
                number = trailing_zeros(unlike)
                unlike &= unlike - 1
                other = _pattern(dots ^ _CENTRE, number)
                at = rows[1 + number // 3] + x + number % 3 - 1
                cost = _cost(field, at, changes[other], costs[other, 4], costs[own, number], 2)
                if cost < best:
                    best, chosen = cost, number
            if chosen >= 0:
                _toggle(states, field, stamp, changes[own], y, x)
                change = changes[_pattern(dots ^ _CENTRE, chosen)]
                _toggle(states, field, stamp, change, y + chosen // 3 - 1, x + chosen % 3 - 1)


@kernel
def row_down(ring: Array, at: int) -> int:
    """The flat index of the element below."""
    below: int = at + ring.shape[1]
    return below - ring.size if below >= ring.size else below


@kernel
def _pattern(window: int, neighbour: int) -> int:
    """The pattern around one of the nine middle pixels of a window."""
    window >>= 8 * (neighbour // 3) + neighbour % 3
    return window & 0o7 | window >> 5 & 0o70 | window >> 10 & 0o700


@kernel
def _cost(field: Array, at: int, change: Array, own: Array, earlier: Array, times: int) -> int:
    """What a toggle adds to the squared error, with `times` the field of an `earlier` toggle."""
    above, below = load(field, at, 2), load(field, row_down(field, at), 2)
    total = 0
    for column in range(2):
        total += change[column] * (2 * lane(above, column) + own[column] + times * earlier[column])
        corner = 2 + column
        total += change[corner] * (2 * lane(below, column) + own[corner] + times * earlier[corner])
    return total


@kernel
def _toggle(states: Array, field: Array, stamp: Array, change: Array, y: int, x: int) -> None:
    """`stamp` is the field of one unit of ink, in a frame of zeros that is wider on the right."""
    height, reach, width = len(states), len(stamp) // 2 - 1, stamp.shape[1]
    states[y % height, x] ^= INKED
    at = (y - reach) % height * field.shape[1] + x - reach
    for row in range(len(stamp) - 1):
        for i in range(0, width - 1, LANES):
            above, below = row * width + i, (row + 1) * width + i
            added = (
                load(stamp, below + 1, LANES) * change[0] + load(stamp, below, LANES) * change[1]
            )
            added += (
                load(stamp, above + 1, LANES) * change[2] + load(stamp, above, LANES) * change[3]
            )
            store(field, at + i, load(field, at + i, LANES) + added)
        at = row_down(field, at)
