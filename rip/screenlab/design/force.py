"""Yu and Parker's force refinement: the dots of a sparse pattern repel each other like charges."""

import numpy as np

from rip.core.raster import Array
from rip.screenlab.design.field import Pair

_REACH_PX = 6
_THRESHOLD = 1.5  # Standard deviations of the net force.


def repel(dots: Array, passes: int, stretch: Pair) -> Array:
    """A periodic pattern (row, column) after the hardest pushed dots have moved a pixel a pass."""
    dots, (height, width) = dots.copy(), dots.shape
    offsets = np.mgrid[-_REACH_PX : _REACH_PX + 1, -_REACH_PX : _REACH_PX + 1].reshape(2, -1)
    offsets = offsets[:, offsets.any(axis=0)]
    on_paper = offsets / np.array(stretch[::-1])[:, None]
    pushes = np.rint(-on_paper / np.hypot(*on_paper) ** 3 * (1 << 16)).astype(np.int64)
    for axis in (1, 0) * passes:
        places = np.argwhere(dots)
        near = dots[(places[:, :1] + offsets[0]) % height, (places[:, 1:] + offsets[1]) % width]
        force = near @ pushes[axis]
        pushed = np.abs(force) > _THRESHOLD * force.std()
        old, new = places[pushed], places[pushed]
        new[:, axis] += np.sign(force[pushed])
        targets, first = np.unique(np.ravel_multi_index(new.T, dots.shape, "wrap"), True)
        free = ~dots.flat[targets]
        dots[tuple(old[first[free]].T)] = False
        dots.flat[targets[free]] = True
    return dots
