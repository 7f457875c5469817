"""The colour of a spot ink: its CIELAB for proofs and trapping, and its match in process inks."""

from dataclasses import replace
from itertools import product

import numpy as np

from rip.color import cms, icc
from rip.color.output import OutputSpace
from rip.color.settings import TableSettings
from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.errors import ProfileError
from rip.core.files import read_small
from rip.core.inks import Lab
from rip.core.raster import Array

_PAPER: Lab = (95.0, 0.0, -2.0)
_COATED_SOLIDS = (  # FOGRA39: paper, Y, M, MY, C, CY, CM and CMY.
    _PAPER,
    (89.0, -5.0, 93.0),
    (48.0, 74.0, -3.0),
    (47.0, 68.0, 48.0),
    (55.0, -37.0, -50.0),
    (50.0, -65.0, 27.0),
    (24.0, 22.0, -46.0),
    (23.0, 0.0, 0.0),
)
_COATED_BLACK: Lab = (16.0, 0.0, 0.0)
_STIFFNESS = np.array([[1.0, 1.0, 1.0, 400.0]])  # Black stays near the profile's own choice.


def lab_of(cmyk: tuple[float, ...], source_profile: bytes | None, settings: TableSettings) -> Lab:
    """A document's process equivalent, in its own CMYK space or else the engine's."""
    profile = source_profile if source_profile and len(cmyk) == 4 else _device_profile(settings)
    try:
        lab = cms.to_lab(np.array([cmyk]), profile, "absolute")[0] if profile else _coated(cmyk)
    except icc.UnusableProfile:
        lab = _coated(cmyk)
    lightness, a, b = (round(float(value), 1) for value in lab)
    return lightness, a, b


def process_match(lab: Lab, settings: TableSettings) -> Array:
    """The C, M, Y and K, from 0 to 1, that come nearest to a solid of that colour."""
    profile = _device_profile(settings)
    paper = cms.to_lab(np.zeros((1, 4)), profile, "absolute") if profile else np.array([_PAPER])
    aim = xyz_to_lab(np.minimum(lab_to_xyz(np.array([lab])) / lab_to_xyz(paper), 1))
    space = OutputSpace(replace(settings, intent="relative", black_point_compensation=False))
    inks = space.by_profile(aim)
    if profile:
        inks = space.forward.inks_for(aim, inks, _STIFFNESS, (0.0, np.ones((1, 4))), inks)
    return np.asarray(np.where(inks[0] < 0.01, 0, inks[0]))


def _device_profile(settings: TableSettings) -> bytes | None:
    path = settings.device_profile
    return read_small(path, ProfileError) if path else None


def _coated(cmyk: tuple[float, ...]) -> Array:
    """Neugebauer's mixture of offset solids, for an engine that has no ICC profile."""
    *colour, black = cmyk
    shares = np.prod(list(product(*((1 - amount, amount) for amount in colour))), axis=1)
    mixed = (shares @ np.sqrt(lab_to_xyz(np.array(_COATED_SOLIDS)))) ** 2
    filtered = np.sqrt(lab_to_xyz(np.array(_COATED_BLACK)) / lab_to_xyz(np.array(_PAPER)))
    return xyz_to_lab(mixed * (1 - black + black * filtered) ** 2)
