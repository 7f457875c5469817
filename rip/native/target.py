"""The processor that kernels are compiled for, and how they are checked."""

import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm


def bounds_checked() -> bool:
    """Whether kernels check every index, as they do under test with `RIP_BOUNDS_CHECK=1`."""
    return os.environ.get("RIP_BOUNDS_CHECK", "0") != "0"


@cache
def processor() -> tuple[str, str]:
    """LLVM's name and feature list: of this machine, or of the processor that `RIP_CPU` names."""
    if chosen := os.environ.get("RIP_CPU"):
        return chosen, ""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system; the name then implies them.
        features = ""
    return llvm.get_host_cpu_name(), features


def vector_bits() -> int:
    """The width of this machine's byte vectors."""
    features = processor()[1].split(",")
    return 512 if "+avx512bw" in features else 256 if "+avx2" in features else 128


def new_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)
