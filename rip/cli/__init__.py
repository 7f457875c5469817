"""The commands: one file each, parsing and printing only."""

import os


def _before_numpy_loads() -> None:
    # Starting a pool of BLAS threads takes longer than screening a page.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """The `rip` command."""
    _before_numpy_loads()
    from rip.cli.root import run

    run()


def filter_main() -> None:
    """The `rip-filter` command."""
    _before_numpy_loads()
    from rip.cups.filter import main as run

    run()
