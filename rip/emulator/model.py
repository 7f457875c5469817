"""The print model: what an engine's codes look like on paper."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rip.core.errors import UsageError, suggest
from rip.core.fields import check_fields
from rip.core.files import StrPath
from rip.core.inks import CMYK, Ink, Spot, spot_inks
from rip.core.raster import Array, Depth, Dpi, Sheet
from rip.core.values import frozen
from rip.emulator.checks import checked_patch
from rip.emulator.colorimetry import (
    WAVELENGTHS_NM,
    encode_srgb,
    spectra_to_xyz,
    xyz_to_lab,
    xyz_to_linear_rgb,
)
from rip.emulator.inks import primaries, spectrum_of
from rip.emulator.light import Observer, PaperScatter, Stock
from rip.emulator.paper import check_paper
from rip.emulator.toner import Developer, Pair, pitch_um
from rip.profile import Profile, load_profile
from rip.profile.model import Lab, ModelParameters

_SUBPIXEL_UM = 11.0
_MAX_SUBPIXELS = 32
_UNKNOWN_SPOT_LAB = (50.0, 0.0, 0.0)


@frozen
class _Engine:
    """The arguments of a `PrintModel`, checked."""

    parameters: ModelParameters
    inks: tuple[Ink, ...]
    dpi: Dpi
    depth: Depth
    subpixels: Pair | None
    spots: tuple[Spot, ...]
    paper_lab: Lab | None

    def __post_init__(self) -> None:
        check_fields(self, UsageError)
        named = tuple(spot.name for spot in self.spots)
        process = self.inks[: len(self.inks) - len(named)]
        if not self.inks or len(set(self.inks)) != len(self.inks) or spot_inks(process):
            raise UsageError(
                f"the print model takes each of C, M, Y and K once, then its spots, not {self.inks}"
            )
        if spot_inks(self.inks) != named:
            raise UsageError(f"the print model's spots {named} are not the last of {self.inks}")
        for spot in self.spots:
            if not (0 <= spot.lab[0] <= 110 and max(map(abs, spot.lab[1:])) <= 200):
                raise UsageError(f"the colour of {spot.name!r} is not CIELAB: {spot.lab}")
        if self.paper_lab is not None:
            check_paper(self.paper_lab)
        if not all(1 <= dpi <= 10_000 for dpi in self.dpi):
            raise UsageError("the print model takes resolutions from 1 to 10000 dpi")
        if not all(1 <= count <= _MAX_SUBPIXELS for count in self.subpixels or ()):
            raise UsageError(f"a pixel takes from 1 to {_MAX_SUBPIXELS} subpixels each way")


class PrintModel:
    """An engine and its paper. It can be shared between threads.

    Its methods take a patch of codes, one an element, as (ink, row, column), and treat it as
    repeating in both directions. A patch (row, column) is K, or the last ink, alone. With `fine`
    the result has an element for each of the `subpixels`, and light is followed at that scale
    too; otherwise toner is averaged over each pixel first, which is many times faster.

    `inks` may end with the names of `spots`. `paper_lab` puts the same inks on another stock.
    """

    wavelengths_nm = WAVELENGTHS_NM

    def __init__(
        self,
        parameters: ModelParameters,
        inks: Sequence[Ink] = ("K",),
        dpi: Dpi = (600.0, 600.0),
        depth: Depth = Depth.ONE_BIT,
        subpixels: Pair | None = None,
        *,
        spots: Sequence[Spot] = (),
        paper_lab: Lab | None = None,
    ) -> None:
        engine = _Engine(parameters, tuple(inks), dpi, depth, subpixels, tuple(spots), paper_lab)
        self.spots, self._paper_lab = engine.spots, engine.paper_lab
        parameters = replace(parameters)  # Checks the ranges again: its mappings can be changed.
        inks, dpi, depth, subpixels = engine.inks, engine.dpi, engine.depth, engine.subpixels
        self.parameters, self.inks, self.dpi, self.depth = parameters, inks, dpi, depth
        down, across = (min(max(math.ceil(um / _SUBPIXEL_UM), 2), 8) for um in pitch_um(dpi))
        self.subpixels = subpixels or (down, max(across, 4) if depth is Depth.PULSE else across)
        self._developers = [Developer(parameters, ink, dpi, depth, self.subpixels) for ink in inks]
        scatter_px = parameters.scatter_um / np.array(pitch_um(dpi))
        self._papers = {fine: PaperScatter(scatter_px * self.cells(fine)) for fine in (False, True)}

    @classmethod
    def for_profile(cls, profile: Profile | StrPath, **changes: Any) -> Self:
        """The model of a profile's engine, with any of its parameters changed: `noise=0`."""
        profile, known = load_profile(profile), [each.name for each in fields(ModelParameters)]
        for name in changes.keys() - known:
            raise UsageError(f"the print model has no parameter '{name}': {suggest(name, known)}")
        parameters, engine = replace(profile.model, **changes), profile.engine
        return cls(parameters, engine.ink_names, engine.resolution_dpi, engine.depth)

    @classmethod
    def for_sheet(
        cls,
        parameters: ModelParameters,
        sheet: Sheet,
        paper_lab: Lab | None = None,
        subpixels: Pair | None = None,
    ) -> Self:
        """The model that prints a sheet's inks. A spot ink of unknown colour is grey."""
        known = {spot.name: spot for spot in sheet.spots}
        spots = [known.get(ink, Spot(ink, _UNKNOWN_SPOT_LAB)) for ink in spot_inks(sheet.inks)]
        engine = sheet.inks, sheet.dpi, sheet.depth
        return cls(parameters, *engine, subpixels, spots=spots, paper_lab=paper_lab)

    @cached_property
    def primaries(self) -> Array:
        """Spectra of the paper (first) and the process overprints; bit i stands for ink i."""
        return primaries(self.parameters, [ink for ink in self.inks if ink in CMYK])

    @cached_property
    def _stock(self) -> Stock:
        paper = None if self._paper_lab is None else spectrum_of(self._paper_lab)
        solids = tuple(spectrum_of(spot.lab) for spot in self.spots)
        return Stock(paper, solids, tuple(spot.opaque for spot in self.spots))

    @cached_property
    def rgb_observer(self) -> Observer:
        """The observer whose channels are linear sRGB."""
        return replace(self._xyz_observer, mix=xyz_to_linear_rgb(self._xyz_observer.mix))

    @cached_property
    def _xyz_observer(self) -> Observer:
        return Observer.tristimulus(self.primaries, self._stock)

    def solid_reflectance(self, ink: Ink = "K") -> float:
        """Relative to the paper: in luminance for K, and where it absorbs most for a colour."""
        number, paper = self._number(ink), self.primaries[0]
        spots = self._stock.spots
        solid = self.primaries[1 << number] if ink in CMYK else spots[number - len(self.inks)]
        if ink == "K":
            return float(spectra_to_xyz(solid)[1] / spectra_to_xyz(paper)[1])
        return float((solid / paper).min())

    def absorptance(
        self, codes: Array, ink: Ink = "K", *, seed: int | None = None, fine: bool = False
    ) -> Array:
        """One ink's codes (row, column) as darkness at each place: 0 is paper, 1 the solid."""
        codes = checked_patch(codes, self.depth)
        if codes.ndim != 2:
            raise UsageError(f"codes of shape {codes.shape} are not one ink's (row, column)")
        number, solid = self._number(ink), min(self.solid_reflectance(ink), 0.99)
        films = np.full((1, len(self.primaries)), math.sqrt(solid))
        films[0, 0] = 1
        spots = np.full((1, len(self.spots)), math.sqrt(solid))
        observer = Observer(films, np.ones((1, 1)), spots, (False,) * len(self.spots))
        seen = self._patch({number: codes}, observer, seed, fine)[0]
        return np.asarray(np.clip((1 - seen.astype(float)) / (1 - solid), 0, 1))

    def spectrum(self, codes: Array, *, seed: int | None = None) -> Array:
        """The patch's mean reflectance at `wavelengths_nm`, as a spectrophotometer reads it."""
        observer = Observer.spectral(self.primaries, self._stock)
        seen = self._patch(self._planes(codes), observer, seed, False)
        return np.asarray(seen.mean(axis=2).mean(axis=1, dtype=float))

    def lab(self, codes: Array, *, seed: int | None = None) -> Array:
        """The patch's mean colour."""
        return xyz_to_lab(spectra_to_xyz(self.spectrum(codes, seed=seed)))

    def xyz(self, codes: Array, *, seed: int | None = None, fine: bool = False) -> Array:
        """The colour at each place, (row, column, 3); a perfect white has Y = 1."""
        return np.moveaxis(self._patch(self._planes(codes), self._xyz_observer, seed, fine), 0, 2)

    def srgb(self, codes: Array, *, seed: int | None = None, fine: bool = False) -> Array:
        """A picture of the patch in bytes, (row, column, 3)."""
        return encode_srgb(xyz_to_linear_rgb(self.xyz(codes, seed=seed, fine=fine)))

    def cells(self, fine: bool) -> Array:
        """The elements that a result has for one pixel, down and across."""
        return np.array(self.subpixels if fine else (1, 1))

    def reach_px(self, fine: bool) -> Array:
        """The radius, down and across, within which a code affects the result."""
        return np.asarray(self._light_reach_px(fine) + self._toner_reach_px)

    def window(self, codes: Array, corner: Pair, observer: Observer, fine: bool) -> Array:
        """(channel, row, column) for a part of a sheet, from its codes and `reach_px` around them.

        `corner` is the part's first pixel on the sheet. Windows join without a seam.
        """
        cells, paper, border = self.cells(fine), self._papers[fine], self._light_reach_px(fine)
        if np.ndim(codes) != 3 or len(codes) != len(self.inks):
            raise UsageError(f"a window's codes must be planes of {''.join(self.inks)}")
        shape = (np.array(codes.shape[1:]) - 2 * self.reach_px(fine)) * cells
        if shape.min() < 1:
            raise UsageError(f"codes of shape {codes.shape} hold no pixel inside their margin")
        (top, left), (rows, columns) = border * cells - paper.reach, shape + 2 * paper.reach
        place = tuple(self._toner_reach_px), tuple(corner - border), self.parameters.seed
        toners = {
            ink: self._developers[ink](plane, *place, fine)[top:, left:][:rows, :columns]
            for ink, plane in enumerate(codes)
            if plane.any()
        }
        return paper(toners, shape, observer)

    @cached_property
    def _toner_reach_px(self) -> Array:
        return np.asarray(np.max([developer.reach_px for developer in self._developers], axis=0))

    def _light_reach_px(self, fine: bool) -> Array:
        return np.asarray(-(-self._papers[fine].reach // self.cells(fine)))

    def _number(self, ink: Ink) -> int:
        if not isinstance(ink, str) or ink not in self.inks:
            raise UsageError(f"the print model has no ink {ink!r}; it has {', '.join(self.inks)}")
        return self.inks.index(ink)

    def _planes(self, codes: Array) -> dict[int, Array]:
        codes = checked_patch(codes, self.depth)
        if codes.ndim == 2:
            return {self.inks.index("K") if "K" in self.inks else len(self.inks) - 1: codes}
        if len(codes) != len(self.inks):
            raise UsageError(f"codes of shape {codes.shape} are not planes of {''.join(self.inks)}")
        return dict(enumerate(codes))

    def _patch(
        self, planes: dict[int, Array], observer: Observer, seed: int | None, fine: bool
    ) -> Array:
        seed = (self.parameters if seed is None else replace(self.parameters, seed=seed)).seed
        paper, margin = self._papers[fine], self._toner_reach_px
        toners = {}
        for ink, plane in planes.items():
            if plane.any():
                codes = _wrapped(plane, margin)
                toner = self._developers[ink](codes, tuple(margin), (0, 0), seed, fine)
                toners[ink] = _wrapped(toner, paper.reach)
        return paper(toners, self.cells(fine) * next(iter(planes.values())).shape, observer)


def _wrapped(plane: Array, margin: Array) -> Array:
    return np.pad(plane, [(reach, reach) for reach in margin], "wrap")
