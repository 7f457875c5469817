"""The speed of each shipped screen's halftoner on an A4 page at 600 dpi, beside a memory copy.

Run `python benchmarks/kernels.py [SCREEN...]`, with `RIP_BOUNDS_CHECK` unset.
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rip.cli.common import echo_table
from rip.core import paths
from rip.core.raster import Array, Band, Sheet
from rip.screenlab.patches import native_setup
from rip.screens.catalog import load_screen, prepare
from rip.screens.halftoner import ToneCurve, rows_below

DPI = (600.0, 600.0)
WIDTH_PX, HEIGHT_PX = 4960, 7016
BAND_ROWS = 160
HEADS = ("Screen", "Codes", "ms a page", "Million samples a second", "Time relative to a copy")


@dataclass(frozen=True)
class KernelSpeed:
    """One core's CPU time, the least of several runs."""

    screen: str
    depth: str
    seconds_per_page: float
    samples_per_second: float
    times_a_copy: float  # Its time over that of copying the same bands.


def measure(names: Sequence[str] = (), runs: int = 3) -> list[KernelSpeed]:
    """Each screen on a CMYK engine of the depth that it was made for, with a tone curve."""
    shipped = {path.stem.partition("@")[0] for path in (paths.shipped() / "screens").glob("*.npz")}
    page = _page()
    return [_speed(name, page, runs) for name in names or sorted(shipped)]


def _page() -> Array:
    """Ramps with grain, as in a photograph: no paper, solid or run of one colour to skip."""
    page = np.random.default_rng(0).integers(1, 32, (HEIGHT_PX, WIDTH_PX, 4), np.uint8)
    page += ((np.arange(WIDTH_PX)[:, None] // 23 + [0, 50, 100, 150]) % 220).astype(np.uint8)
    return page


def _speed(name: str, page: Array, runs: int) -> KernelSpeed:
    screen = load_screen(name, DPI)
    setup = replace(native_setup(screen, DPI), curves=(ToneCurve((0, 0.5, 1), (0, 0.4, 1)),) * 4)
    sheet = Sheet(WIDTH_PX, HEIGHT_PX, DPI, setup.inks, setup.depth)
    halftoner = prepare(screen, setup)
    below = rows_below(halftoner)
    page, runs = np.pad(page, [(0, below), (0, 0), (0, 0)]), 1 if below else runs  # A slow search.
    bands = [
        Band.at_device_resolution(top, page[top : top + BAND_ROWS + below])
        for top in range(0, HEIGHT_PX, BAND_ROWS)
    ]
    spare = bands[0].samples.copy()
    halftoner.begin(sheet)(bands[0])  # Loads the kernel and folds the curves.

    def timed(work: Callable[[Band], object]) -> float:
        start = time.process_time()
        for band in bands:
            work(band)
        return time.process_time() - start

    def copy(band: Band) -> None:
        spare[: band.height] = band.samples

    times = [(timed(halftoner.begin(sheet)), timed(copy)) for _ in range(runs)]
    screening, copying = np.min(times, axis=0).tolist()
    samples = page[:HEIGHT_PX].size
    return KernelSpeed(name, setup.depth.value, screening, samples / screening, screening / copying)


def rows(names: Sequence[str] = ()) -> list[list[str]]:
    """The cells under `HEADS`."""
    return [
        [
            speed.screen,
            speed.depth,
            f"{speed.seconds_per_page * 1e3:.0f}",
            f"{speed.samples_per_second / 1e6:,.0f}",
            f"{speed.times_a_copy:.1f}",
        ]
        for speed in measure(names)
    ]


if __name__ == "__main__":
    echo_table(HEADS, rows(sys.argv[1:]))
