"""Makes the halftone from which a direct binary search starts.

A pixel's *coverage* runs from 0 to `SOLID`. Its *state* has the bit `INKED`, and the bit `FREE`
unless it is paper or solid, which never change.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel

SOLID = 0xFFFF
INKED, FREE = 1, 2


@kernel
def diffuse(
    coverages: Array,
    top: int,
    ranks: Array,
    offsets: Array,
    modulation: int,
    shares: Array,
    errors: Array,
    states: Array,
) -> int:
    """Make the first halftone by serpentine error diffusion, with `ranks` in the threshold.

    `coverages` has one more row than `states`, and both have a paper column on either side.
    An error goes only to free pixels, so a thin stroke keeps all its ink: `shares` has the running
    sums of the weights, in 256ths, for each set of free neighbours. `errors` is (2, column).
    """
    width, period = coverages.shape[1] - 2, ranks.shape[1]
    for y in range(len(states)):
        row, below, tile = coverages[y], coverages[y + 1], ranks[(top + y) % len(ranks)]
        here, under = errors[(top + y) & 1], errors[(top + y + 1) & 1]
        under[:] = 0
        step = 1 - 2 * ((top + y) & 1)
        x = 1 if step > 0 else width
        phase, ahead = (x - 1) % period, 0
        for _ in range(width):
            coverage = np.int64(row[x])
            if _is_free(row[x]):
                error = ahead + here[x]
                lead = (np.int64(tile[phase]) - coverage) * modulation >> 8
                dot = np.int64(error > lead + offsets[coverage >> 8])
                states[y, x] = FREE + dot
                error += coverage - dot * SOLID
                open_ = _is_free(row[x + step]) + 2 * _is_free(below[x - step])
                sums = shares[open_ + 4 * _is_free(below[x]) + 8 * _is_free(below[x + step])]
                ahead, two, three = error * sums[0] >> 8, error * sums[1] >> 8, error * sums[2] >> 8
                under[x - step] += two - ahead
                under[x] += three - two
                under[x + step] += (error * sums[3] >> 8) - three
            else:
                states[y, x] = coverage & INKED
            x, phase = x + step, phase + step
            phase = 0 if phase == period else period - 1 if phase < 0 else phase
    return 0


@kernel
def _is_free(coverage: int) -> int:
    return int(0 < coverage < SOLID)
