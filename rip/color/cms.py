"""Runs lists of colours through ICC profiles with Little CMS, by way of pyvips.

Only baking a table needs this module, so a job whose tables are cached never imports it.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyvips

from rip.color.icc import UnusableProfile
from rip.core.cie import srgb_to_lab
from rip.core.errors import ProfileError
from rip.core.job import Intent
from rip.core.raster import Array

_INTERPRETATIONS = {1: "grey16", 3: "rgb16", 4: "cmyk"}
_EMBEDDED = "icc-profile-data"


def to_lab(
    colours: Array, profile: bytes | None, intent: Intent = "relative", compensate: bool = False
) -> Array:
    """CIELAB for (colour, channel) values in 0..1. With no profile they are sRGB."""
    if profile is None:
        return srgb_to_lab(colours)
    samples = np.rint(colours * 65535).astype(np.uint16)
    image = _image(samples, _INTERPRETATIONS[colours.shape[1]])
    image.set_type(pyvips.GValue.blob_type, _EMBEDDED, profile)
    try:
        lab = image.icc_import(embedded=True, intent=intent, black_point_compensation=compensate)
        # libvips falls back to a profile of its own silently, and attaches the one it used.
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
