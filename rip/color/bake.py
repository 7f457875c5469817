"""Bakes a job's colour conversions into lookup tables of ink amounts, from 0 to 1."""

from functools import partial

import numpy as np

from rip.color import cms, icc
from rip.color.black_generation import separate
from rip.color.output import RAMP, OutputSpace, black_alone, grid
from rip.color.repurpose import repurpose
from rip.color.settings import TableSettings
from rip.core.raster import Array

RGB_NODES = 33
CMYK_NODES = 17

_LAB_NODES = 33
_NEUTRAL_SLACK = 0.6  # In a* and b*.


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


def output_profile(settings: TableSettings) -> bytes:
    """The separation of CIELAB as an ICC profile, for a renderer that converts colour itself."""
    output = OutputSpace(settings)
    steps = np.linspace(-1, 1, _LAB_NODES)
    chroma = 127 * (0.4 * steps + 0.6 * steps * np.abs(steps))  # Finer where black takes over.
    # White, black and neutrals arrive up to an 8-bit step off, and must still be exact.
    places, middle = np.linspace(0, 1, _LAB_NODES), _LAB_NODES // 2
    lightness = np.r_[0.6, 100 * places[1:-1], 99.4], places
    hue = np.r_[chroma[:middle], -_NEUTRAL_SLACK, _NEUTRAL_SLACK, chroma[middle + 1 :]]
    axes = [lightness, *[(hue, np.insert(places, middle, 0.5))] * 2]
    lab = np.stack(np.meshgrid(np.linspace(0, 100, _LAB_NODES), chroma, chroma, indexing="ij"), -1)
    inks = separate(output, lab.reshape(-1, 3)).reshape(*lab.shape[:3], 4)
    inks[-1, middle, middle] = 0
    printed = output.printed(grid(9, 4)).reshape(9, 9, 9, 9, 3)
    return icc.output_profile(printed, axes, inks)


def _source_lab(settings: TableSettings, profile: bytes | None, colours: Array) -> Array:
    return cms.to_lab(colours, profile, settings.intent, settings.black_point_compensation)


def _solid_to_paper(ramp: Array) -> Array:
    return np.concatenate([[1], ramp[1:-1], [0]])
