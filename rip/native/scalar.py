"""Scalar instructions for kernels that numba does not offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _leading_zeros(_typing: Any, word: Any) -> Any:
    """The number of 0 bits above the highest 1 of a 64-bit word, which must not be 0."""
    return types.int64(word), lambda _c, b, _, args: b.ctlz(args[0], ir.IntType(1)(1))


leading_zeros: Any = intrinsic(_leading_zeros)
