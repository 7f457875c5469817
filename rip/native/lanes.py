"""Moves lanes between vectors, in the patterns for which processors have instructions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rip.native.vector import VectorType

_GROUP_BITS = 128


def _picked(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def across(_typing: Any, first: Any, second: Any, start: Any, lanes: Any) -> Any:
    """`concatenate([first, second])[start : start + lanes]`, for two vectors of one type."""
    if not all(isinstance(each, types.IntegerLiteral) for each in (start, lanes)):
        return None
    picked = list(range(start.literal_value, start.literal_value + lanes.literal_value))
    signature = VectorType(first.element, len(picked))(first, second, start, lanes)
    return signature, lambda _c, builder, _, args: _picked(builder, args[0], args[1], picked)


@intrinsic  # type: ignore[untyped-decorator]
def transpose(_typing: Any, rows: Any) -> Any:
    """Transpose each square in a tuple of n vectors whose elements go n to 128 bits."""
    count, lanes = rows.count, rows.dtype.lanes
    if count * rows.dtype.element.bitwidth != _GROUP_BITS:
        return None
    half = count // 2
    low = [
        group + place + side
        for group in range(0, lanes, count)
        for place in range(half)
        for side in (0, lanes)
    ]

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vectors = [builder.extract_value(arguments[0], row) for row in range(count)]
        for _ in range(half.bit_length()):
            vectors = [
                _picked(builder, vectors[row], vectors[row + half], [i + skip for i in low])
                for row in range(half)
                for skip in (0, half)
            ]
        return context.make_tuple(builder, rows, vectors)

    return rows(rows), emit
