"""Measures a command's peak memory, for the benchmarks and the tests."""

import subprocess
import sys
from collections.abc import Iterable

_PROBE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def peak_memory_mb(command: Iterable[object]) -> float:
    """The peak resident size of the command's largest process.

    A small intermediate process starts it, because a child inherits its parent's peak.
    """
    peak = int(subprocess.check_output([sys.executable, "-c", _PROBE, *map(str, command)]))
    return peak / (1 << (20 if sys.platform == "darwin" else 10))
