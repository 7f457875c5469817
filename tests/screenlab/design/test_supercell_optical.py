import numpy as np
import pytest

import rip
from rip.core.errors import ScreenError
from rip.emulator.model import PrintModel
from rip.screenlab.analysis.supercell import amplitudes, decibels
from rip.screenlab.design.supercell import Supercell
from rip.screens.catalog import load_screen
from rip.screens.table import read_table

OPTICAL, LATTICES = load_screen("supercell-optical"), Supercell().lattices()


def printed_automoire(codes, ink, **changes):
    model, lattice = PrintModel.for_profile("led-4bit", noise=0, **changes), LATTICES[ink]
    prints = np.stack([model.absorptance(tile, ink) for tile in codes])
    return amplitudes(prints, 1)[:, (lattice.lpi((600, 600)) < 100) & ~lattice.harmonic].max()


@pytest.mark.parametrize(("ink", "exposure_gain"), [("C", 1), ("Y", 1), ("K", 1), ("K", 1.1)])
def test_the_print_has_far_less_automoire_than_the_box_filter_s(ink, exposure_gain):
    ours, box = (
        printed_automoire(codes, ink, exposure_gain=exposure_gain)
        for codes in (read_table(OPTICAL, ink).codes(), LATTICES[ink].box(15))
    )
    assert decibels(box, ours) >= 11


def test_magenta_has_no_automoire_and_still_a_tone_for_each_level():
    codes = read_table(OPTICAL, "M").codes()
    assert printed_automoire(codes[::8], "M") < 1e-6
    assert (np.diff(codes.sum(axis=(1, 2), dtype=int)) > 0).all()


def test_a_design_for_a_profile_beats_the_box_filter_in_its_print():
    cell = {"vectors": [[2, 1], [-1, 2]], "size_px": 9, "levels": 256, "profile": "led-4bit"}
    screen = rip.design_screen("supercell-optical", **cell)
    assert screen.facts["inks"]["K"]["printed_below_100_lpi"]["gain_db"] > 6
    assert '"softness": 0.2' in screen.recipe.parameters["model"]


def test_codes_other_than_the_engine_s_are_refused():
    with pytest.raises(ScreenError, match="leave the bits out"):
        rip.design_screen("supercell-optical", bits=3)
