"""The luminance and chrominance noise of overprinted patterns, through a model of the eye.

The eye model is the low-pass form of Sullivan, Ray and Miller's (1991). XYZ is relative to the
paper, and pixels are ideal squares.
"""

import numpy as np
from scipy import fft

from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.raster import Array
from rip.core.values import frozen

PRIMARIES_LAB = np.array(
    [
        [100, 0, 0],
        [58, -39, -50],
        [51, 77, -1],
        [26, 23, -46],
        [94, -5, 98],
        [53, -68, 30],
        [50, 71, 52],
        [25, 0, 0],
    ],
    float,
)
"""Round figures typical of offset inks on coated stock, at the index C + 2 M + 4 Y."""

_RGB_TO_XYZ = np.array([[0.452, 0.222, 0.017], [0.399, 0.717, 0.118], [0.149, 0.061, 0.865]])
BLOCK_DYES_XYZ = (1 - (np.arange(8)[:, None] >> np.arange(3) & 1)) @ _RGB_TO_XYZ
"""The same overprints in ideal inks: each absorbs one of sRGB's primaries, and nothing else."""

_EYE_PEAK_CPD = 6.53


@frozen
class ColorError:
    """RMS distances from the target in L* and in (a*, b*), and the patch's mean colour."""

    luminance: float
    chrominance: float
    mean_lab: Array


def primary_index(planes: Array) -> Array:
    """Each pixel's overprint, C + 2 M + 4 Y (+ 8 K), from the dots (ink, row, column)."""
    return np.tensordot(1 << np.arange(len(planes)), planes, 1)


def eye_filter(shape: tuple[int, ...], dpi: float = 300, distance_in: float = 10) -> Array:
    """The eye's response on the grid of `rfft2`, 1 at DC."""
    down, across = fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])
    per_degree = np.hypot(down, across) * dpi * distance_in * np.pi / 180
    per_degree /= 0.15 * np.cos(4 * np.arctan2(down, across)) + 0.85
    response = _sensitivity(np.maximum(per_degree, _EYE_PEAK_CPD))
    return np.asarray(response / response[0, 0])


def _sensitivity(per_degree: Array) -> Array:
    return np.asarray((0.192 + 0.114 * per_degree) * np.exp(-((0.114 * per_degree) ** 1.1)))


def perceived_error(
    xyz: Array, target_lab: Array | None = None, dpi: float = 300, distance_in: float = 10
) -> ColorError:
    """The error of an image (row, column, XYZ); with no target, against its own mean."""
    shape = xyz.shape[:2]
    spectrum = fft.rfft2(xyz, axes=(0, 1)) * eye_filter(shape, dpi, distance_in)[..., None]
    seen = xyz_to_lab(fft.irfft2(spectrum, shape, axes=(0, 1)))
    mean = xyz_to_lab(xyz.mean((0, 1), dtype=float))
    squares = ((seen - (mean if target_lab is None else target_lab)) ** 2).mean((0, 1))
    return ColorError(float(squares[0] ** 0.5), float(squares[1:].sum() ** 0.5), mean)


def color_error(
    planes: Array, target_lab: Array | None = None, dpi: float = 300, distance_in: float = 10
) -> ColorError:
    """The error of C, M and Y dots (ink, row, column) in the inks of `PRIMARIES_LAB`."""
    xyz = lab_to_xyz(PRIMARIES_LAB)[primary_index(planes[:3])]
    return perceived_error(xyz, target_lab, dpi, distance_in)
