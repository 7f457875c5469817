"""The neutral print density curves of CGATS TR 015, on which the G7 method is built."""

from typing import Literal

import numpy as np

from rip.core.raster import Array

# The weights of three polynomials that sum to the tone value increase, in points, and the share
# of the paper's reflectance that the reference print's solid takes away.
_REFERENCES = {"K": (19.421, 0.967, 0.555, 0.978223), "CMY": (24.321, 2.246, 0.670, 0.956649)}


def neutral_reflectance(scale: Literal["K", "CMY"], amounts: Array, solid: float) -> Array:
    """The aim for each amount of black or of cyan. It and `solid` are Y over the paper's Y.

    Light tones are the same on every printer. Darker ones bend to meet its own solid.
    """
    gain, lean, bulge, reference_range = _REFERENCES[scale]
    past_half, arch = amounts - 0.5, amounts * (1 - amounts)
    increase = arch * (4 * gain - 21 * lean * past_half + 64 * bulge * past_half**2) / 100
    reference = 1 - reference_range * (amounts + increase)
    actual_range, bend_start = 1 - solid, (0.7 + 0.3 * np.cbrt(solid)) ** 3
    depth = np.maximum(bend_start - reference, 0) / (bend_start - 1 + reference_range)
    return np.asarray(
        reference - (actual_range - reference_range) * depth ** (1 + actual_range / 2)
    )


def neutral_chroma(cyan: Array, paper_ab: Array, solid_ab: Array) -> Array:
    """The grey ramp's a* and b*: the paper's fade out, and in the shadows the solid's come in."""
    shadows = np.maximum(2 * cyan - 1, 0) ** 4
    return np.asarray(np.outer(1 - cyan, paper_ab) + np.outer(shadows, solid_ab))


def weights(amounts: Array) -> Array:
    """How much an error counts in G7's tolerances: fully up to 50 %, and a quarter at the solid."""
    return np.asarray(np.interp(amounts, (0.5, 1), (1, 0.25)))
