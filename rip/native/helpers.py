"""Compiles on the other cores the kernels that a job is about to need.

A job meets its kernels one at a time, so the rest are predicted: `usual.json` lists those of common
jobs, and this job will probably call the ones whose modules it has imported. Helper processes
compile them into the cache from the last, while the job goes on from the first. A wrong prediction
or a failed helper costs only time.
"""

import atexit
import gc
import json
import select
import subprocess
import sys
import time
import zlib
from collections.abc import Container, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from rip.core.machine import usable_cores
from rip.native import cache, objects
from rip.native.abi import Signature

USUAL = Path(__file__).with_name("usual.json")

_MAX_HELPERS = 3  # Each holds a compiler of about 200 MB.
_IDLE_S, _PATIENCE_S, _POLL_S = 3.0, 60.0, 0.02
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from rip.native.helpers import serve; serve()"
)

_helpers: list[subprocess.Popen[bytes]] = []
_handed_out: set[int] = set()


def usual_kernels() -> list[tuple[str, Signature]]:
    """In the order in which jobs first call them."""
    listed = json.loads(USUAL.read_text())
    return [(reference, tuple(map(tuple, signature))) for reference, signature in listed]


def compile_ahead(imported: Container[str]) -> None:
    """Hand the helpers the usual kernels among the references in `imported`."""
    if sys.platform == "win32" or not Path(sys.executable).name.startswith("python"):
        return
    wanted = []
    for number, (reference, signature) in enumerate(usual_kernels()):
        if reference in imported and number not in _handed_out:
            _handed_out.add(number)
            wanted += [] if objects.ready(reference, signature) else [number]
    if not (wanted and cache.writable_folder()):
        return
    _helpers[:] = [helper for helper in _helpers if helper.poll() is None]
    with suppress(OSError):
        while len(_helpers) < min(usable_cores() - 1, len(wanted), _MAX_HELPERS):
            _helpers.append(_start())
    for helper in _helpers:
        assert helper.stdin
        with suppress(OSError):
            helper.stdin.write(bytes(wanted))


def compile_once(reference: str, signature: Signature) -> bytes:
    """The kernel's code. If another process is compiling it, wait for that."""
    name = objects.cache_name(reference, signature)
    with _claim(name, _PATIENCE_S):
        return cache.cached(name, partial(objects.compiled, reference, signature))


def serve() -> None:
    """A helper's life. Each byte on standard input is a place in `usual_kernels`."""
    gc.disable()
    import rip.native.compiler  # noqa: F401  A claim must not be held through a slow import.

    usual = usual_kernels()
    waiting: list[int] = []
    with open(0, "rb", buffering=0) as orders:
        while True:
            if select.select([orders], [], [], 0 if waiting else _IDLE_S)[0]:
                if not (more := orders.read(256)):
                    return
                waiting = sorted({*waiting, *more})
            if not waiting:
                return
            reference, signature = usual[waiting.pop()]
            name = objects.cache_name(reference, signature)
            # The list may be out of date. The job reports a real fault when it compiles itself.
            with _claim(name, 0) as ours, suppress(Exception):
                if ours:
                    cache.cached(name, partial(objects.compiled, reference, signature))


def _start() -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-c", _START, json.dumps([str(each) for each in sys.path])]
    nowhere = subprocess.DEVNULL
    helper = subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere)
    atexit.register(helper.communicate)
    atexit.register(helper.kill)
    return helper


@contextmanager
def _claim(name: str, patience_s: float) -> Iterator[bool]:
    """Lock one cache entry against other processes; False if it cannot be had in that time."""
    folder = cache.writable_folder()
    if sys.platform == "win32" or folder is None:
        yield False
        return
    import fcntl

    with ExitStack() as stack:
        ours, deadline = False, time.monotonic() + patience_s
        with suppress(OSError):  # Some file systems have no locks.
            file = stack.enter_context((folder / "compiling.lock").open("ab"))
            while not ours:
                try:
                    fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, zlib.crc32(name.encode()))
                    ours = True
                except BlockingIOError:
                    if time.monotonic() >= deadline:
                        break
                    time.sleep(_POLL_S)
        yield ours
