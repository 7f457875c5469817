"""Explicit vectors for kernels, which LLVM lowers to whatever the processor has.

A vector takes `+ - * / & | ^ << >>` and comparisons with its like or with a scalar, and keeps its
element type: bytes wrap around. A comparison gives a mask. Lane counts must be constants.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rip.native.target import bounds_checked

Vector = Any

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector({element}, {lanes})")


@register_model(VectorType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


def _operation(typer: Callable[..., Any]) -> Any:
    """An intrinsic from a function of argument types that gives the result type and an emitter."""
    return intrinsic(prefer_literal=True)(typer)


def _constant(*kinds: Any) -> bool:
    return all(isinstance(kind, types.IntegerLiteral) for kind in kinds)


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(lanes))(lanes))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, like: VectorType) -> Any:
    if isinstance(kind, VectorType):
        return value
    scalar = context.cast(builder, value, kind, like.element)
    seed = builder.insert_element(context.get_value_type(like)(None), scalar, _I32(0))
    return _shuffle(builder, seed, seed, [0] * like.lanes)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, kind: VectorType) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    start = context.cast(builder, arguments[1], signature.args[1], types.int64)
    if bounds_checked():
        room = builder.sub(array.nitems, _I64(kind.lanes))
        before, past = (
            builder.icmp_signed("<", start, _I64(0)),
            builder.icmp_signed(">", start, room),
        )
        with cgutils.if_unlikely(builder, builder.or_(before, past)):
            context.call_conv.return_user_exc(builder, IndexError, ())
    address = builder.gep(array.data, [start])
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@_operation
def load(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    """`lanes` elements of a contiguous array, from the flat index `start`."""
    if not _constant(lanes):
        return None
    result = VectorType(array.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, result), align=1)

    return result(array, start, lanes), emit


@_operation
def store(_typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector into a contiguous array of its element type, from the flat index `start`."""
    if vector.element != array.dtype:
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, vector), 1)

    return types.void(array, start, vector), emit


@_operation
def splat(_typing: Any, value: Any, lanes: Any) -> Any:
    """A scalar in every lane: `splat(np.uint8(0), 64)`."""
    if not _constant(lanes):
        return None
    result = VectorType(types.unliteral(value), lanes.literal_value)
    return result(value, lanes), lambda c, b, _, args: _as_vector(c, b, args[0], value, result)


@_operation
def lane(_typing: Any, vector: Any, index: Any) -> Any:
    """One element."""
    return vector.element(vector, index), lambda _c, b, _, args: b.extract_element(*args)


@_operation
def every(_typing: Any, vector: Any, first: Any, step: Any) -> Any:
    """`vector[first::step]`."""
    if not _constant(first, step):
        return None
    lanes = list(range(first.literal_value, vector.lanes, step.literal_value))
    result = VectorType(vector.element, len(lanes))
    return result(vector, first, step), lambda _c, b, _, args: _shuffle(b, args[0], args[0], lanes)


@_operation
def repeat(_typing: Any, vector: Any, times: Any) -> Any:
    """Each lane `times` times over, as `np.repeat` gives it."""
    if not _constant(times):
        return None
    lanes = [i // times.literal_value for i in range(vector.lanes * times.literal_value)]
    result = VectorType(vector.element, len(lanes))
    return result(vector, times), lambda _c, b, _, args: _shuffle(b, args[0], args[0], lanes)


@_operation
def take(_typing: Any, vector: Any, indices: Any) -> Any:
    """`vector[indices]`, for a vector of indices that are all within it."""
    result = VectorType(vector.element, indices.lanes)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        taken = context.get_value_type(result)(None)
        for place in map(_I32, range(indices.lanes)):  # LLVM finds the permute in this.
            element = builder.extract_element(
                arguments[0], builder.extract_element(arguments[1], place)
            )
            taken = builder.insert_element(taken, element, place)
        return taken

    return result(vector, indices), emit


@_operation
def convert(_typing: Any, vector: Any, dtype: Any) -> Any:
    """Each lane as another number type, as `astype` gives it; a mask becomes 0 and 1."""
    old, new = vector.element, dtype.dtype
    result = VectorType(new, vector.lanes)
    signed = getattr(old, "signed", False)
    grows = new.bitwidth > getattr(old, "bitwidth", 1)
    if isinstance(old, types.Float) and isinstance(new, types.Float):
        name = "fpext" if grows else "fptrunc"
    elif isinstance(old, types.Float):
        name = "fptosi" if new.signed else "fptoui"
    elif isinstance(new, types.Float):
        name = "sitofp" if signed else "uitofp"
    else:
        name = ("sext" if signed else "zext") if grows else "trunc"

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return getattr(builder, name)(arguments[0], context.get_value_type(result))

    return result(vector, dtype), emit


@_operation
def view(_typing: Any, vector: Any, dtype: Any) -> Any:
    """The same bits as lanes of another number type."""
    new = dtype.dtype
    result = VectorType(new, vector.lanes * vector.element.bitwidth // new.bitwidth)
    return result(vector, dtype), lambda c, b, _, args: b.bitcast(args[0], c.get_value_type(result))


@_operation
def where(_typing: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` where the mask holds, else `other`. One of the two may be a scalar."""
    result = chosen if isinstance(chosen, VectorType) else other

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = _as_vector(context, builder, arguments[1], chosen, result)
        second = _as_vector(context, builder, arguments[2], other, result)
        return builder.select(arguments[0], first, second)

    return result(mask, chosen, other), emit


@_operation
def bits(_typing: Any, mask: Any) -> Any:
    """A mask of up to 64 lanes as a uint64, lane 0 in the lowest bit."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.lanes)), _I64)

    return types.uint64(mask), emit


@_operation
def packbits(_typing: Any, mask: Any) -> Any:
    """A mask as a vector of bytes, lane 0 in the first byte's top bit."""
    result = VectorType(types.uint8, mask.lanes // 8)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        turned = _shuffle(builder, arguments[0], arguments[0], [i ^ 7 for i in range(mask.lanes)])
        return builder.bitcast(turned, context.get_value_type(result))

    return result(mask), emit


@_operation
def trailing_zeros(_typing: Any, word: Any) -> Any:
    """The number of 0 bits below the lowest 1 of a 64-bit word; 64 for 0."""
    return types.int64(word), lambda _c, b, _, args: b.cttz(args[0], ir.IntType(1)(0))


@_operation
def count_ones(_typing: Any, word: Any) -> Any:
    """The number of 1 bits in a 64-bit word."""
    return types.int64(word), lambda _c, b, _, args: b.ctpop(args[0])


def _define(function: Any, unsigned: str, signed: str, floating: str) -> None:
    """Give vectors an operator, from the builder's method or comparison for each element type."""
    compares = unsigned in _COMPARISONS.values()

    @type_callable(function)  # type: ignore[untyped-decorator]
    def _type(_typing: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            vectors = [kind for kind in (a, b) if isinstance(kind, VectorType)]
            if not vectors or vectors[0] != vectors[-1]:
                return None
            return VectorType(types.boolean, vectors[0].lanes) if compares else vectors[0]

        return typer

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        like = next(kind for kind in signature.args if isinstance(kind, VectorType))
        pairs = zip(arguments, signature.args, strict=True)
        a, b = (_as_vector(context, builder, value, kind, like) for value, kind in pairs)
        if isinstance(like.element, types.Float):
            name, compare = floating, builder.fcmp_ordered
        elif getattr(like.element, "signed", False):
            name, compare = signed, builder.icmp_signed
        else:
            name, compare = unsigned, builder.icmp_unsigned
        return compare(name, a, b) if compares else getattr(builder, name)(a, b)

    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *pair)(emit)


for _name, _methods in {
    "add": ("add", "add", "fadd"),
    "sub": ("sub", "sub", "fsub"),
    "mul": ("mul", "mul", "fmul"),
    "truediv": ("", "", "fdiv"),
    "and": ("and_", "and_", ""),
    "or": ("or_", "or_", ""),
    "xor": ("xor", "xor", ""),
    "lshift": ("shl", "shl", ""),
    "rshift": ("lshr", "ashr", ""),
}.items():
    _define(getattr(operator, f"__{_name}__"), *_methods)
    _define(getattr(operator, f"__i{_name}__"), *_methods)
for _name, _sign in _COMPARISONS.items():
    _define(getattr(operator, _name), _sign, _sign, _sign)
