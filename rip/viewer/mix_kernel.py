"""Mixes inks from their coverage, with no light passing from one cell to another."""

import numpy as np

from rip.core.raster import Array
from rip.emulator.filters import LANES
from rip.emulator.light_kernel import demichel, ground, transmitted
from rip.native.compiler import kernel
from rip.native.vector import load, splat, store


@kernel
def mix_inks(
    coverage: Array,
    curves: Array,
    films: Array,
    tints: Array,
    covers: Array,
    mix: Array,
    twice: int,
    held: Array,
    areas: Array,
    out: Array,
) -> int:
    """Write the colour of `coverage` (ink, row, column) to `out` (channel, row, column).

    `curves` (ink, 256) turn coverage into area. `films`, `tints`, `covers` and `mix` are as in
    `Optics`; light passes the inks once, or `twice`. `held` (ink, lane) and `areas`
    (primary, lane) are scratch.
    """
    process = len(held) - tints.shape[1] - covers.shape[1]
    for y in range(coverage.shape[1]):
        for x in range(0, coverage.shape[2], LANES):
            for ink in range(len(held)):
                curve, cells, line = curves[ink], coverage[ink, y, x:], held[ink]
                for lane in range(LANES):
                    line[lane] = curve[cells[lane]]
            demichel(held[:process], 0, areas)
            for channel in range(len(out)):
                store(out[channel, y], x, splat(np.float32(0), LANES))
            for band in range(len(films)):
                light = transmitted(areas, films[band], held[process:], 0, tints[band])
                if twice:
                    light *= light
                light *= ground(held[len(held) - covers.shape[1] :], 0, covers[band])
                for channel in range(len(out)):
                    row = out[channel, y]
                    store(row, x, load(row, x, LANES) + light * mix[band, channel])
    return 0
