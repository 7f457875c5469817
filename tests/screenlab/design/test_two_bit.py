"""The designs of `amfm` and `supercell` for an engine with four levels."""

import numpy as np
import pytest

import rip
from rip.core.errors import ScreenError
from rip.core.raster import Depth
from rip.emulator.model import PrintModel
from rip.screenlab.analysis.printed import printed_grain
from rip.screenlab.designing import design_screen
from rip.screens.catalog import load_screen
from tests.screenlab.design.test_amfm_design import tint
from tests.screens.test_amfm import TWO_BIT

MODEL = PrintModel.for_profile("laserjet-2bit")


@pytest.mark.parametrize("name", ["amfm", "supercell"])
def test_one_name_gives_each_engine_its_own_design(name):
    ramp = np.tile(np.arange(256, dtype=np.uint8), (64, 1))
    assert {0, 2, 3} <= set(rip.halftone(ramp, name, profile="laserjet-2bit").flat) <= {0, 1, 2, 3}
    assert rip.halftone(ramp, name, profile="laserjet-pwm").max() == 63
    assert rip.halftone(ramp, load_screen(name, depth=Depth.TWO_BIT)).max() == 3


def test_the_two_bit_amfm_is_refused_by_an_engine_with_pulse_widths():
    with pytest.raises(ScreenError, match="needs an engine with 4 levels, and this one is pulse"):
        rip.halftone(np.zeros((8, 8), np.uint8), TWO_BIT, profile="laserjet-pwm")


def test_amfm_passes_from_code_2_to_code_3_with_no_step_in_tone_or_grain():
    amounts = np.arange(48, 104, 4)
    assert set(TWO_BIT.arrays["widths"][amounts[[0, -1]]]) == {42, 63}
    tints = [tint(TWO_BIT, amount, 192, MODEL) for amount in amounts]
    target = 1 - (1 - amounts / 255) ** 1.5
    assert np.abs([each.mean() for each in tints] - target).max() < 0.01
    assert np.abs(np.diff(np.log([printed_grain(each) for each in tints]))).max() < 0.15


def test_the_recipe_designs_the_shipped_amfm_again():
    again = design_screen(recipe="amfm", profile="laserjet-2bit")
    assert again.recipe.parameters["widths"] == TWO_BIT.recipe.parameters["widths"]
    for amount in range(8, 256, 24):
        ours, shipped = (tint(screen, amount, 96, MODEL).mean() for screen in (again, TWO_BIT))
        assert ours == pytest.approx(shipped, abs=0.01)
