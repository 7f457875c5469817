import numpy as np
import pytest

from rip.core.errors import UsageError
from rip.screenlab.designing import design_screen
from tests.support import FIXTURES


@pytest.mark.parametrize("dpi", [1200, (1200, 1200), [1200.0, 1200], np.array([1200, 1200])])
def test_parameters_may_be_spelled_as_python_users_would(dpi):
    screen = design_screen("am", dpi=dpi, ruling_lpi=np.int64(150), angles_deg=0, size_px=32)
    assert (screen.name, screen.dpi, screen.facts["ruling_lpi"]["K"]) == ("am", (1200, 1200), 150)


def test_a_recipe_can_be_renamed_and_changed():
    screen = design_screen(recipe="aperiodic", name="small", seed=2, size_px=16)
    assert (screen.name, screen.recipe.seed, screen.arrays["tiles"].shape[1]) == ("small", 2, 16)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"method": "am", "ruling": 100}, "did you mean 'ruling_lpi'"),
        ({"method": "am", "dpi": "high"}, "one number or two"),
        ({"recipe": FIXTURES / "screen-mask-v1.npz"}, "no recipe"),
    ],
)
def test_a_wrong_call_is_explained(call, words):
    with pytest.raises(UsageError, match=words):
        design_screen(**call)
