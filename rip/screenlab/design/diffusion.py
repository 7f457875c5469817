"""The screens that diffuse an error: each is a blue-noise scheme with a table or two beside it."""

from dataclasses import replace

import numpy as np

from rip.core.cie import lab_to_xyz
from rip.core.raster import Array
from rip.core.values import frozen
from rip.screenlab.analysis.color import PRIMARIES_LAB
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.schemes import Inverted, Shifted
from rip.screens.diffusion import MAX_COUPLING
from rip.screens.file import Screen

_CONTRASTS = np.array([0.9, 0.95, 0.4, 1.0])
"""Roughly how much of the eye's luminance noise a dot of C, M, Y and K makes."""


def _upon(scheme: Method, work: Work, kind: str, description: str, **tables: Array) -> Screen:
    masks = scheme.design(work)
    return replace(masks, kind=kind, description=description, arrays={**masks.arrays, **tables})


@frozen(kw_only=True)
class ErrorDiffusion(Method):
    """The masks only modulate the threshold, so there is nothing to choose but the seed."""

    def design(self, work: Work) -> Screen:
        return _upon(Shifted(), work, "error-diffusion", "Serpentine error diffusion, ink by ink")


@frozen(kw_only=True)
class VectorDiffusion(Method):
    """With a `coupling` of 0 the inks ignore each other; more makes luminance count for more."""

    coupling: float = 0.6

    def __post_init__(self) -> None:
        require(0 <= self.coupling <= MAX_COUPLING, f"coupling must be from 0 to {MAX_COUPLING}")

    def design(self, work: Work) -> Screen:
        coupling = self.coupling * np.outer(_CONTRASTS, _CONTRASTS)
        np.fill_diagonal(coupling, 1)
        description = "Error diffusion across the inks, which keeps dark dots apart"
        return _upon(Shifted(), work, "vector-diffusion", description, coupling=coupling)


@frozen(kw_only=True)
class Adaptive(Method):
    """`primaries_lab` has paper, C, M, CM, Y, CY, MY and CMY, relative to the paper."""

    primaries_lab: tuple[tuple[float, float, float], ...] = tuple(
        map(tuple, PRIMARIES_LAB.tolist())
    )

    def __post_init__(self) -> None:
        require(len(self.primaries_lab) == 8, "primaries_lab must hold 8 colours")
        require(bool(np.abs(self.primaries_lab).max() <= 150), "primaries_lab must be CIELAB")

    def design(self, work: Work) -> Screen:
        xyz = lab_to_xyz(np.array(self.primaries_lab)).round(6)
        description = "Cyan and magenta apart, and yellow placed to correct their colour"
        return _upon(Inverted(), work, "adaptive", description, primaries_xyz=xyz)
