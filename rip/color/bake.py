"""Bakes a job's separation into tables: ICC conversion, with neutrals moved to black ink."""

import numpy as np

from rip.color import cms, icc
from rip.color.settings import ColorSettings
from rip.core.cie import lab_to_srgb, lab_to_xyz
from rip.core.errors import ProfileError
from rip.core.files import read_small
from rip.core.raster import Array, Space

RGB_NODES = 33
CMYK_NODES = 17

_NEUTRAL_REACH = 0.35
"""How far from neutral, in sRGB or in ink, black still takes over from the other inks."""

_RAMP = np.linspace(0, 1, 256)
_LAB_NODES = 33
_NEUTRAL_SLACK = 0.6  # In a* and b*.
_NEWTON_STEPS = 3
_DAMPING = 150.0  # Keeps the shadows, where ink changes little, from lurching after a small error.


def rgb_table(settings: ColorSettings, profile: bytes | None) -> Array:
    """Ink, 0..1, on a grid of R, G, B."""
    rgb = _grid(RGB_NODES, 3)
    lab = _source_lab(settings, rgb, profile)
    neutral = np.ptp(rgb, axis=1) == 0
    if settings.intent != "absolute":  # Rounding in a profile must not tint its greys.
        lab[neutral, 1:] = 0
    separation = _Separation(settings)
    inks = separation.of_lab(lab)
    if settings.neutrals_on_black:
        inks[neutral] = _black_alone(_ends_kept(separation.black_for(lab[neutral, 0]), 1, 0))
    inks[-1] = 0
    return inks.reshape(RGB_NODES, RGB_NODES, RGB_NODES, 4)


def grey_table(settings: ColorSettings, profile: bytes | None) -> Array:
    """Black ink, 0..1, for 256 greys from black to white."""
    lightness = _source_lab(settings, _RAMP[:, None], profile)[:, 0]
    return _ends_kept(_Separation(settings).black_for(lightness), 1, 0)


def cmyk_table(settings: ColorSettings, profile: bytes | None) -> Array:
    """The engine's inks on a grid of another press's. K alone stays so, and solid K solid."""
    separation = _Separation(settings)
    cmyk = _grid(CMYK_NODES, 4)
    lab = _source_lab(settings, cmyk, profile)
    inks = separation.by_profile(lab).reshape(-1, CMYK_NODES, 4)
    black_axis = cms.to_lab(cmyk[:CMYK_NODES], profile, compensate=False)[:, 0]
    black = _ends_kept(separation.black_for(black_axis, darkest=black_axis[-1]), 0, 1)
    nearness = _nearness(cmyk[:, :3].max(axis=1)).reshape(-1, CMYK_NODES, 1)
    inks = (inks + nearness * (_black_alone(black) - inks[0])).clip(0, 1)
    inks[:, -1, 3] = 1
    return np.reshape(inks, (*[CMYK_NODES] * 4, 4))


def output_profile(settings: ColorSettings) -> bytes:
    """The whole separation as an ICC profile, for a renderer that converts colour itself."""
    separation = _Separation(settings)
    steps = np.linspace(-1, 1, _LAB_NODES)
    chroma = 127 * (0.4 * steps + 0.6 * steps * np.abs(steps))  # Finer where black takes over.
    # White, black and neutrals arrive up to an 8-bit step off, and must still be exact.
    places, middle = np.linspace(0, 1, _LAB_NODES), _LAB_NODES // 2
    lightness = np.r_[0.6, 100 * places[1:-1], 99.4], places
    hue = np.r_[chroma[:middle], -_NEUTRAL_SLACK, _NEUTRAL_SLACK, chroma[middle + 1 :]]
    axes = [lightness, *[(hue, np.insert(places, middle, 0.5))] * 2]
    lab = np.stack(np.meshgrid(np.linspace(0, 100, _LAB_NODES), chroma, chroma, indexing="ij"), -1)
    inks = separation.of_lab(lab.reshape(-1, 3)).reshape(*lab.shape[:3], 4)
    inks[-1, _LAB_NODES // 2, _LAB_NODES // 2] = 0
    printed = separation.printed(_grid(9, 4)).reshape(9, 9, 9, 9, 3)
    return icc.output_profile(printed, axes, inks)


class _Separation:
    """From CIELAB to an engine's inks."""

    def __init__(self, settings: ColorSettings) -> None:
        self._settings = settings
        self._profile = None
        if path := settings.device_profile:
            self._profile = read_small(path, ProfileError)
            if icc.space_of(self._profile) is not Space.CMYK:
                raise ProfileError(f"{path}: not an ICC profile of a CMYK printer")

    def printed(self, cmyk: Array) -> Array:
        """The colour of ink amounts, relative to the paper."""
        if self._profile is None:
            return cms.to_lab((1 - cmyk[:, :3] - cmyk[:, 3:]).clip(0, 1), None)
        try:
            return cms.to_lab(cmyk, self._profile)
        except cms.UnusableProfile as error:
            raise ProfileError(f"{self._settings.device_profile}: damaged ICC profile") from error

    def by_profile(self, lab: Array) -> Array:
        settings = self._settings
        if settings.device_profile is None:
            rgb = lab_to_srgb(lab)
            lightest = rgb.max(axis=1, keepdims=True)
            return np.hstack([lightest - rgb, 1 - lightest])
        compensate = settings.black_point_compensation
        return cms.to_inks(lab, settings.device_profile, settings.intent, compensate)

    def of_lab(self, lab: Array) -> Array:
        """The profile's inks, with the grey in them given to black as a colour nears neutral."""
        inks = self.by_profile(lab)
        if self._profile is None or not self._settings.neutrals_on_black:
            return inks
        rgb = lab_to_srgb(lab)
        # Clipping makes far colours of the darkest and lightest look neutral in sRGB.
        distance = np.maximum(np.ptp(rgb, axis=1), np.hypot(lab[:, 1], lab[:, 2]) / 150)
        near = distance < _NEUTRAL_REACH
        nearness = _nearness(distance[near])[:, None]
        grey = cms.to_lab(rgb[near].max(axis=1, keepdims=True), None)
        black, mixed = _black_alone(self.black_for(grey[:, 0])), self.by_profile(grey)
        aim = self.printed(inks[near]) + nearness * (self.printed(black) - self.printed(mixed))
        exchanged = (inks[near] + nearness * (black - mixed)).clip(0, 1)
        inks[near] = np.where(distance[near, None] < 1e-6, black, self._refined(exchanged, aim))
        return inks

    def _refined(self, inks: Array, aim: Array) -> Array:
        """Inks do not simply add: damped Newton steps, each as small as can be, mend the colour."""
        for _ in range(_NEWTON_STEPS):
            printed = self.printed(inks)
            nudges = np.where(inks < 0.5, 0.01, -0.01)
            changes = [self.printed(inks + nudges * alone) - printed for alone in np.eye(4)]
            slopes = np.stack(changes, axis=2) / nudges[:, None]
            step = _least_step(slopes, aim - printed)
            stuck = ((inks <= 0) & (step < 0)) | ((inks >= 1) & (step > 0))
            inks = (inks + _least_step(slopes * ~stuck[:, None], aim - printed)).clip(0, 1)
        return inks

    def black_for(self, lightness: Array, darkest: float = 0.0) -> Array:
        """The amount of black ink alone that gives each L*; solid for `darkest`."""
        ramp = np.minimum.accumulate(_luminance(self.printed(_black_alone(_RAMP))[:, 0]))
        wanted, floor = _luminance(lightness), _luminance(np.array([darkest]))[0]
        settings = self._settings
        if settings.black_point_compensation or settings.intent in ("perceptual", "saturation"):
            wanted = ramp[-1] + (ramp[0] - ramp[-1]) * (wanted - floor) / max(1 - floor, 1e-3)
        return np.where(wanted <= ramp[-1] + 1e-9, 1, np.interp(-wanted, -ramp, _RAMP))


def _source_lab(settings: ColorSettings, colours: Array, profile: bytes | None) -> Array:
    return cms.to_lab(colours, profile, settings.intent, settings.black_point_compensation)


def _grid(nodes: int, channels: int) -> Array:
    return np.indices([nodes] * channels).reshape(channels, -1).T / (nodes - 1)


def _luminance(lightness: Array) -> Array:
    return lab_to_xyz(np.outer(lightness, [1, 0, 0]))[:, 1]


def _black_alone(amounts: Array) -> Array:
    return np.outer(amounts, [0, 0, 0, 1])


def _ends_kept(ramp: Array, first: float, last: float) -> Array:
    return np.concatenate([[first], ramp[1:-1], [last]])


def _nearness(distance: Array) -> Array:
    """1 on the neutral axis, falling smoothly to 0."""
    far = (distance / _NEUTRAL_REACH).clip(0, 1)
    nearness: Array = 1 - far * far * (3 - 2 * far)
    return nearness


def _least_step(slopes: Array, error: Array) -> Array:
    normal = slopes @ slopes.swapaxes(1, 2) + _DAMPING * np.eye(3)
    step: Array = slopes.swapaxes(1, 2) @ np.linalg.solve(normal, error[..., None])
    return step[..., 0]
