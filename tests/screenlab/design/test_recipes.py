import dataclasses
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core.errors import ScreenError
from rip.screenlab.design import design, method_named
from rip.screens.file import Recipe
from tests.screenlab.design.designs import designed

SMALL = {
    "clustered-stochastic": {"size_px": 33},
    "blue-noise": {"size_px": 17},
    "blue-noise-shifted": {"size_px": 16, "variant": "checkmask"},
    "blue-noise-inverted": {"size_px": 19, "variant": "nonsymmetric", "dpi": [300, 2400]},
    "blue-noise-four-mask": {"size_px": 17, "dpi": [2400, 300]},
    "aperiodic": {"size_px": 17, "dpi": [1200, 600]},
    "am": {"ruling_lpi": 150, "angles_deg": [0], "size_px": 32},
}


@pytest.mark.parametrize("method", SMALL)
def test_a_recipe_designs_one_screen_and_another_seed_another(method):
    heard = []
    first = design(Recipe(method, SMALL[method], 1), method, heard.append)
    assert design(first.recipe, method).to_bytes() == first.to_bytes()
    (ours,), (other,) = first.arrays.values(), designed(method, 2, **SMALL[method]).arrays.values()
    assert (ours != other).mean() > 0.5
    assert heard == sorted(heard) and heard[0] >= 0 and heard[-1] == 1


@pytest.mark.parametrize(
    ("method", "parameters", "words"),
    [
        ("clustered-stochastic", {"ruling_lpi": 301}, "above half the resolution"),
        ("clustered-stochastic", {"ruling_lpi": 400, "dpi": [1200, 600]}, "resolution of 600"),
        ("clustered-stochastic", {"ruling_lpi": 5}, "13 lpi or more"),
        ("clustered-stochastic", {"ruling_lpi": 0}, "1 lpi or more"),
        ("clustered-stochastic", {"ruling_lpi": float("nan")}, "must be a number"),
        ("clustered-stochastic", {"ruling_lpi": 60, "size_px": 32}, "size of 40 or more"),
        ("clustered-stochastic", {"min_dot_px": 9}, "ask for 6 or less"),
        ("clustered-stochastic", {"ruling": 100}, "did you mean 'ruling_lpi'"),
        ("blue-noise", {"size_px": 5000}, "16 to 1024"),
        ("blue-noise", {"size_px": 32, "min_dot_px": 9}, "size of 48 or more"),
        ("blue-noise", {"filter": "dip"}, "refined takes no filter"),
        ("blue-noise", {"dpi": [0, 600]}, "50 to 10000 dpi"),
        ("blue-noise-four-mask", {"variant": "jiont"}, "did you mean 'joint'"),
        ("aperiodic", {"ruling_lpi": 100}, "only clustered dots"),
        ("aperiodic", {"min_dot_px": 0}, "dot"),
        ("am", {"ruling_lpi": 301}, "above half the resolution"),
        ("am", {"angles_deg": [15, 75]}, "one angle, or four"),
        ("am", {"size_px": 16}, "leave the size out"),
        ("am", {"ruling_lpi": 1}, "finer ruling"),
        ("blue", {}, "no design method"),
    ],
)
def test_an_impossible_design_is_refused_with_its_reason(method, parameters, words):
    with pytest.raises(ScreenError, match=words):
        designed(method, **parameters)


NUMBERS = st.integers(-2, 700) | st.integers() | st.floats()


@given(st.sampled_from(list(SMALL)), st.data())
def test_any_parameters_are_taken_or_refused_in_words(method, data):
    names = st.sampled_from([field.name for field in dataclasses.fields(method_named(method))])
    values = NUMBERS | st.lists(NUMBERS, max_size=4) | st.none() | st.text(max_size=3)
    with suppress(ScreenError):
        recipe = Recipe(method, data.draw(st.dictionaries(names, values, max_size=2)))
        parsed = method_named(method).parse(recipe)
        assert parsed.parameters().keys() >= recipe.parameters.keys()
