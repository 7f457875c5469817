"""The same 2-bit dots, as input for rip and for foo2zjs."""

from pathlib import Path

import numpy as np

import rip
from benchmarks import timing
from rip.core.raster import Codes, Depth

_A4_PRINTABLE_PX = 6824, 4768


def contenders(cmyk_page: np.ndarray, folder: Path, pages: int) -> list[timing.Contender]:
    """rip reads the codes as four greys, which `--raw` keeps. foo2zjs reads them packed."""
    rows, columns = _A4_PRINTABLE_PX
    grey = 255 - cmyk_page[:rows, :columns].max(axis=2)
    codes = rip.halftone(grey, profile="laserjet-2bit")
    height, width = codes.shape
    greys, packed = folder / "codes.pgm", folder / "codes.pbm"
    greys.write_bytes(b"P5\n%d %d\n255\n%b" % (width, height, (255 - 85 * codes).tobytes()))
    bits = Codes.pack(0, codes[None], Depth.TWO_BIT).planes.tobytes()
    packed.write_bytes(pages * (b"P4\n%d %d\n%b" % (2 * width, height, bits)))
    peer = ["foo2zjs", "-z1", "-P", "-L0", "-r1200x600", f"-g{2 * width}x{height}", "-p9", packed]
    return [
        timing.rip(*[greys] * pages, "-p", "laserjet-2bit", "--raw", "--screen", "blue-noise"),
        timing.Contender("foo2zjs", lambda _: peer),
    ]
