"""Conventional screens: a grid of dots at a ruling and an angle for each ink, on a supercell."""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rip.core.inks import CMYK
from rip.core.raster import Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.field import UNIT, Tiling, gaussian, ranks_of
from rip.screenlab.design.lattice import MAX_MISFIT, Lattice, find_lattice, lattice_in
from rip.screenlab.design.limits import check_dpi, check_ruling, check_size
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.min_dot import hold_dots
from rip.screenlab.design.rng import Rng
from rip.screens.file import MAX_TILE_SIDE_PX, Screen

Shape = Literal["round", "elliptical", "square", "line"]

_USUAL_LPI = {300: 60, 600: 106, 1200: 150, 1600: 175, 2400: 175, 3600: 200}
_CHAIN = 0.75  # An elliptical dot's weaker wave; the dots join at about 40 % and 60 %.
_OFF_CENTRE_PX = (0.11, 0.29)  # A dot centred on a pixel has ties by eights, and grows ragged.
_EVEN_SIGMA_CELLS = 0.65  # Wide enough to be blind to the dots themselves.
_EVEN_WEIGHT = 5
_FINE_CELL_PX = 24
"""In a larger cell a pixel is too small a part of a dot for evening out to matter."""


@frozen(kw_only=True)
class Am(Method):
    """`angles_deg` has one angle for all inks, or one each for C, M, Y and K."""

    dpi: Dpi = (600.0, 600.0)
    ruling_lpi: float | None = None
    angles_deg: tuple[float, ...] = (15.0, 75.0, 0.0, 45.0)
    shape: Shape = "round"
    size_px: int | None = None  # The supercell's width; by default the smallest that fits well.
    min_dot_px: int = 1

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_ruling(self._ruling_lpi, self.dpi, self.min_dot_px)
        require(len(self.angles_deg) in (1, 4), "give one angle, or four for C, M, Y and K")
        require(max(map(abs, self.angles_deg)) <= 360, "an angle must be from -360 to 360")
        if self.size_px is not None:
            check_size(self.size_px, int(MAX_TILE_SIDE_PX * min(1, self.dpi[0] / self.dpi[1])))
        _ = self._lattice

    @property
    def _ruling_lpi(self) -> float:
        if self.ruling_lpi is not None:
            return self.ruling_lpi
        usual = np.interp(math.sqrt(math.prod(self.dpi)), [*_USUAL_LPI], [*_USUAL_LPI.values()])
        return float(round(min(usual, min(self.dpi) / 5)))

    @cached_property
    def _lattice(self) -> Lattice:
        aim = self.dpi, self._ruling_lpi, self.angles_deg
        lattice = lattice_in(self.size_px, *aim) if self.size_px else find_lattice(*aim)
        require(
            lattice is not None and lattice.misfit(*aim[1:]) < MAX_MISFIT,
            f"no supercell of {self.size_px or f'up to {MAX_TILE_SIDE_PX}'} pixels holds "
            f"{self._ruling_lpi:g} lpi at these angles within 1 % and 0.5°; "
            + ("leave the size out" if self.size_px else "ask for a finer ruling"),
        )
        assert lattice
        return lattice

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"ruling_lpi": self._ruling_lpi}

    def parameters_at(self, dpi: Dpi) -> dict[str, Any]:
        return {k: v for k, v in super().parameters_at(dpi).items() if k != "size_px"}

    def design(self, work: Work) -> Screen:
        lattice, planes = self._lattice, []
        cell_px = self.dpi[0] / self._ruling_lpi, self.dpi[1] / self._ruling_lpi
        for ink, cycles in enumerate(lattice.cycles):
            spot = _spot(self.shape, cycles, lattice.height_px, lattice.width_px)
            ranks = _evened(spot, cell_px, Rng(work.recipe.seed, ink))
            planes.append(hold_dots(ranks, self.min_dot_px).astype(np.int32))
            work.progress((ink + 1) / len(lattice.cycles))
        return Screen.from_ranks(
            work.name,
            np.stack(planes),
            work.recipe,
            description=f"Conventional {self.shape} dots, at a ruling and an angle for each ink",
            dpi=self.dpi,
            facts=self._reached(),
        )

    def _reached(self) -> dict[str, Any]:
        waves = np.resize(self._lattice.waves_lpi[:, 0], len(CMYK))
        asked = np.resize(self.angles_deg, len(CMYK))
        angles = asked + np.angle(waves / np.exp(1j * np.radians(asked)), deg=True)
        return {
            "ruling_lpi": dict(zip(CMYK, np.abs(waves).round(2).tolist(), strict=True)),
            "angle_deg": dict(zip(CMYK, (angles.round(2) + 0).tolist(), strict=True)),
            "min_dot_px": self.min_dot_px,
        }


def _spot(shape: Shape, cycles: Array, height_px: int, width_px: int) -> Array:
    """The spot function at each pixel of the supercell, as integers. Low values are inked first."""
    down, across = np.ogrid[:height_px, :width_px]
    area = height_px * width_px
    start = np.rint(cycles @ (np.array(_OFF_CENTRE_PX) * (height_px, width_px))).astype(np.int64)
    # Each wave's phase, in whole parts of a cycle, folded to the distance from the dot's centre.
    along, athwart = (
        np.abs((x * across * height_px - y * down * width_px + phase) % area - area // 2)
        for (x, y), phase in zip(cycles, start + area // 2, strict=True)
    )
    if shape == "line":
        spot = athwart
    elif shape == "square":
        spot = np.maximum(along, athwart)
    else:
        wave = np.rint(-np.cos(np.arange(area // 2 + 1) * (2 * np.pi / area)) * (1 << 24))
        spot = wave[athwart] + np.rint(wave[along] * (_CHAIN if shape == "elliptical" else 1))
    return np.asarray(spot, np.int64)


def _evened(spot: Array, cell_px: tuple[float, float], rng: Rng) -> Array:
    """Ranks that follow the spot, but favour the pixels around which there is least ink.

    The dots lie differently on the pixel grid, so the spot alone lets some run ahead of others
    in a pattern that beats with the grid. This also spreads out the pixels that tie.
    """
    if max(cell_px) > _FINE_CELL_PX:
        keys = spot * (1 << 20) + rng.below(1 << 20, *spot.shape)
        return ranks_of(np.argsort(keys, axis=None, kind="stable"), spot.shape)
    _, group, sizes = np.unique(spot, return_inverse=True, return_counts=True)
    coverage = ((np.cumsum(sizes) - sizes / 2) / spot.size)[group].reshape(spot.shape)
    tiling = Tiling.torus(*spot.shape)
    blur = tiling.blurred(_EVEN_WEIGHT * gaussian(_EVEN_SIGMA_CELLS, cell_px))
    blank = np.zeros(tiling.shape, bool)
    field = blur.of(blank)
    field[0, :, : spot.shape[1]] = np.rint(coverage * UNIT) + rng.below(4, *spot.shape)
    return ranks_of(blur.fill(field, blank, tiling.turns(spot.size)), spot.shape)
