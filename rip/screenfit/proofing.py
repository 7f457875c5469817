"""Measures a screen's grain and exposure stability in a print model, at equal printed tones."""

from dataclasses import replace

import numpy as np

from rip.core.cie import lightness
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.core.values import frozen
from rip.emulator.model import PrintModel
from rip.profile import Profile
from rip.screenlab.analysis.printed import as_seen
from rip.screenlab.patches import Patches
from rip.screens.file import Screen

TONES = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
"""The tints that are judged, as shares of the L* range from paper to solid."""

EXPOSURES = (0.95, 1.05)

_COVERAGES = np.array([0, 0.02, 0.05, 0.1, 0.16, 0.24, 0.33, 0.43, 0.54, 0.65, 0.76, 0.87, 0.95, 1])
_RAMP_PX, _PATCH_PX, _BORDER_PX = 120, 272, 24
_MIN_HELD_SHARE = 0.5
_LONE_DOT_TILE_PX, _MAX_DOT_PX = 24, 16


@frozen
class Figures:
    """In L*, as (ramp, tone). The ramps are K and, on a colour engine, C, M and Y overprinted."""

    grains: Array  # The standard deviation after the eye's filter at 12 inches.
    swings: Array  # The change from the lower of `EXPOSURES` to the higher.

    @property
    def grain(self) -> float:
        return float(self.grains.mean())

    @property
    def swing(self) -> float:
        return float(self.swings.mean())


class ProofPress:
    """A profile's print model, without the banding that would fall on each patch differently."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.ramps = [("K",), CMYK[:3]] if "C" in profile.engine.ink_names else [("K",)]

    def figures(self, screen: Screen) -> Figures:
        patches = Patches.on_profile(screen, self._profile, raw=True)
        grains, swings = np.swapaxes([self._ramp(patches, inks) for inks in self.ramps], 0, 1)
        return Figures(grains, swings)

    def picture(self, screen: Screen, tones: Array, side_px: int) -> Array:
        """Tints of black side by side, as sRGB."""
        patches, model = Patches.on_profile(screen, self._profile, raw=True), self._model(("K",))
        coverages = self._coverages(patches, ("K",), tones)
        codes = np.hstack([_tint(patches, ("K",), each, side_px)[0] for each in coverages])
        return model.srgb(codes, fine=True)

    def smallest_dot_px(self) -> int:
        """The fewest pixels that keep half their toner as a lone dot, at the lower exposure."""
        model = self._model(("K",), EXPOSURES[0], scatter_um=0.0, noise=0.0)
        y, x = np.indices((_LONE_DOT_TILE_PX,) * 2) - _LONE_DOT_TILE_PX // 2
        ranks = np.hypot(y - 0.2, x - 0.3).argsort(axis=None).argsort().reshape(y.shape)
        for size in range(1, _MAX_DOT_PX):
            dot = (model.depth.solid * (ranks < size)).astype(np.uint8)
            if model.absorptance(dot, fine=True).mean() * dot.size >= _MIN_HELD_SHARE * size:
                return size
        return _MAX_DOT_PX

    def _ramp(self, patches: Patches, inks: tuple[Ink, ...]) -> Array:
        models, dpi = [self._model(inks, each) for each in EXPOSURES], patches.setup.dpi
        inside, figures = (slice(_BORDER_PX, -_BORDER_PX),) * 2, []
        for seed, coverage in enumerate(self._coverages(patches, inks, TONES)):
            codes = _tint(patches, inks, coverage, _PATCH_PX)
            light, dark = (_reflectance(model, codes, seed) for model in models)
            grain = lightness(as_seen((light + dark) / 2, dpi)[inside]).std()
            figures.append((grain, lightness(light.mean()) - lightness(dark.mean())))
        return np.transpose(figures)

    def _coverages(self, patches: Patches, inks: tuple[Ink, ...], tones: Array) -> Array:
        model = self._model(inks)
        tints = (_tint(patches, inks, each, _RAMP_PX) for each in _COVERAGES)
        printed = lightness(np.array([_reflectance(model, codes, 0).mean() for codes in tints]))
        rising = np.maximum.accumulate((printed[0] - printed) / (printed[0] - printed[-1]))
        return np.asarray(np.interp(tones, rising, _COVERAGES))

    def _model(self, inks: tuple[Ink, ...], exposure: float = 1.0, **changes: float) -> PrintModel:
        engine, model = self._profile.engine, self._profile.model
        gain = model.exposure_gain * exposure
        steady = replace(model, exposure_gain=gain, banding=0.0, **changes)  # type: ignore[arg-type]
        return PrintModel(
            steady, inks if inks == ("K",) else CMYK, engine.resolution_dpi, engine.depth
        )


def _tint(patches: Patches, inks: tuple[Ink, ...], coverage: float, side_px: int) -> Array:
    """The planes that `ProofPress._model` takes. Composite black may add K to the colours."""
    coverages = [coverage * (ink in inks) for ink in patches.setup.inks]
    codes, black = patches.flat(coverages, (side_px, side_px)), patches.setup.inks.index("K")
    return codes[black if inks == ("K",) else 0 : black + 1]


def _reflectance(model: PrintModel, codes: Array, seed: int) -> Array:
    """The luminance at each place, over that of the paper."""
    if len(codes) == 1:
        return 1 - model.absorptance(codes[0], seed=seed) * (1 - model.solid_reflectance())
    paper = model.xyz(np.zeros_like(codes[:, :1, :1]))[0, 0, 1]
    return np.asarray(model.xyz(codes, seed=seed)[..., 1] / paper, float)
