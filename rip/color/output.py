"""An engine's output colour space: what its inks print, and which inks its ICC profile chooses."""

from functools import cached_property

import numpy as np

from rip.color import cms, icc
from rip.color.inverse import ForwardTable
from rip.color.settings import TableSettings
from rip.core.cie import lab_to_srgb, lab_to_xyz, luminance, xyz_to_lab
from rip.core.errors import ProfileError
from rip.core.files import read_small
from rip.core.raster import Array, Space

RAMP = np.linspace(0, 1, 256)

_FORWARD_NODES = 17


class OutputSpace:
    """Colours are CIELAB relative to the paper, and ink amounts run from 0 to 1."""

    def __init__(self, settings: TableSettings) -> None:
        self.settings = settings
        self._profile = None
        if path := settings.device_profile:
            self._profile = read_small(path, ProfileError)
            if icc.space_of(self._profile) is not Space.CMYK:
                raise ProfileError(f"{path}: not an ICC profile of a CMYK printer")

    def printed(self, cmyk: Array) -> Array:
        """The colours of (colour, CMYK) amounts."""
        if self._profile is None:
            return cms.to_lab((1 - cmyk[:, :3] - cmyk[:, 3:]).clip(0, 1), None)
        try:
            return cms.to_lab(cmyk, self._profile)
        except icc.UnusableProfile as error:
            raise ProfileError(f"{self.settings.device_profile}: damaged ICC profile") from error

    @cached_property
    def forward(self) -> ForwardTable:
        return ForwardTable(self.printed(grid(_FORWARD_NODES, 4)).reshape(*[_FORWARD_NODES] * 4, 3))

    def by_profile(self, lab: Array) -> Array:
        """The inks from the profile's inverse table, or by arithmetic if there is no profile."""
        settings = self.settings
        if settings.device_profile is None:
            rgb = lab_to_srgb(lab)
            lightest = rgb.max(axis=1, keepdims=True)
            return np.hstack([lightest - rgb, 1 - lightest])
        compensate = settings.black_point_compensation
        return cms.to_inks(lab, settings.device_profile, settings.intent, compensate)

    def compensated(self, lab: Array) -> Array:
        """With black point compensation, colours are scaled so that L* 0 is the engine's black."""
        if not self._compensates:
            return lab
        black = luminance(self.forward.lab(self.by_profile(np.zeros((1, 3))))[:, 0])
        return xyz_to_lab(black + (1 - black) * lab_to_xyz(lab))

    def gamut_mapped(self, lab: Array) -> tuple[Array, Array]:
        """The inks that the profile chooses, and the colours that ought to be printed.

        A light or muted colour ought to print as it is. Towards dark and saturated colours the
        profile's gamut mapping takes over, and it does so sooner in the perceptual intents. The
        change is slow, because a quick one would show as a ring in a gradient.
        """
        inks = self.by_profile(lab)
        mapped = self.forward.lab(inks)
        if self.settings.intent == "absolute":
            return inks, mapped
        lab = self.compensated(lab)
        lightness, chroma = lab[:, :1], np.hypot(lab[:, 1:2], lab[:, 2:])
        if self.settings.intent == "relative":
            exactness = smoothstep(lightness, 20, 55) * smoothstep(chroma, 75, 20)
        else:
            exactness = smoothstep(lightness, 55, 85) * smoothstep(chroma, 45, 10)
        return inks, mapped + exactness * (lab - mapped)

    def black_for(self, lightness: Array) -> Array:
        """The amount of black ink alone that gives each L*."""
        ramp = np.minimum.accumulate(luminance(self.printed(black_alone(RAMP))[:, 0]))
        wanted = luminance(lightness)
        if self._compensates:
            wanted = ramp[-1] + (ramp[0] - ramp[-1]) * wanted
        return np.where(wanted <= ramp[-1] + 1e-9, 1, np.interp(-wanted, -ramp, RAMP))

    @property
    def _compensates(self) -> bool:
        settings = self.settings
        return settings.black_point_compensation or settings.intent in ("perceptual", "saturation")


def grid(nodes: int, channels: int) -> Array:
    """(colour, channel) values from 0 to 1. The last channel changes fastest."""
    return np.indices([nodes] * channels).reshape(channels, -1).T / (nodes - 1)


def black_alone(amounts: Array) -> Array:
    return np.outer(amounts, [0, 0, 0, 1])


def smoothstep(values: Array, zero: Array | float, one: Array | float) -> Array:
    """0 at `zero` and 1 at `one`, smooth between them and level beyond."""
    share = ((values - zero) / (one - zero)).clip(0, 1)
    return np.asarray(share * share * (3 - 2 * share))
