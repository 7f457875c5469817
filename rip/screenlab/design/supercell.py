"""Designs multilevel supercells whose automoiré is suppressed.

After K. R. Crounse, "Suppression of Automoiré in Multi-Level Supercell Halftone Screen Designs".
"""

from typing import Any, Literal

import numpy as np

from rip.core.inks import CMYK, Ink
from rip.core.raster import Array, Depth, Dpi
from rip.core.values import frozen
from rip.screenlab.analysis.supercell import amplitudes, decibels
from rip.screenlab.design.limits import check_dpi
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.supercell_dots import DotLattice, Vectors
from rip.screenlab.design.supercell_levels import Stack
from rip.screens.file import Screen
from rip.screens.table import PatternTable

_USUAL_DPI = 600.0
_MIN_SIDE_PX, _MAX_AREA_PX = 3, 64 * 64
_MAX_LEVELS = 16 * 255 + 1
VISIBLE_LPI = 100


@frozen(kw_only=True)
class Cell:
    """One ink's two frequencies, in cycles across and down a supercell `size_px` wide."""

    vectors: Vectors
    size_px: int


# K's vector minus C's is a vector of M, so the three dark inks make a stable rosette. That leaves
# no such vector for Y. Of the rulings near theirs, Y's showed the least moiré in the print model.
_USUAL_CELLS: dict[Ink, Cell] = {
    "C": Cell(vectors=((4, 1), (-1, 4)), size_px=18),
    "M": Cell(vectors=((3, 3), (-3, 3)), size_px=18),
    "Y": Cell(vectors=((4, 2), (-2, 4)), size_px=16),
    "K": Cell(vectors=((1, 4), (-4, 1)), size_px=18),
}


@frozen(kw_only=True)
class Supercell(Method):
    """`vectors` and `size_px` are K's, and every ink's that has no cell of its own.

    With neither, the four inks have their usual cells.
    """

    vectors: Vectors | None = None
    size_px: int | None = None
    C: Cell | None = None
    M: Cell | None = None
    Y: Cell | None = None
    dpi: Dpi | None = None  # None: measured as at 600 dpi, and used as it is at any.
    depth: Literal["1-bit", "2-bit", "4-bit", "pulse"] = "4-bit"
    bits: int | None = None  # In place of the engine's own.
    levels: int = 4 * 255 + 1

    def __post_init__(self) -> None:
        check_dpi(self._dpi)
        require(self.bits is None or 1 <= self.bits <= 6, "bits must be from 1 to 6")
        require(
            self.levels in range(256, _MAX_LEVELS + 1, 255),
            f"levels must be 1 more than a multiple of 255, up to {_MAX_LEVELS}",
        )
        for lattice in self.lattices().values():
            _check(lattice)

    @property
    def solid(self) -> int:
        return Depth(self.depth).solid if self.bits is None else (1 << self.bits) - 1

    @property
    def _dpi(self) -> Dpi:
        return self.dpi or (_USUAL_DPI, _USUAL_DPI)

    def lattices(self) -> dict[Ink, DotLattice]:
        """The inks that get a design. The usual cells grow with the resolution."""
        across, down = self._dpi
        scale = min(max(round(min(across, down) / _USUAL_DPI), 1), 3) * max(across / down, 1)
        cells = {
            ink: Cell(vectors=cell.vectors, size_px=round(cell.size_px * scale))
            for ink, cell in _USUAL_CELLS.items()
        }
        if self.vectors is not None or self.size_px is not None:
            size_px = cells["K"].size_px if self.size_px is None else self.size_px
            cells = {"K": Cell(vectors=self.vectors or cells["K"].vectors, size_px=size_px)}
        return {
            ink: DotLattice(cell.vectors, (cell.size_px, round(cell.size_px * down / across)))
            for ink in CMYK
            if (cell := getattr(self, ink, None) or cells.get(ink))
        }

    def design(self, work: Work) -> Screen:
        lattices, arrays, facts = self.lattices(), {}, {}
        for done, (ink, lattice) in enumerate(lattices.items()):
            part = work.part(done / len(lattices), (done + 1) / len(lattices))
            codes = self._stack(ink, lattice).design(part)
            arrays[f"steps_{ink}"] = PatternTable.from_codes(codes).steps
            facts[ink] = self._figures(ink, lattice, codes)
        description = f"{self.solid.bit_length()}-bit periodic screen, automoiré suppressed"
        return Screen(
            work.name, "table", arrays, work.recipe, description, self.dpi, {"inks": facts}
        )

    def _stack(self, ink: Ink, lattice: DotLattice) -> Stack:
        return Stack(lattice, self._dpi, self.solid, self.levels)

    def _figures(self, ink: Ink, lattice: DotLattice, codes: Array) -> dict[str, Any]:
        return _digital_figures(lattice, self._dpi, codes)


def _check(lattice: DotLattice) -> None:
    (width, height), ((a, b), (c, d)) = lattice.size_px, lattice.vectors
    require(
        min(width, height) >= _MIN_SIDE_PX and width * height <= _MAX_AREA_PX,
        f"a supercell of {width} × {height} pixels is not from 3 × 3 to {_MAX_AREA_PX} in all",
    )
    require(a * d != b * c, "the two vectors must point different ways")
    require(
        2 * max(abs(a), abs(c)) < width and 2 * max(abs(b), abs(d)) < height,
        f"{width} × {height} pixels cannot draw these vectors: a cycle needs more than 2 pixels",
    )


def suppression(ours: Array, box: Array, bins: Array) -> dict[str, float | None]:
    """The largest amplitude in `bins` at any level, beside the box filter's.

    The gain is None where either design has no automoiré at all.
    """
    left, before = (float(each[:, bins].max(initial=0)) for each in (ours, box))
    gain_db = round(decibels(before, left), 1) if min(left, before) > 1e-9 else None
    return {"amplitude": round(left, 5), "box": round(before, 5), "gain_db": gain_db}


def _digital_figures(lattice: DotLattice, dpi: Dpi, codes: Array) -> dict[str, Any]:
    """One ink's geometry, and the automoiré, dot strength and tone error of its codes."""
    solid, lpi = int(codes.max()), lattice.lpi(dpi)
    ours, box = amplitudes(codes, solid), amplitudes(lattice.box(solid), solid)
    figures: dict[str, Any] = {
        "vectors": [list(vector) for vector in lattice.vectors],
        "size_px": list(lattice.size_px),
        "ruling_lpi": round(float(lpi[lattice.fundamental].min()), 1),
        "angle_deg": round(lattice.angle_deg(dpi), 1),
    }
    coarsest = lpi <= max(lpi[0, 1], lpi[1, 0])
    for name, bins in (("below_100_lpi", lpi < VISIBLE_LPI), ("coarsest", coarsest)):
        figures[name] = suppression(ours, box, bins & ~lattice.harmonic)
    tones = ours[:: (len(codes) - 1) // 255]
    strength, box_strength = (a[8:248, lattice.fundamental].mean(axis=1) for a in (tones, box))
    drawn = box_strength > 1e-9
    error = np.abs(codes.mean(axis=(1, 2)) / solid - np.linspace(0, 1, len(codes))).max()
    return figures | {
        "fundamental": round(float((strength[drawn] / box_strength[drawn]).min(initial=1)), 3),
        "tone_error_percent": round(100 * float(error), 4),
    }
