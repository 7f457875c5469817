"""Separates CIELAB into CMYK, with no black in pale colours and black alone in neutrals."""

import numpy as np

from rip.color.output import RAMP, OutputSpace, black_alone, smoothstep
from rip.core.cie import lab_to_srgb, srgb_to_lab
from rip.core.raster import Array

_BLACK_ONSET_L = 78.0, 40.0
"""A colour has no black above the first L*, and all that the profile gives it below the second."""

_NEUTRAL_REACH = 1 / 32, 0.35
"""How far apart the sRGB channels may be for black to replace some of the other inks.

The first figure is for the highlights, where black dots would show as specks in a tint: it is one
cell of the RGB table. The second is for the shadows.
"""

_STIFFNESS = np.array([10, 10, 10, 100])  # See `ForwardTable.inks_for`.
_SHADOW_STIFFNESS = 150


def separate(output: OutputSpace, lab: Array) -> Array:
    """(colour, CMYK) amounts for (colour, Lab)."""
    if output.settings.device_profile is None:
        return output.by_profile(lab)
    rgb = lab_to_srgb(lab)
    # Clipping to sRGB makes the darkest and lightest saturated colours look neutral.
    distance = np.maximum(np.ptp(rgb, axis=1), np.hypot(lab[:, 1], lab[:, 2]) / 150)[:, None]
    reach = np.interp(smoothstep(lab[:, :1], *_BLACK_ONSET_L), (0, 1), _NEUTRAL_REACH)
    nearness = smoothstep(distance, reach, 0)

    # A colour near the neutral axis shares in the change that is made to the grey within it.
    greys = np.outer(100 * RAMP, [1, 0, 0])
    grey_inks, grey_aim = output.gamut_mapped(greys)
    if output.settings.neutrals_on_black:
        neutrals = black_alone(output.black_for(greys[:, 0]))
    else:
        neutrals = _corrected(output, grey_aim, grey_inks, grey_inks)
    grey_lightness = srgb_to_lab(rgb.max(axis=1, keepdims=True))[:, 0]

    def at_grey(values: Array) -> Array:
        return np.column_stack([np.interp(grey_lightness, greys[:, 0], each) for each in values.T])

    inks, aim = output.gamut_mapped(lab)
    aim += nearness * at_grey(output.forward.lab(neutrals) - grey_aim)
    exchange = nearness * at_grey(neutrals - _late_black(grey_inks, greys))
    preferred = (_late_black(inks, lab) + exchange).clip(0, 1)
    return np.where(distance < 1e-6, at_grey(neutrals), _corrected(output, aim, preferred, inks))


def _late_black(inks: Array, lab: Array) -> Array:
    return np.column_stack([inks[:, :3], inks[:, 3] * smoothstep(lab[:, 0], *_BLACK_ONSET_L)])


def _corrected(output: OutputSpace, aim: Array, preferred: Array, start: Array) -> Array:
    """The inks for `aim`, with no more black than is preferred.

    The search starts from the profile's own inks. On a dot-on-dot screen black hides small amounts
    of the other inks, so a search that started from mostly black would find no slope to follow.
    """
    most = np.column_stack([np.ones((len(aim), 3)), preferred[:, 3]])
    stiffness = _STIFFNESS + _SHADOW_STIFFNESS * smoothstep(aim[:, :1], 55, 20)
    return output.forward.inks_for(aim, preferred, stiffness, (0.0, most), start)
