"""The compiler that builds the kernels: which versions are supported, and which is installed."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from rip.core.errors import RipError
from rip.native import target
from rip.native.cache import key_of

OLDEST_NUMBA, FIRST_UNTESTED_NUMBA = "0.61", "0.69"
"""The bounds in pyproject.toml. `compiler` and `vector` use numba's internals, which can change."""


@cache
def identity() -> str:
    """A key that changes whenever the same source could compile to different machine code."""
    numba = find_spec("numba")
    if not (numba and numba.origin and find_spec("llvmlite")):
        raise _unsupported("numba is not installed")
    import llvmlite

    try:
        numba_version = Path(numba.origin).with_name("_version.py").read_bytes()
    except OSError:
        raise _unsupported("the installed numba is not supported") from None
    return key_of(
        llvmlite.__version__, numba_version, target.identity(), str(target.bounds_checked())
    )


def require_supported_numba() -> None:
    """Raise a `RipError` unless the installed numba is one that can compile the kernels."""
    try:
        import numba
    except ImportError as error:  # It refuses a numpy or llvmlite that it does not know.
        raise _unsupported(f"numba cannot be imported ({error})") from error
    if not _release(OLDEST_NUMBA) <= _release(numba.__version__) < _release(FIRST_UNTESTED_NUMBA):
        raise _unsupported(f"numba {numba.__version__} is not supported")


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"[0-9]+", version)[:2]]


def _unsupported(cause: str) -> RipError:
    wanted = f"numba>={OLDEST_NUMBA},<{FIRST_UNTESTED_NUMBA}"
    return RipError(f'{cause}; to compile its kernels rip needs: pip install "{wanted}"')
