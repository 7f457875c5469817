"""Finds the hard edges of tints: the steps in ink amount that a coarse screen would break up."""

import numpy as np

from rip.core.raster import Array
from rip.native.compare_kernel import apart, larger
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, count_ones, load, trailing_zeros, where

LANES = 64
_GENTLE_FOR_EACH_STEP = 2


@kernel
def find_edges(
    samples: Array,
    rows: Array,
    spans: Array,
    limits: Array,
    cell_down: int,
    cell_across: int,
    edges: Array,
    marked_rows: Array,
) -> int:
    """Set the bits of `edges` (ink, cell row, word) for the cells on both sides of each step.

    `spans` has each source column's first and last device column, or -1. `limits` is `Limits` as
    samples. A cell is 2 ** `cell_down` by 2 ** `cell_across` pixels, and the first word of a row
    of bits is a margin. Gives 0 if there is no step.
    """
    inks, found = samples.shape[2], 0
    ink_bits = inks >> 1
    least_step = limits[1]
    last_start = (samples.shape[1] - 1) * inks - LANES
    alike = 0  # How many rows just above show the same source row.
    for y in range(len(rows) - 1):
        alike = alike + 1 if y and rows[y] == rows[y - 1] else 0
        if rows[y] < 0:
            continue
        if alike and rows[y + 1] == rows[y]:
            if (y - 1) >> cell_down == y >> cell_down:
                continue
            if alike > 1 << cell_down:
                _repeat_cell_row(edges, marked_rows, y >> cell_down)
                continue
        row = samples[rows[y]]
        next_row = samples[rows[y + 1]] if rows[y + 1] >= 0 else row
        for block in range(0, last_start + LANES, LANES):
            start = min(block, last_start)
            here, right = load(row, start, LANES), load(row, start + inks, LANES)
            below = load(next_row, start, LANES)
            if not bits(larger(apart(here, right), apart(here, below)) > least_step):
                continue
            across, down = _steps(here, right, limits), _steps(here, below, limits)
            if not across | down:
                continue
            # In a photograph steps are few among gentle differences; in type and stripes, not.
            steps = count_ones(across) + count_ones(down)
            changes = _changes(here, right, limits) + _changes(here, below, limits)
            if changes - steps > _GENTLE_FOR_EACH_STEP * steps:
                continue
            found += steps
            waiting = across | down
            while waiting:
                place = trailing_zeros(waiting)
                waiting &= waiting - np.uint64(1)
                column, ink = (start + place) >> ink_bits, (start + place) & (inks - 1)
                first, last = spans[column, 0], spans[column, 1]
                if first < 0:
                    continue
                upper, lower = y >> cell_down, (y + 1) >> cell_down
                if across >> np.uint64(place) & np.uint64(1) and spans[column + 1, 0] >= 0:
                    x = max(first, spans[column + 1, 0])
                    _mark(edges, ink, upper, (x - 1) >> cell_across, x >> cell_across)
                if down >> np.uint64(place) & np.uint64(1):
                    for side in range(upper, lower + 1):
                        _mark(edges, ink, side, first >> cell_across, last >> cell_across)
                marked_rows[ink, upper] = marked_rows[ink, lower] = 1
    return found


@kernel
def _repeat_cell_row(edges: Array, marked_rows: Array, row: int) -> None:
    for ink in range(len(edges)):
        if marked_rows[ink, row - 1]:
            marked_rows[ink, row] = 1
            for word in range(edges.shape[2]):
                edges[ink, row, word] = edges[ink, row - 1, word]


@kernel
def _steps(a: Vector, b: Vector, limits: Array) -> np.uint64:
    """The lanes that differ by a step, unless the step is from paper to solid."""
    light, dark = where(a < b, a, b), where(a < b, b, a)
    rise, on_paper = dark - light, light == 0
    from_paper = on_paper & (rise > limits[1]) & (rise < limits[3])
    steps: np.uint64 = bits(from_paper | ((light != 0) & (rise > limits[2])))
    return steps


@kernel
def _changes(a: Vector, b: Vector, limits: Array) -> int:
    """How many lanes differ by more than a gradient does, and by less than a solid on paper."""
    rise = apart(a, b)
    changes: int = count_ones(bits((rise > limits[0]) & (rise < limits[3])))
    return changes


@kernel
def _mark(edges: Array, ink: int, row: int, first: int, last: int) -> None:
    for x in range(first, last + 1):
        edges[ink, row, 1 + (x >> 6)] |= np.uint64(1) << np.uint64(x & 63)
