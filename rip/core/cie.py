"""CIELAB and sRGB's transfer curve. XYZ is relative here: divided by the white's.

colour-science has these, but takes longer to import than a job takes to print.
"""

import numpy as np

from rip.core.raster import Array

_KNEE = 6 / 29
_SRGB_TO_XYZ = np.array(  # Its primaries adapted to D50, as its ICC profile has them.
    [[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.71410]]
)
_SRGB_TO_RELATIVE_XYZ = _SRGB_TO_XYZ / _SRGB_TO_XYZ.sum(axis=1, keepdims=True)


def _compressed(relative: Array) -> Array:
    return np.where(relative > _KNEE**3, np.cbrt(relative), relative * 841 / 108 + 4 / 29)


def lightness(reflectance: Array) -> Array:
    """CIE L* of a luminance or reflectance, where 1 is the white."""
    return np.asarray(116 * _compressed(reflectance) - 16)


def luminance(lightness: Array) -> Array:
    """The inverse of `lightness`."""
    return lab_to_xyz(np.multiply.outer(lightness, [1, 0, 0]))[..., 1]


def xyz_to_lab(xyz: Array) -> Array:
    x, y, z = np.moveaxis(_compressed(xyz), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def lab_to_xyz(lab: Array) -> Array:
    y = (lab[..., 0] + 16) / 116
    roots = np.stack([y + lab[..., 1] / 500, y, y - lab[..., 2] / 200], axis=-1)
    return np.asarray(np.where(roots > _KNEE, roots**3, (roots - 4 / 29) * 108 / 841))


def srgb_encoded(linear: Array) -> Array:
    encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return np.asarray(encoded)


def srgb_decoded(encoded: Array) -> Array:
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    return np.asarray(linear)


def srgb_to_lab(rgb: Array) -> Array:
    """Convert sRGB (..., 3) or grey (..., 1), from 0 to 1, to CIELAB."""
    linear = np.broadcast_to(srgb_decoded(rgb), (*rgb.shape[:-1], 3))
    return xyz_to_lab(linear @ _SRGB_TO_RELATIVE_XYZ.T)


def lab_to_srgb(lab: Array) -> Array:
    """Convert CIELAB to sRGB, clipped to 0..1. A neutral stays exactly neutral."""
    xyz = lab_to_xyz(lab.astype(np.float64))
    grey = xyz[..., 1:2]
    return srgb_encoded((grey + (xyz - grey) @ np.linalg.inv(_SRGB_TO_RELATIVE_XYZ).T).clip(0, 1))
