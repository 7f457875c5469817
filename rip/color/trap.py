"""Raster trapping: where two colours abut, the lighter one spreads under the darker.

The neutral densities and the thresholds are the defaults of Adobe's, Heidelberg's and Kodak's
trapping engines.
"""

from collections.abc import Sequence

import numpy as np

from rip.color.ink import writeable
from rip.color.overprint import at_depth_of, four_inks
from rip.core.cie import lab_to_xyz
from rip.core.inks import Spot
from rip.core.raster import MM_PER_INCH, Array, Dpi
from rip.native import Kernel

PROCESS_DENSITIES = (0.61, 0.76, 0.16, 1.70)

_OPAQUE_DENSITY = 2.0  # An opaque ink would show its own spread, so all others spread under it.
_PAPER_LUMINANCE = 0.88
_PROBE_STEP_MM = 0.25
_LEAST_WIDTH_PX = 17  # The kernel scans 16 pixels and their right-hand neighbours at once.

_find_traps = Kernel("rip.color.trap_kernel:find_traps")
_apply_traps = Kernel("rip.color.trap_kernel:apply_traps")


def neutral_density(spot: Spot) -> float:
    luminance = float(lab_to_xyz(np.array(spot.lab))[1]) / _PAPER_LUMINANCE
    return _OPAQUE_DENSITY if spot.opaque else float(-np.log10(np.clip(luminance, 0.01, 0.99)))


def tint_densities(solids: Sequence[float]) -> Array:
    """(ink, amount) in thousandths, for inks whose solids have these neutral densities."""
    absorbed = 1 - 10 ** (-0.6 * np.array(solids)[:, None])
    return np.asarray(np.rint(-1700 * np.log10(1 - np.linspace(0, 1, 256) * absorbed)), np.int32)


class Trapper:
    """Traps C, M, Y, K and `spots`. Widths are across and down; `ink_limit` is in solids."""

    def __init__(
        self,
        spots: Sequence[Spot],
        width_px: tuple[int, int],
        black_width_px: tuple[int, int],
        ink_limit: float,
        dpi: Dpi,
    ) -> None:
        self._densities = tint_densities([*PROCESS_DENSITIES, *map(neutral_density, spots)])
        reach = max(width_px[1], black_width_px[1])
        self._discs = np.array([_disc(width, reach) for width in (width_px, black_width_px)])
        self._limit = int(ink_limit * 255)
        self._probe_step = max(1, round(_PROBE_STEP_MM * dpi[0] / MM_PER_INCH))
        self.context_rows = reach + 3

    def trapped(self, process: Array, spots: Sequence[Array]) -> tuple[Array, list[Array]]:
        """Amounts (row, column, ink) at the device's pixels. Writeable ones are changed in place.

        The first and last `context_rows` rows serve the others, and are not right themselves.
        """
        if process.shape[1] < _LEAST_WIDTH_PX:
            return process, list(spots)
        cmyk = four_inks(process)
        height, width = cmyk.shape[:2]
        planes = np.empty((len(spots), height, width), cmyk.dtype)
        for plane, spot in zip(planes, spots, strict=True):
            plane[:] = at_depth_of(spot, cmyk)[..., 0]
        inks = len(self._densities)
        assert inks == 4 + len(spots)
        spread = np.empty((height, width, inks), np.uint8)
        zones, rows = np.zeros((height, width), np.uint8), np.zeros(height, np.uint8)
        tables = self._densities, self._discs, self._probe_step, self._limit
        room = np.empty((4, inks), np.int32), np.empty(32, np.int64)
        if not _find_traps(cmyk, planes, *tables, *room, spread, zones, rows):
            return process, list(spots)
        _apply_traps(spread, zones, rows, self._limit, cmyk, planes)
        return cmyk, [
            _as_before(new[..., None], old) for new, old in zip(planes, spots, strict=True)
        ]


def _as_before(new: Array, old: Array) -> Array:
    """A spot's amounts with their own bits, which may be more than the process inks have."""
    if new.dtype == old.dtype:
        return new
    old = writeable(old)
    np.copyto(old, at_depth_of(new, old), where=new != at_depth_of(old, new))
    return old


def _disc(radius_px: tuple[int, int], reach: int) -> Array:
    """For each row from the centre down, how far the disc reaches across; -1 beyond it."""
    across, down = radius_px
    rows = np.arange(reach + 1)
    half_widths = (across + 0.5) * np.sqrt((1 - (rows / (down + 0.5)) ** 2).clip(0))
    return np.where(rows <= down, np.minimum(half_widths, across), -1).astype(np.int32)
