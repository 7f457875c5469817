"""Finds, loads and calls the machine code of one kernel."""

import ctypes
import struct
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from rip.core.first_use import announce_compiling
from rip.native import elf, objects, target
from rip.native.abi import ENTRY, Signature

Argument = np.ndarray[Any, Any] | int | float

# numba's calling convention: status = function(&result, &exception, arguments...).
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_loading = threading.Lock()
_engines: list[Any] = []  # Machine code lives as long as its engine.
_imported: set[str] = set()

called: dict[tuple[str, Signature], None] = {}
"""The kernels that this process has loaded, in order."""


class Kernel:
    """A function marked `@kernel`, named as `module:function` so that the module stays unloaded.

    It takes C-contiguous arrays, ints and floats, and returns an int. It is compiled once for
    each combination of dtypes, and runs without the interpreter's lock.
    """

    def __init__(self, reference: str) -> None:
        self._reference = reference
        _imported.add(reference)
        self._entries: dict[Signature, Callable[..., int]] = {}

    def __call__(self, *arguments: Argument) -> int:
        kinds, words = [], []
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                if not (argument.flags.c_contiguous and argument.ndim):
                    raise TypeError(f"{self._reference} takes C-contiguous arrays")
                kinds.append((argument.dtype.str, argument.ndim))
                words += [argument.ctypes.data, *argument.shape]
            elif isinstance(argument, float):
                kinds.append(("f8", 0))
                words += struct.unpack("q", struct.pack("d", argument))
            else:
                kinds.append(("i8", 0))
                words.append(argument)
        signature = tuple(kinds)
        entry = self._entries.get(signature) or self._load(signature)
        results = (ctypes.c_int64 * 2)()
        block = struct.pack(f"{len(words)}q", *words)
        if entry(results, ctypes.byref(results, 8), block) > 0:
            raise IndexError(f"{self._reference} left the bounds of an array")
        return int(results[0])

    def _load(self, signature: Signature) -> Callable[..., int]:
        with _loading:
            if signature not in self._entries:
                self._entries[signature] = _link(_object_code(self._reference, signature))
                called[self._reference, signature] = None
        return self._entries[signature]


def _object_code(reference: str, signature: Signature) -> bytes:
    if (code := objects.ready(reference, signature)) is not None:
        return code
    from rip.native import helpers

    # Checked kernels are for tests, whose output must not depend on what the cache holds.
    if not target.bounds_checked() and announce_compiling():
        helpers.compile_ahead(_imported - {reference})
    return helpers.compile_once(reference, signature)


def _link(code: bytes) -> Callable[..., int]:
    if address := elf.load(code, ENTRY):
        return _Entry(address)
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.new_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _Entry(engine.get_function_address(ENTRY))
