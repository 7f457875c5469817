"""Finds one supercell in which every ink's grid of dots repeats, near its ruling and angle."""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screens.file import MAX_TILE_SIDE_PX

RULING_TOLERANCE = 0.01
ANGLE_TOLERANCE_DEG = 0.5
MAX_MISFIT = 0.97  # So that the figures are still within the tolerances once rounded.

_MIN_SIDE_PX = 128
_SLOW_SLIP = 0.08  # Of the ruling.
_CLOSE = 0.3
_CLOSE_SIDE_PX = 640
"""A fit within `_CLOSE` of the tolerances is looked for up to this size; then any fit will do."""


@frozen(eq=False)
class Lattice:
    """`cycles` is (ink, axis, 2): each grid's two waves, as whole cycles across and up the cell.

    An ink's first wave runs at its angle, counted anticlockwise from the horizontal.
    """

    width_px: int
    height_px: int
    dpi: Dpi
    cycles: Array

    @property
    def waves_lpi(self) -> Array:
        """The waves on paper, as complex numbers."""
        waves: Array = self.cycles @ [
            self.dpi[0] / self.width_px,
            1j * self.dpi[1] / self.height_px,
        ]
        return waves

    def misfit(self, ruling_lpi: float, angles_deg: Sequence[float]) -> float:
        """The worst error of any wave, as a share of its tolerance."""
        ratios = self.waves_lpi / _waves(ruling_lpi, angles_deg)
        ruling = np.abs(np.abs(ratios) - 1).max() / RULING_TOLERANCE
        return float(max(ruling, np.abs(np.angle(ratios, deg=True)).max() / ANGLE_TOLERANCE_DEG))

    def beats(self) -> int:
        """The number of inks whose grids beat slowly with the pixel grid, which causes automoiré.

        That is when one of the pixel grid's own waves is near a harmonic of the ink's, not on it.
        """
        pixel_waves = np.array([[1, 0], [0, 1], [1, 1], [1, -1]]) * (self.width_px, self.height_px)
        harmonics = pixel_waves @ np.linalg.inv(self.cycles)
        slips = np.linalg.norm(harmonics - np.rint(harmonics), axis=2).round(6)
        return int(((slips > 0) & (slips < _SLOW_SLIP)).any(axis=1).sum())


def lattice_in(width_px: int, dpi: Dpi, ruling_lpi: float, angles_deg: Sequence[float]) -> Lattice:
    """The nearest grids in a supercell of that width which is square on paper."""
    height_px = max(1, round(width_px * dpi[1] / dpi[0]))
    waves = _waves(ruling_lpi, angles_deg)
    exact = np.stack([waves.real * width_px / dpi[0], waves.imag * height_px / dpi[1]], axis=2)
    return Lattice(width_px, height_px, dpi, np.rint(exact.round(6)).astype(np.int64))


def find_lattice(dpi: Dpi, ruling_lpi: float, angles_deg: Sequence[float]) -> Lattice | None:
    """The smallest good supercell, or None if no tile within the limit meets the tolerances.

    Three grids 30° apart have waves that add up to nothing. Where their rounded waves do too,
    the rosette is the same all over the sheet; otherwise it drifts, which shows as moiré.
    """
    waves = _waves(1, angles_deg).ravel()
    triads = [
        (list(three), np.array([1, *signs]))
        for three in combinations(range(len(waves)), 3)
        for signs in product((1, -1), repeat=2)
        if abs(waves[list(three)] @ [1, *signs]) < 1e-6
    ]
    best: tuple[tuple[bool, int, float], Lattice] | None = None
    first_px = math.ceil(_MIN_SIDE_PX * math.sqrt(dpi[0] / dpi[1]))
    for width_px in range(first_px, int(MAX_TILE_SIDE_PX * min(1, dpi[0] / dpi[1])) + 1):
        lattice = lattice_in(width_px, dpi, ruling_lpi, angles_deg)
        if (misfit := round(lattice.misfit(ruling_lpi, angles_deg), 6)) < MAX_MISFIT:
            cycles = lattice.cycles.reshape(-1, 2)
            drifts = any((signs @ cycles[three]).any() for three, signs in triads)
            faults = drifts, lattice.beats(), misfit
            if best is None or faults < best[0]:
                best = faults, lattice
        large = width_px * lattice.height_px >= _CLOSE_SIDE_PX**2
        if best and (best[0] <= (False, 0, _CLOSE) or (large and not best[0][0])):
            break
    return best[1] if best else None


def _waves(ruling_lpi: float, angles_deg: Sequence[float]) -> Array:
    return ruling_lpi * np.exp(1j * np.radians(np.add.outer(angles_deg, [0, 90])))
