"""Runs lists of colours through ICC profiles with Little CMS, by way of pyvips.

Only the baking of tables comes here; a job whose tables are cached never does.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyvips

from rip.errors import ProfileError
from rip.job import Intent
from rip.raster import Array

_INTERPRETATIONS = {1: "grey16", 3: "rgb16", 4: "cmyk"}
_EMBEDDED = "icc-profile-data"

# sRGB's primaries adapted to D50, as its ICC profile has them.
_SRGB_TO_XYZ = np.array(
    [[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.71410]]
)
_SRGB_TO_RELATIVE_XYZ = _SRGB_TO_XYZ / _SRGB_TO_XYZ.sum(axis=1, keepdims=True)
_KNEE = 6 / 29


class UnusableProfile(Exception):
    """Little CMS cannot convert from this profile."""


def to_lab(
    colours: Array, profile: bytes | None, intent: Intent = "relative", compensate: bool = False
) -> Array:
    """CIELAB for (colour, channel) values in 0..1. With no profile they are sRGB."""
    if profile is None:
        linear = np.where(colours > 0.04045, ((colours + 0.055) / 1.055) ** 2.4, colours / 12.92)
        return xyz_to_lab(np.broadcast_to(linear, (len(colours), 3)) @ _SRGB_TO_RELATIVE_XYZ.T)
    samples = np.rint(colours * 65535).astype(np.uint16)
    image = _image(samples, _INTERPRETATIONS[colours.shape[1]])
    image.set_type(pyvips.GValue.blob_type, _EMBEDDED, profile)
    try:
        lab = image.icc_import(embedded=True, intent=intent, black_point_compensation=compensate)
        # libvips falls back to a profile of its own without a word, and attaches the one it used.
        if lab.get(_EMBEDDED) != profile:
            raise UnusableProfile
        return np.asarray(lab.numpy(), float).reshape(-1, 3)
    except pyvips.Error as error:
        raise UnusableProfile from error


def to_inks(lab: Array, profile: Path, intent: Intent, compensate: bool) -> Array:
    """CMYK in 0..1 for (colour, 3) CIELAB."""
    try:
        inks = _image(lab.astype(np.float32), "lab").icc_export(
            output_profile=str(profile),
            intent=intent,
            black_point_compensation=compensate,
            depth=16,
        )
        return np.asarray(inks.numpy() / 65535, float).reshape(-1, 4)
    except pyvips.Error as error:
        raise ProfileError(f"{profile}: this ICC profile cannot be used for output") from error


def _image(colours: Array, interpretation: str) -> Any:
    return pyvips.Image.new_from_array(colours[None]).copy(interpretation=interpretation)


def xyz_to_lab(xyz: Array) -> Array:
    """From XYZ divided by white's."""
    x, y, z = np.where(xyz > _KNEE**3, np.cbrt(xyz), xyz / (3 * _KNEE**2) + 4 / 29).T
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=1)


def lab_to_xyz(lab: Array) -> Array:
    y = (lab[:, 0] + 16) / 116
    roots = np.stack([y + lab[:, 1] / 500, y, y - lab[:, 2] / 200], axis=1)
    xyz: Array = np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29))
    return xyz


def to_srgb(lab: Array) -> Array:
    """Clipped to 0..1."""
    linear = np.clip(lab_to_xyz(lab) @ np.linalg.inv(_SRGB_TO_RELATIVE_XYZ).T, 0, 1)
    rgb: Array = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return rgb
