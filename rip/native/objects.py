"""Finds a kernel's object code: in the wheel, in the cache, or by compiling it."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from rip.native import target, toolchain
from rip.native.abi import Signature
from rip.native.cache import PRECOMPILED, key_of, stored

_KERNEL_IMPORT = re.compile(rb"\nfrom (rip\.[\w.]+) import")
_PACKAGE_PARENT = Path(__file__).parents[2]


def ready(reference: str, signature: Signature) -> bytes | None:
    """The code, if it need not be compiled."""
    if PRECOMPILED.is_dir() and not target.bounds_checked() and (level := target.level()):
        with suppress(OSError):
            return (PRECOMPILED / level / file_name(reference, signature)).read_bytes()
    return stored(cache_name(reference, signature))


def compiled(reference: str, signature: Signature) -> bytes:
    toolchain.require_supported_numba()
    from rip.native.compiler import compile_kernel

    return compile_kernel(reference, signature)


def file_name(reference: str, signature: Signature, *context: str) -> str:
    """A name that changes with the kernel's source, its signature and the `context`."""
    module, _, function = reference.partition(":")
    return f"{function}-{key_of(*context, reference, repr(signature), *_sources(module))}.o"


def cache_name(reference: str, signature: Signature) -> str:
    return file_name(reference, signature, toolchain.identity())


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
