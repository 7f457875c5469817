"""Passes the error along one row of AM/FM's diffusion, in eight segments at once.

Each pixel needs the error of the one before it, but an error fades within some twenty pixels. So
each segment starts in a vector lane of its own as if no error reached it. Its first pixels are then
done again with the true error, until a value comes out the same: from there on, all are right.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel
from rip.native.lanes import across, transpose
from rip.native.vector import Vector, load, splat, store, where

BITS = 14
ONE = 1 << BITS
_SEGMENTS = 8

Four = tuple[Vector, Vector, Vector, Vector]


@kernel
def pass_ahead(
    bases: Array, thresholds: Array, weights: Array, shares: Array, step: int, values: Array
) -> None:
    """`values` become `bases` plus the error from behind, going the way of `step`.

    A pixel passes on its weight times its value, less its share if it reaches its threshold.
    The length is a multiple of 32.
    """
    length = len(values) // _SEGMENTS
    ahead = splat(np.int32(0), _SEGMENTS)
    for done in range(0, length, 4):
        x = done if step > 0 else length - 4 - done
        base, limit = _columns(bases, x, length, step), _columns(thresholds, x, length, step)
        weight, share = _columns(weights, x, length, step), _columns(shares, x, length, step)
        first = base[0] + ahead
        second = base[1] + _passed(first, limit[0], weight[0], share[0])
        third = base[2] + _passed(second, limit[1], weight[1], share[1])
        fourth = base[3] + _passed(third, limit[2], weight[2], share[2])
        ahead = _passed(fourth, limit[3], weight[3], share[3])
        rows = transpose(_in_order((first, second, third, fourth), step))
        for row in range(4):
            store(values, x + row * length, across(rows[row], rows[row], 0, 4))
            store(values, x + (row + 4) * length, across(rows[row], rows[row], 4, 4))
    for segment in range(1, _SEGMENTS):
        x = segment * length - 1 if step > 0 else (_SEGMENTS - segment) * length
        for _ in range(length):
            dot = values[x] >= thresholds[x]
            value = bases[x + step] + (values[x] * weights[x] >> BITS) - dot * shares[x]
            x += step
            if value == values[x]:
                break
            values[x] = value


@kernel
def _passed(value: Vector, threshold: Vector, weight: Vector, share: Vector) -> Vector:
    """The product is taken in two parts, neither of which overflows."""
    whole = (value >> BITS) * weight - where(value >= threshold, share, 0)
    return whole + ((value & ONE - 1) * weight >> BITS)


@kernel
def _columns(line: Array, x: int, length: int, step: int) -> Four:
    """The four pixels from `x` in each segment, in the order of their turns."""
    rows = (
        _pair(line, x, length),
        _pair(line, x + length, length),
        _pair(line, x + 2 * length, length),
        _pair(line, x + 3 * length, length),
    )
    return _in_order(transpose(rows), step)


@kernel
def _pair(line: Array, x: int, length: int) -> Vector:
    return across(load(line, x, 4), load(line, x + 4 * length, 4), 0, 8)


@kernel
def _in_order(four: Four, step: int) -> Four:
    return four if step > 0 else (four[3], four[2], four[1], four[0])
