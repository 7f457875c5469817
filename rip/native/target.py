"""The processor that kernels are compiled for, and how they are checked.

LLVM is imported only when it is asked: a job whose kernels are cached does without it.
"""

import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


def bounds_checked() -> bool:
    """Whether kernels check every index, as they do under test with `RIP_BOUNDS_CHECK=1`."""
    return os.environ.get("RIP_BOUNDS_CHECK", "0") != "0"


@cache
def processor() -> tuple[str, str]:
    """LLVM's name and feature list: of this machine, or of the processor that `RIP_CPU` names."""
    if chosen := os.environ.get("RIP_CPU"):
        return chosen, ""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system; the name then implies them.
        features = ""
    return llvm.get_host_cpu_name(), features


def identity() -> str:
    """Text that differs wherever `processor` does."""
    if not os.environ.get("RIP_CPU"):
        with suppress(OSError), Path("/proc/cpuinfo").open("rb", buffering=0) as file:
            first = file.read(8192).decode(errors="replace").partition("\n\n")[0]
            lines = re.findall(r"^(?:vendor_id|cpu family|model|flags)\s*:.*", first, re.MULTILINE)
            if len(lines) == 4:
                return "\n".join(lines)
    return " ".join(processor())


def vector_bits() -> int:
    """The width of this machine's byte vectors."""
    features = processor()[1].split(",")
    return 512 if "+avx512bw" in features else 256 if "+avx2" in features else 128


def new_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)
