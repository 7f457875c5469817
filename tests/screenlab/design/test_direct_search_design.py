import numpy as np
import pytest

from rip.core.errors import ScreenError
from rip.screenlab.design import design
from rip.screens.catalog import load_screen
from tests.screenlab.design.designs import designed, oblongness
from tests.screens.test_direct_search import CLUSTERED, DISPERSED, screened


@pytest.mark.parametrize("screen", [DISPERSED, CLUSTERED], ids=lambda screen: screen.name)
def test_the_recipe_designs_the_shipped_screen_again(screen):
    assert design(screen.recipe, screen.name).to_bytes() == screen.to_bytes()


def test_the_laser_design_knows_that_a_lone_pixel_spreads_and_the_press_design_has_no_model():
    inks = CLUSTERED.arrays["inks_K"]
    assert inks[0] == 0 and inks[0b0001] > inks[0b1111] / 4
    assert "inks_K" not in load_screen(CLUSTERED.name, (1625.6, 1625.6)).arrays


def test_on_oblong_pixels_the_texture_is_round_on_paper():
    dots = screened(designed("direct-search", dpi=[1200, 600]), np.full((128, 256), 0.05))[0]
    assert oblongness(dots, (1200, 600)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("method", "parameters", "words"),
    [
        ("direct-search", {"sigma_px": 9}, "sigma_px must"),
        ("direct-search", {"sweeps": 0}, "sweeps must"),
        ("direct-search-clustered", {"ruling_lpi": 20}, "35 lpi or more"),
        ("direct-search-clustered", {"model": "{"}, "print model is damaged"),
    ],
)
def test_an_impossible_design_is_refused_with_its_reason(method, parameters, words):
    with pytest.raises(ScreenError, match=words):
        designed(method, **parameters)
