"""The processor that kernels are compiled for, and how they are checked.

LLVM is imported only when it is asked: a job whose kernels are cached does without it.
"""

import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_X86_64 = "x86_64-unknown-linux-gnu"
_V3_FLAGS = (
    "cx16 lahf_lm popcnt pni sse4_1 sse4_2 ssse3 avx avx2 bmi1 bmi2 f16c fma abm movbe xsave"
)

LEVELS = {
    "x86-64": (_X86_64, ""),
    "x86-64-v3": (_X86_64, _V3_FLAGS),
    "x86-64-v4": (_X86_64, f"{_V3_FLAGS} avx512f avx512bw avx512cd avx512dq avx512vl"),
    "armv8-a": ("aarch64-unknown-linux-gnu", ""),
}
"""The processors that a wheel has code for: LLVM's triple, and the flags in /proc/cpuinfo."""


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


@cache
def level() -> str | None:
    """The highest of `LEVELS` that this machine runs, or the one that `RIP_CPU` names."""
    if sys.platform != "linux" or sys.maxsize < 1 << 32:
        return None
    machine, chosen = os.uname().machine, os.environ.get("RIP_CPU")
    runs = [name for name, (triple, _) in LEVELS.items() if triple.startswith(f"{machine}-")]
    if chosen:
        return chosen if chosen in runs else None
    flags = set(identity().split()) if len(runs) > 1 else set()
    return next((name for name in reversed(runs) if flags >= set(LEVELS[name][1].split())), None)


def new_machine(for_level: str | None = None) -> Any:
    """LLVM's target machine for this processor, or for one of `LEVELS`."""
    import llvmlite.binding as llvm

    if for_level:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        triple, features = LEVELS[for_level][0], ""
        name = for_level if triple == _X86_64 else "generic"
    else:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        triple, (name, features) = llvm.get_process_triple(), processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)
