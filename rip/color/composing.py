"""Tables for a renderer that composes a page in CMYK and converts other colours itself.

The page is afterwards converted to the engine's inks like any CMYK image. These tables hold the
inverse of that conversion, so that a colour ends in the same inks as it would in an image.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rip.color import icc
from rip.color.black_generation import separate
from rip.color.output import OutputSpace, grid
from rip.color.settings import TableSettings
from rip.color.table import through_grid
from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.job import Intent
from rip.core.raster import Array

_LAB_NODES = 33
_CMYK_NODES = 9
_NEUTRAL_SLACK = 0.6  # In a* and b*.
_INVERSION_STEPS, _INVERSION_GAIN = 60, 0.6


def output_profile(
    settings: TableSettings, to_engine: Array | None, intents: Collection[Intent]
) -> bytes:
    """The job's separation of CIELAB as an ICC profile.

    `to_engine` is the table that the page will go through, if any. The job's intent is stored as
    relative colorimetric, the default of PDF. Each of `intents` is stored under its own name,
    except that absolute colorimetric, which has no table in a profile, is stored as saturation.
    """
    steps = np.linspace(-1, 1, _LAB_NODES)
    chroma = 127 * (0.4 * steps + 0.6 * steps * np.abs(steps))  # Finer where black takes over.
    # White, black and neutrals arrive up to an 8-bit step off, and must still be exact.
    places, middle = np.linspace(0, 1, _LAB_NODES), _LAB_NODES // 2
    lightness = np.r_[0.6, 100 * places[1:-1], 99.4], places
    hue = np.r_[chroma[:middle], -_NEUTRAL_SLACK, _NEUTRAL_SLACK, chroma[middle + 1 :]]
    axes = [lightness, *[(hue, np.insert(places, middle, 0.5))] * 2]
    lab = np.stack(np.meshgrid(np.linspace(0, 100, _LAB_NODES), chroma, chroma, indexing="ij"), -1)

    def inks_for(intent: Intent) -> Array:
        inks = separate(OutputSpace(replace(settings, intent=intent)), lab.reshape(-1, 3))
        inks = before(to_engine, inks).reshape(*lab.shape[:3], 4)
        inks[-1, middle, middle] = 0
        return inks

    last: Intent = "saturation" if "saturation" in intents else "absolute"
    stored: list[Intent] = ["perceptual", settings.intent, last]
    stored = [intent if intent in intents else settings.intent for intent in stored]
    tables = {intent: inks_for(intent) for intent in set(stored)}
    to_lab = _colours(OutputSpace(settings), to_engine)
    return icc.output_profile(to_lab, axes, [tables[intent] for intent in stored])


def before(to_engine: Array | None, inks: Array) -> Array:
    """The (colour, CMYK) amounts from 0 to 1 that the table turns into `inks`, or nearly."""
    if to_engine is None:
        return inks
    # Each ink that comes out depends mostly on the same ink going in, so the iteration converges.
    amounts = inks
    for _ in range(_INVERSION_STEPS):
        amounts = (amounts + _INVERSION_GAIN * (inks - _through(to_engine, amounts))).clip(0, 1)
    return np.where((inks == 0) | (inks == 1), inks, amounts)


def _through(table: Array, amounts: Array) -> Array:
    samples = np.rint(amounts[None] * 65535).astype(np.uint16, order="C")
    return np.asarray(through_grid(table)(samples)[0] / 65535)


def _colours(output: OutputSpace, to_engine: Array | None) -> Array:
    """CIELAB on a grid of CMYK, with solid K as L* 0 so that it survives a blend in RGB."""
    amounts = grid(_CMYK_NODES, 4)
    xyz = lab_to_xyz(output.printed(amounts if to_engine is None else _through(to_engine, amounts)))
    black = xyz[_CMYK_NODES - 1].clip(0, 0.5)
    return xyz_to_lab(((xyz - black) / (1 - black)).clip(0)).reshape(*[_CMYK_NODES] * 4, 3)
