"""Designs a supercell through the engine's print model, so that the print has little automoiré.

Crounse optimises the exposure that the spot makes of the codes. This design goes on through
development and light scatter, which turn fine errors in the exposure into coarse ones.
"""

from dataclasses import replace
from typing import Any

from rip.core.inks import Ink
from rip.core.raster import Array, Depth
from rip.core.values import frozen
from rip.emulator.model import PrintModel
from rip.profile import load_profile
from rip.screenlab.analysis.supercell import amplitudes
from rip.screenlab.design.method import Work, require
from rip.screenlab.design.stored_model import model_json, steady_model
from rip.screenlab.design.supercell import VISIBLE_LPI, Supercell, suppression
from rip.screenlab.design.supercell_dots import DotLattice
from rip.screenlab.design.supercell_levels import PeriodicStack, Stack
from rip.screenlab.design.supercell_printed import PrintedStack, printed
from rip.screens.file import Screen

_USUAL_PROFILE = "led-4bit"


@frozen(kw_only=True)
class SupercellOptical(Supercell):
    """`model` is a profile's `[model]` table as JSON; by default that of `led-4bit`."""

    model: str = ""

    def __post_init__(self) -> None:
        Supercell.__post_init__(self)
        require(
            self.solid == Depth(self.depth).solid,
            f"it designs for the engine's own {self.depth} codes: leave the bits out",
        )

    @property
    def _model_json(self) -> str:
        return self.model or model_json(load_profile(_USUAL_PROFILE))

    def parameters(self) -> dict[str, Any]:
        return Supercell.parameters(self) | {"model": self._model_json}

    def design(self, work: Work) -> Screen:
        screen = Supercell.design(self, work)
        bits = self.solid.bit_length()
        return replace(screen, description=f"{bits}-bit periodic screen, optimised for the print")

    def _print_model(self) -> PrintModel:
        return steady_model(self._model_json, "supercell-optical", self._dpi, Depth(self.depth))

    def _stack(self, ink: Ink, lattice: DotLattice) -> Stack:
        if lattice.dots_alike:
            return PeriodicStack(lattice, self._dpi, self.solid, self.levels)
        return PrintedStack(lattice, self._print_model(), ink, self.levels)

    def _figures(self, ink: Ink, lattice: DotLattice, codes: Array) -> dict[str, Any]:
        model, visible = self._print_model(), lattice.lpi(self._dpi) < VISIBLE_LPI
        ours, box = (
            amplitudes(printed(model, ink, c), 1) for c in (codes, lattice.box(self.solid))
        )
        in_print = suppression(ours, box, visible & ~lattice.harmonic)
        return Supercell._figures(self, ink, lattice, codes) | {"printed_below_100_lpi": in_print}
