"""Measures a screen on flat patches: as dots, and as a profile's print model gives them."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from itertools import product

import numpy as np

from rip.core.errors import UsageError
from rip.core.inks import CMYK, Ink
from rip.core.job import Job
from rip.core.raster import Array, Dpi
from rip.emulator.model import PrintModel
from rip.profile import Profile
from rip.screenlab.analysis import patterns, printed, tiling
from rip.screenlab.figures import Analysis, Level, Overprints, PrintedFigures, PrintedLevel
from rip.screenlab.greys import greys, ideal_xyz
from rip.screenlab.page_quality import FormReader, overprints, rip_printer
from rip.screenlab.patches import PATCH_PX, Patches, native_setup, tile_shape
from rip.screens.file import Screen
from rip.screens.tiles import levels_of, rank_field

LEVELS_PERCENT = (2.0, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 98.0)

_AUTOMOIRE_LPI = 99.9
_BARS_LPI = (120, 140)
_BARS_PX = 600
_TINT_PX = (2 * PATCH_PX, 1536)
_TINT_BORDER_IN = 0.06  # The blur spoils a little less than this.


class Study:
    """A screen on the engine that it was made for, or on a profile's.

    One ink's dots are always judged with no tone curves. If `as_printed`, it also goes through the
    profile's print model, with the profile's curves unless `raw`. Overprinted tints have those
    curves too. With `pages`, test forms are printed as whole jobs with the profile's settings.
    """

    def __init__(
        self,
        screen: Screen,
        profile: Profile | None = None,
        *,
        dpi: Dpi | None = None,
        ink: Ink = "K",
        as_printed: bool = False,
        raw: bool = False,
        pages: bool = False,
    ) -> None:
        if pages and profile is None:
            raise UsageError("--pages prints test forms: name a profile with -p")
        if as_printed and profile is None:
            raise UsageError("--printed needs a print model: name a profile with -p")
        if profile and ink not in profile.engine.ink_names:
            raise UsageError(f"{profile.name} has no ink {ink}")
        setup = Patches.on_profile(screen, profile, raw=True).setup if profile else None
        self.ink, self.dots = ink, Patches(screen, setup or native_setup(screen, dpi))
        self.press = ScreenedEngine(screen, profile, raw) if profile and as_printed else None
        self._tints = Patches.on_profile(screen, profile, raw=raw) if profile else self.dots
        self._forms_on = profile if pages else None

    def analyze(self, levels_percent: Sequence[float] = LEVELS_PERCENT) -> Analysis:
        if not all(0 <= level <= 100 for level in levels_percent):
            raise UsageError("levels are percentages from 0 to 100")
        dots, screen = self.dots, self.dots.screen
        tile = tile_shape(screen, self.ink)
        analysis = Analysis(
            name=screen.name,
            kind=screen.kind,
            description=screen.description,
            ink=self.ink,
            dpi=dots.setup.dpi,
            depth=dots.setup.depth.value,
            tile_px=tile and tile[::-1],
            recipe=asdict(screen.recipe),
            facts=screen.facts,
            worst_tone_error_percent=float(np.abs(self.tone_errors_percent).max()),
            levels=tuple(map(self._level, levels_percent)),
            color=greys(dots, lambda codes: ideal_xyz(dots.tones(codes[:3]))),
            printed=self.press.analyze(self.ink, levels_percent) if self.press else None,
            overprints=self.overprints(),
        )
        if not (profile := self._forms_on):
            return analysis
        reader = FormReader(profile, rip_printer(profile, Job(screen=screen)))
        detail = reader.detail(rip_printer(profile, Job(screen=screen, raw=True)))
        return replace(analysis, small_type=reader.small_type(), detail=detail)

    def overprints(self) -> Overprints | None:
        """On patches that hold two of the largest tile, so that a repeat shows."""
        tints, dpi = self._tints, self._tints.setup.dpi
        if tints.setup.inks[: len(CMYK)] != CMYK:
            return None
        tile_px = max(max(tile_shape(tints.screen, ink) or (0,)) for ink in CMYK)
        side = round(np.clip(2 * tile_px, *_TINT_PX) + _TINT_BORDER_IN * max(dpi))
        spots = [0.0] * (len(tints.setup.inks) - len(CMYK))

        def tint_of(coverages: Sequence[float]) -> Array:
            return tints.tones(tints.flat([*coverages, *spots], (side, side))[: len(CMYK)])

        return overprints(tint_of, dpi)

    @cached_property
    def tone_errors_percent(self) -> Array:
        """At each of 256 levels."""
        levels = np.linspace(0, 1, 256)
        return np.asarray(100 * ([self.tones(level).mean() for level in levels] - levels))

    def tones(self, coverage: float, shape: tuple[int, int] | None = None) -> Array:
        return self.dots.tones(self.dots.lone(self.ink, coverage, shape))

    def _level(self, percent: float) -> Level:
        tones, dpi = self.tones(percent / 100), self.dots.setup.dpi
        level = Level(
            level_percent=percent,
            tone_error_percent=float(100 * tones.mean() - percent),
            grain=patterns.grain(tones),
            coarse_grain=patterns.grain(tones, 4),
        )
        if tones.min() == tones.max():
            return level
        dots, kind = tones > tones.mean(), self.dots.screen.kind
        sizes = patterns.cluster_sizes(dots)
        anisotropy = patterns.anisotropy_db(tones[:PATCH_PX, :PATCH_PX])
        wide = self.tones(percent / 100, (2 * tones.shape[0], 2 * tones.shape[1]))
        return replace(
            level,
            peak_lpi=patterns.peak_lpi(tones, dpi),
            centroid_lpi=patterns.centroid_lpi(tones, dpi),
            anisotropy_db=anisotropy if math.isfinite(anisotropy) else None,
            cluster_px=float(sizes.mean()),
            cluster_variation=float(sizes.std() / sizes.mean()),
            isolated_percent=100 * patterns.isolated_share(dots),
            periodicity=tiling.autocorrelation_peak(wide),
            seam_ratio=_seam_ratio(self.dots.screen, percent / 100) if kind == "tiles" else None,
            automoire=printed.moire(tones, dpi, _AUTOMOIRE_LPI)[0] if kind == "table" else None,
        )


def _seam_ratio(screen: Screen, coverage: float) -> float | None:
    """On a layout that wraps around; a patch's own edges would count as a seam."""
    side = (tile_shape(screen) or (0,))[0]
    field_px = 2 * side * max(1, 2 * PATCH_PX // side)
    dots = patterns.pattern(
        rank_field(screen, "K", field_px, field_px), coverage, levels_of(screen)
    )
    return tiling.seam_ratio(dots, side) if side > 4 and 0 < dots.mean() < 1 else None


class ScreenedEngine:
    """A screen on a profile's engine, with the model of its toner and paper."""

    def __init__(self, screen: Screen, profile: Profile, raw: bool) -> None:
        self.patches = Patches.on_profile(screen, profile, raw=raw)
        self.model = PrintModel.for_profile(profile)
        self._profile, self._calibrated = profile, not raw and screen.name in profile.curves

    def analyze(self, ink: Ink, levels_percent: Sequence[float]) -> PrintedFigures:
        gain = self._profile.model.exposure_gain
        drifted = [
            PrintModel.for_profile(self._profile, exposure_gain=gain * drift)
            for drift in (0.95, 1.05)
        ]
        paper = self.model.xyz(np.zeros((1, 1), np.uint8))
        return PrintedFigures(
            profile=self._profile.name,
            calibrated=self._calibrated,
            moire=self._moire(ink),
            levels=tuple(self._level(ink, percent, drifted) for percent in levels_percent),
            color=greys(self.patches, lambda codes: self.model.xyz(codes) / paper),
        )

    def _level(self, ink: Ink, percent: float, drifted: list[PrintModel]) -> PrintedLevel:
        codes, solid = self.patches.lone(ink, percent / 100), self.model.solid_reflectance(ink)
        absorbed = [model.absorptance(codes, ink) for model in (self.model, *drifted)]
        usual, weak, strong = printed.lightness(np.mean(absorbed, axis=(1, 2)), solid).tolist()
        tone = float(100 * absorbed[0].mean())
        return PrintedLevel(
            level_percent=percent,
            tone_percent=tone,
            gain_percent=tone - percent,
            lightness=usual,
            grain_lightness=printed.printed_grain(absorbed[0], self.model.dpi, 12, solid),
            banding_lightness=weak - strong,
        )

    def _moire(self, ink: Ink) -> float:
        """The bars have a whole number of cycles, so that they wrap around."""
        dpi, amplitudes = self.model.dpi, []
        for lpi, angle in product(_BARS_LPI, np.radians([0, 45, 90, 135])):
            across, down = np.rint(lpi * np.array([np.cos(angle), np.sin(angle)]) / dpi * _BARS_PX)
            bars = printed.bars(across, down, (_BARS_PX, _BARS_PX), dpi=_BARS_PX)
            absorbed = self.model.absorptance(self.patches.picture(ink, bars), ink)
            amplitudes.append(printed.moire(absorbed, dpi)[0])
        return max(amplitudes)
