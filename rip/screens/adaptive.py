"""Yu and Parker's adaptive scheme: masks place C, M and K, and yellow corrects their colour."""

from collections.abc import Callable

import numpy as np

from rip.core.errors import ScreenError
from rip.core.raster import Array, Band, Codes, Depth, Sheet
from rip.native import Kernel
from rip.screens.diffusion import place_tables, threshold_noise
from rip.screens.file import Screen
from rip.screens.halftoner import Setup
from rip.screens.mask import mask_halftoner

ERROR_LIMIT = 400.0
"""On each opponent axis: about twice the step from paper to solid yellow."""

# CIELAB's slopes at paper white. CIELAB itself does not average, so errors cannot be kept in it.
_OPPONENT = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200], [0, 0, 0]])

_choose_yellow = Kernel("rip.screens.adaptive_kernel:choose_yellow")


def color_table(screen: Screen) -> Array:
    """The `colors` of the kernel, from the XYZ of the screen's eight overprints."""
    xyz = screen.array("primaries_xyz", np.float64, 2)
    if xyz.shape != (8, 3) or not (np.abs(xyz) < 10).all():
        raise ScreenError(f"{screen.name}: damaged screen: 'primaries_xyz' is out of range")
    colors = (xyz[:, None] * _OPPONENT).sum(axis=2)
    moves = colors[4:] - colors[:4]
    lengths = np.maximum((moves**2).sum(axis=1, keepdims=True), 1e-6)
    return np.vstack([colors, moves / lengths]).astype(np.float32)


class AdaptiveHalftoner:
    """Gives the mean colour of the inverted scheme. On a K engine it is that scheme's mask."""

    def __init__(self, screen: Screen, setup: Setup) -> None:
        self.sequential = len(setup.inks) > 1
        if self.sequential and setup.depth is not Depth.ONE_BIT:
            raise ScreenError(
                f"{screen.name} needs a 1-bit engine, and this one is {setup.depth.value}; "
                "blue-noise-inverted and vector-diffusion suit it"
            )
        self._masks = mask_halftoner(screen, setup)
        self._tables = (threshold_noise(screen), color_table(screen), ERROR_LIMIT)
        self._places = place_tables(setup)

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        threshold = self._masks.begin(sheet)
        errors = np.zeros(4 * (sheet.width_px + 2), np.float32)

        def screen(band: Band) -> Codes:
            codes = threshold(band)
            source = (band.samples, band.rows, band.columns, band.left, band.top)
            tables = (self._places(band.samples.dtype), *self._tables)
            places = np.zeros(4 * sheet.width_px, np.int32)
            _choose_yellow(*source, *tables, errors, places, codes.planes)
            return codes

        return screen if self.sequential else threshold
