from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rip.core.errors import ScreenError
from rip.emulator.model import PrintModel
from rip.profile import load_profile
from rip.profile.tables import Calibration
from rip.screenlab.amfm_press import with_press
from rip.screenlab.analysis.printed import bars, moire, printed_grain
from rip.screenlab.design import design
from rip.screenlab.design.amfm import AmFm
from rip.screens.file import Recipe
from tests.screens.test_amfm import AMFM, JUSTIFIED, screened

MODEL = PrintModel.for_profile("laserjet-pwm")
BARS_LPI = [(120, 0), (0, 120), (140, 0), (0, 140), (85, 85), (85, -85), (99, 99), (99, -99)]


def designed(recipe, profile=None):
    recipe, press = with_press(recipe, profile)
    return design(recipe, "again", model=press)


@cache
def again(screen):
    return designed(screen.recipe)


def printed(screen, samples, model=MODEL):
    """With other noise than the design met, and without the borders."""
    return model.absorptance(screened(screen, samples)[0, 96:, 24:-24], seed=1)


def tint(screen, amount, side, model=MODEL):
    return printed(screen, np.full((side + 96, side + 48), amount, np.uint8), model)


def mid_tone_grain(screen):
    return np.mean([printed_grain(tint(screen, amount, 240)) for amount in range(72, 169, 16)])


@pytest.fixture(params=["shipped", "designed again"])
def version(request):
    return again if request.param == "designed again" else lambda screen: screen


@pytest.mark.parametrize("screen", [AMFM, JUSTIFIED])
def test_every_tone_is_within_a_hundredth_of_the_target_and_rises(screen, version):
    tones = np.array([tint(version(screen), amount, 144).mean() for amount in range(256)])
    assert np.abs(tones - (1 - np.linspace(1, 0, 256) ** 1.5)).max() <= 0.01
    assert (np.diff(tones[::2]) > 0).all()


@pytest.mark.parametrize("screen", [AMFM, JUSTIFIED])
def test_fine_bars_make_little_moire(screen, version):
    patches = (printed(version(screen), bars(*lpi, (696, 648))) for lpi in BARS_LPI)
    assert max(moire(patch)[0] for patch in patches) <= 0.018


def test_mid_tones_are_smooth_and_smoother_still_when_justified(version):
    assert mid_tone_grain(version(JUSTIFIED)) < mid_tone_grain(version(AMFM)) <= 0.54


def test_highlights_have_small_lone_dots_and_mid_tones_wide_clustered_ones(version):
    widths, clusters = (version(AMFM).arrays[name] for name in ("widths", "clusters"))
    assert widths[2] < 42 and not clusters[:16].any()
    assert widths[128] == 56 and clusters[128] >= 0.4 and clusters[254] < 0.05


def test_a_recipe_holds_its_print_model_and_needs_no_profile():
    assert again(AMFM).recipe == AMFM.recipe
    lost = replace(AMFM.recipe, parameters={**AMFM.recipe.parameters, "profile": "gone"})
    codes = np.full((8, 8), 30, np.uint8)
    assert np.array_equal(with_press(lost)[1](codes, 1), with_press(AMFM.recipe)[1](codes, 1))


def test_a_weak_engine_meets_another_target_with_wider_pulses():
    profile = load_profile("laserjet-pwm")
    profile = replace(profile, model=replace(profile.model, threshold=0.7))
    recipe = Recipe("amfm", {"tones_percent": [0, 100], "widths": [42, 52], "max_cluster": 0})
    screen, model = designed(recipe, profile), PrintModel.for_profile(profile)
    amounts = np.arange(0, 256, 15)
    tones = [tint(screen, amount, 144, model).mean() for amount in amounts]
    assert np.abs(tones - amounts / 255).max() <= 0.01
    assert screen.arrays["widths"][240] > 52


@pytest.mark.parametrize(("target", "gamma"), [("linear", 1), ("gamma:2.2", 2.2), ("", 1.5)])
def test_the_profile_s_own_tone_target_applies_unless_another_is_asked_for(target, gamma):
    profile = replace(load_profile("laserjet-pwm"), curves={"amfm": Calibration(target=target)})
    assert AmFm.parse(with_press(Recipe("amfm"), profile)[0]).gamma == gamma
    assert AmFm.parse(with_press(Recipe("amfm", {"gamma": 3}), profile)[0]).gamma == 3


def test_the_exponent_has_two_readings():
    assert AmFm(gamma=2).target()[51] == pytest.approx(1 - 0.8**2)
    assert AmFm(gamma=2, gamma_of="absorptance").target()[51] == pytest.approx(0.2**2)


@pytest.mark.parametrize(
    ("parameters", "profile", "cause"),
    [
        ({}, "laserjet", "pulse widths or 2-bit codes, not 1-bit"),
        ({"widths": [40, 30]}, None, "widths must"),
        ({"widths": [64]}, None, "widths must"),
        ({"max_cluster": 9}, None, "max_cluster"),
        ({"tones_percent": [0, 60, 50, 100]}, None, "never fall"),
        ({"justify": "neighbors"}, None, "did you mean 'neighbours'"),
        ({"model": '{"noise": 7}'}, None, "print model is damaged"),
    ],
)
def test_an_impossible_design_is_refused_with_the_cause(parameters, profile, cause):
    with pytest.raises(ScreenError, match=cause):
        designed(Recipe("amfm", parameters), profile)


def test_without_a_print_model_the_command_is_named():
    with pytest.raises(ScreenError, match="rip screen design amfm"):
        design(Recipe("amfm"), "none")


def test_imposed_clustering_puts_the_mid_tones_on_the_grid_and_leaves_highlights_dispersed():
    screen = designed(Recipe("amfm", {"midtone_cluster": 2, "widths": [42, 56]}))
    assert (screen.arrays["clusters"][64:176] == 2).all() and screen.arrays["clusters"][4] == 0
    assert mid_tone_grain(screen) < 0.87 * mid_tone_grain(AMFM)
    assert tint(screen, 128, 144).mean() == pytest.approx(AmFm().target()[128], abs=0.01)
