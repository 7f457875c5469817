"""The colour of paper under given amounts of ink: as ideal dots, or with the model's dot gain."""

from collections.abc import Mapping

import numpy as np

from rip.core.raster import Array
from rip.emulator.filters import LANES, whole_vectors
from rip.emulator.light import Observer
from rip.native import Kernel
from rip.viewer.reduce import FULL

NO_GAIN = np.linspace(0, 1, FULL + 1, dtype=np.float32)

_mix_inks = Kernel("rip.viewer.mix_kernel:mix_inks")


def mixed(
    observer: Observer,
    coverage: Mapping[int, Array],
    shape: tuple[int, int],
    curves: Mapping[int, Array] | None = None,
) -> Array:
    """(channel, row, column) for some inks' coverage. Its columns are padded to whole vectors.

    Without `curves` the dots are ideal, and mix by the Neugebauer equations. With a curve from
    coverage to effective area for each ink, they mix by Yule and Nielsen's, with n = 2.
    """
    order, seen = observer.narrowed([ink for ink, plane in coverage.items() if plane.any()])
    if curves is None:
        seen = seen._replace(films=seen.films**2, tints=seen.tints**2)
    planes = np.zeros((len(order), shape[0], whole_vectors(shape[1])), np.uint8)
    areas = np.empty((len(order), len(NO_GAIN)), np.float32)
    for place, ink in enumerate(order):
        planes[place, :, : shape[1]] = coverage[ink]
        areas[place] = NO_GAIN if curves is None else curves[ink]
    out = np.empty((seen.mix.shape[1], *planes.shape[1:]), np.float32)
    _mix_inks(
        planes,
        areas,
        *seen,
        int(curves is not None),
        np.empty((len(order), LANES), np.float32),
        np.empty((seen.films.shape[1], LANES), np.float32),
        out,
    )
    return out
