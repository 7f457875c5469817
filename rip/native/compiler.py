"""Compiles a kernel with numba to an object file that needs neither numba nor Python.

Kernel code allocates nothing and calls only other `@kernel` functions. Floating point follows
IEEE to the letter, so every processor gives the same bytes.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from rip.core.plugins import resolve
from rip.native.abi import ENTRY, Signature
from rip.native.frontend import Pipeline
from rip.native.target import bounds_checked, new_machine

Function = TypeVar("Function", bound=Callable[..., Any])

_WORD = ir.IntType(64)


def kernel(function: Function) -> Function:
    """Mark a function that `Kernel` calls (it must return an int), or one that such a one uses."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {"forceinline": True, "boundscheck": bounds_checked()}
    jit = numba.njit(error_model="numpy", pipeline_class=Pipeline, **options)
    return cast(Function, jit(function))


def compile_kernel(reference: str, signature: Signature, machine: Any = None) -> bytes:
    """Object code whose `ENTRY` takes the address of the block of words that `Kernel` packs.

    It is for this processor, or for LLVM's target `machine`.
    """
    machine, module = machine or new_machine(), llvm.parse_assembly(_lowered(reference, signature))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    for part in module.functions:
        if part.is_declaration and part.name.startswith(("NRT_", "numba_", "Py")):
            raise TypeError(f"{reference} needs {part.name}, which a job does not load")
    return bytes(machine.emit_object(module))


@lru_cache(maxsize=1)
def _lowered(reference: str, signature: Signature) -> str:
    """The kernel as LLVM IR that suits any 64-bit processor, and exports only `ENTRY`."""
    function, unpack = resolve(reference), _unpacker(signature)

    def call(block: int) -> Any:
        return function(*unpack(block))

    entry: Any = kernel(call)
    entry.compile(types.int64(types.int64))
    compiled = entry.overloads[entry.signatures[0]]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    for part in (*module.functions, *module.global_variables):
        if part.name == compiled.fndesc.mangled_name:
            part.name, part.linkage = ENTRY, "external"
        elif not part.is_declaration:
            part.linkage = "internal"
    return str(module)


def _unpacker(signature: Signature) -> Any:
    """An intrinsic that reads a kernel's arguments: a word a scalar, address and shape an array."""
    scalars = [numba.from_dtype(np.dtype(dtype)) for dtype, _ in signature]
    kinds = [
        types.Array(scalar, axes, "C") if axes else scalar
        for scalar, (_, axes) in zip(scalars, signature, strict=True)
    ]
    result = types.Tuple(kinds)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        block = builder.inttoptr(arguments[0], _WORD.as_pointer())
        count = sum(1 + axes for _, axes in signature)
        words = iter([builder.load(builder.gep(block, [_WORD(i)])) for i in range(count)])
        values = []
        for kind in kinds:
            if isinstance(kind, types.Array):
                address, shape = next(words), [next(words) for _ in range(kind.ndim)]
                values.append(_array(context, builder, kind, address, shape))
            else:
                values.append(builder.bitcast(next(words), context.get_value_type(kind)))
        return context.make_tuple(builder, result, values)

    return intrinsic(lambda _context, block: (result(block), emit))


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    element = context.get_data_type(kind.dtype)
    strides = [_WORD(context.get_abi_sizeof(element))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, element.as_pointer())
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
