"""Division of floating-point vectors."""

from typing import Any

from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def divide(_typing: Any, dividend: Any, divisor: Any) -> Any:
    """The quotient of two like vectors, lane by lane."""
    return dividend(dividend, divisor), lambda _c, builder, _, arguments: builder.fdiv(*arguments)
