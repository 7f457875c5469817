"""The commands: one file each, parsing and printing only."""

import atexit
import gc
import os
import sys


def _tune_the_process() -> None:
    """Speed up start-up. Call it before numpy loads, and only from a command."""
    # Starting a pool of BLAS threads takes longer than screening a page.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, and none of them need be collected at exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Once it has freed a block this large, glibc keeps bands' memory and does not map it anew.
    bytes(31 << 20)


def main() -> None:
    """The `rip` command."""
    _tune_the_process()
    from rip.cli.root import run

    run()


def filter_main() -> None:
    """The `rip-filter` command."""
    _tune_the_process()
    from rip.core.first_use import on_compiling
    from rip.cups.filter import main as run

    on_compiling(lambda text: print(f"INFO: {text}", file=sys.stderr, flush=True))
    run()
