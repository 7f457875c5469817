"""Runs any screen's halftoner on test patches."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from rip.core.inks import CMYK, Ink
from rip.core.raster import Array, Band, Depth, Dpi, Sheet
from rip.pipeline.finish import composite_black
from rip.pipeline.screens import Screening
from rip.profile import Profile
from rip.screens.amfm import depth_of
from rip.screens.catalog import prepare
from rip.screens.file import Screen
from rip.screens.halftoner import Setup, rows_below
from rip.screens.multitone import code_tones
from rip.screens.table import read_table
from rip.screens.tiles import tiles_of

PATCH_PX = 256

_MAX_PATCH_PX = 2048
_RUN_IN_PX = (96, 24)
"""The rows above, and the columns on either side, in which a diffusion settles."""


def native_setup(screen: Screen, dpi: Dpi | None = None) -> Setup:
    """A CMYK engine of the kind that a screen was made for."""
    depth = depth_of(screen) if screen.kind == "amfm" else Depth.ONE_BIT
    if screen.kind == "table":
        needed = read_table(screen).solid
        depth = next((each for each in Depth if each.solid >= needed), Depth.PULSE)
    return Setup(CMYK, dpi or screen.dpi or (600.0, 600.0), depth)


def tile_shape(screen: Screen, ink: Ink = "K") -> tuple[int, ...] | None:
    """The rows and columns of a screen's tile; None if it is not laid in tiles."""
    match screen.kind:
        case "mask":
            return screen.ranks(ink).shape
        case "tiles":
            return tiles_of(screen).shape[1:]
        case "table":
            return read_table(screen, ink).steps.shape[1:]
    return None


class Patches:
    """A screen on an engine. Codes are unpacked, (ink, row, column)."""

    def __init__(self, screen: Screen, setup: Setup, composite: bool = False) -> None:
        self.screen, self.setup, self._composite = screen, setup, composite
        self._halftoner = prepare(screen, setup)

    @classmethod
    def on_profile(cls, screen: Screen, profile: Profile, *, raw: bool) -> Self:
        """Patches for a profile's engine, with its tone curves unless `raw`."""
        setup = Screening(profile, screen, profile.engine.ink_names, raw).setup
        return cls(screen, setup, profile.engine.composite_black)

    def shape(self, ink: Ink = "K") -> tuple[int, int]:
        """The rows and columns of a patch, which holds whole tiles so that it wraps around."""
        least = 2 * PATCH_PX if self.screen.kind == "tiles" else PATCH_PX
        tile = tile_shape(self.screen, ink) or (1, 1)
        down, across = (min(least + -least % side, _MAX_PATCH_PX) for side in tile)
        return down, across

    def screened(self, amounts: Array, shape: tuple[int, ...]) -> Array:
        """Screen ink amounts (row, column, ink), extending their edges to fill `shape`."""
        above, beside = _RUN_IN_PX if self._halftoner.sequential else (0, 0)
        bottom = shape[0] + rows_below(self._halftoner)
        rows = np.arange(-above, bottom, dtype=np.int32).clip(0, amounts.shape[0] - 1)
        columns = np.arange(-beside, shape[1] + beside, dtype=np.int32)
        band = Band(0, np.ascontiguousarray(amounts), rows, columns.clip(0, amounts.shape[1] - 1))
        sheet = Sheet(len(columns), len(rows), self.setup.dpi, self.setup.inks, self.setup.depth)
        codes = self._halftoner.begin(sheet)(band)
        codes = composite_black(codes) if self._composite else codes
        return codes.unpack(sheet)[:, above:, beside : beside + shape[1]]

    def flat(self, coverages: Sequence[float], shape: tuple[int, int]) -> Array:
        """The codes for an even tint, with a coverage in 0..1 for each ink."""
        pixel = np.rint(np.reshape(coverages, (1, 1, -1)) * 65535).astype(np.uint16)
        return self.screened(pixel, shape)

    def lone(self, ink: Ink, coverage: float, shape: tuple[int, int] | None = None) -> Array:
        """One ink's codes (row, column) for an even tint of it alone."""
        coverages = [coverage * (each == ink) for each in self.setup.inks]
        codes: Array = self.flat(coverages, shape or self.shape(ink))[self.setup.inks.index(ink)]
        return codes

    def picture(self, ink: Ink, amounts: Array) -> Array:
        """One ink's codes (row, column) for its amounts (row, column) alone."""
        own = np.array(self.setup.inks) == ink
        codes: Array = self.screened(amounts[..., None] * own, amounts.shape)[own.argmax()]
        return codes

    def tones(self, codes: Array) -> Array:
        """The tone of each code, where a solid is 1."""
        return np.asarray(code_tones(self.setup)[codes & self.setup.depth.solid])
