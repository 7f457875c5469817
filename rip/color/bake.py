"""Bakes a job's colour conversions into lookup tables of ink amounts, from 0 to 1."""

from functools import partial

import numpy as np

from rip.color import cms
from rip.color.black_generation import separate
from rip.color.output import RAMP, OutputSpace, black_alone, grid
from rip.color.repurpose import repurpose
from rip.color.settings import TableSettings
from rip.core.raster import Array

RGB_NODES = 33
CMYK_NODES = 17


def rgb_table(settings: TableSettings, profile: bytes | None) -> Array:
    """CMYK on a grid of R, G and B."""
    rgb = grid(RGB_NODES, 3)
    lab = _source_lab(settings, profile, rgb)
    neutral = np.ptp(rgb, axis=1) == 0
    if settings.intent != "absolute":  # Rounding in a profile must not tint its greys.
        lab[neutral, 1:] = 0
    output = OutputSpace(settings)
    inks = separate(output, lab)
    if settings.neutrals_on_black:
        inks[neutral] = black_alone(_solid_to_paper(output.black_for(lab[neutral, 0])))
    inks[-1] = 0
    return inks.reshape(RGB_NODES, RGB_NODES, RGB_NODES, 4)


def grey_table(settings: TableSettings, profile: bytes | None) -> Array:
    """Black ink for 256 greys from black to white."""
    lightness = _source_lab(settings, profile, RAMP[:, None])[:, 0]
    return _solid_to_paper(OutputSpace(settings).black_for(lightness))


def cmyk_table(settings: TableSettings, profile: bytes | None) -> Array:
    """The engine's CMYK on a grid of another press's."""
    source_lab = partial(_source_lab, settings, profile)
    inks = repurpose(OutputSpace(settings), grid(CMYK_NODES, 4), source_lab)
    return inks.reshape(*[CMYK_NODES] * 4, 4)


def _source_lab(settings: TableSettings, profile: bytes | None, colours: Array) -> Array:
    return cms.to_lab(colours, profile, settings.intent, settings.black_point_compensation)


def _solid_to_paper(ramp: Array) -> Array:
    return np.concatenate([[1], ramp[1:-1], [0]])
