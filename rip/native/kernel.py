"""Finds, loads and calls the machine code of one kernel."""

import ctypes
import re
import struct
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rip.native import elf, target, toolchain
from rip.native.abi import ENTRY, Signature
from rip.native.cache import cached, key_of

Argument = np.ndarray[Any, Any] | int | float

# numba's calling convention: status = function(&result, &exception, arguments...).
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_KERNEL_IMPORT = re.compile(rb"\nfrom (rip\.[\w.]+) import")
_PACKAGE_PARENT = Path(__file__).parents[2]
_loading = threading.Lock()
_engines: list[Any] = []  # Machine code lives as long as its engine.


class Kernel:
    """A function marked `@kernel`, named as `module:function` so that the module stays unloaded.

    It takes C-contiguous arrays, ints and floats, and returns an int. It is compiled once for
    each combination of dtypes, and runs without the interpreter's lock.
    """

    def __init__(self, reference: str) -> None:
        self._reference = reference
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
        return self._entries[signature]


def _object_code(reference: str, signature: Signature) -> bytes:
    def build() -> bytes:
        toolchain.require_supported_numba()
        from rip.native.compiler import compile_kernel

        return compile_kernel(reference, signature)

    module, _, function = reference.partition(":")
    key = key_of(toolchain.identity(), reference, repr(signature), *_sources(module))
    return cached(f"{function}-{key}.o", build)


def _link(code: bytes) -> Callable[..., int]:
    if address := elf.load(code, ENTRY):
        return _Entry(address)
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.new_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _Entry(engine.get_function_address(ENTRY))


def _sources(module: str) -> list[bytes]:
    """The text of a module, and of all of ours that it imports: code is inlined across them."""
    found: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name], imported = _source(name)
            waiting += imported
    return list(found.values())


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    path = _PACKAGE_PARENT.joinpath(*module.split("."))
    text = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    return text, [match.decode() for match in _KERNEL_IMPORT.findall(text)]
