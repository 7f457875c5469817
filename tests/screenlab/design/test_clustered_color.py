"""The clustered colour set: its designer, and the figures of the shipped designs."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rip.core.errors import ScreenError
from rip.screenlab.analysis import overprint, patterns
from rip.screenlab.analysis.patterns import pattern
from rip.screenlab.design.clustered_color import ClusteredColor
from rip.screenlab.design.dot_order import grown
from rip.screens.catalog import load_screen
from rip.screens.file import Screen
from tests.screenlab.design.designs import designed, oblongness

LASER, PRESS = (600.0, 600.0), (1625.6, 1625.6)


def with_rulings(screen):
    names = [*"CMYK", "ink 5", "ink 6", "ink 7"]
    return [(m, screen.facts["ink_ruling_lpi"][names[n]]) for n, m in enumerate(screen.masks())]


def plain_grown(costs, barred, count, stamp, min_dot_px):
    costs, times, taken = costs.astype(float), np.full(costs.shape, -1), 0
    costs[barred] = np.inf

    def beside(y, x):
        steps = (0, -1), (0, 1), (-1, 0), (1, 0)
        return [((y + j) % costs.shape[0], (x + i) % costs.shape[1]) for j, i in steps]

    while taken < count:
        pixel, dot = np.unravel_index(costs.argmin(), costs.shape), []
        wanted = 1 if any(times[each] >= 0 for each in beside(*pixel)) else min_dot_px
        while len(dot) < wanted and np.isfinite(costs[pixel]):
            dot.append(pixel)
            times[pixel], costs[pixel] = taken, np.inf
            y, x = np.indices(stamp.shape) + np.reshape(pixel, (2, 1, 1))
            y, x = y - stamp.shape[0] // 2, x - stamp.shape[1] // 2
            np.add.at(costs, (y % costs.shape[0], x % costs.shape[1]), stamp)
            pixel = min((each for own in dot for each in beside(*own)), key=costs.__getitem__)
        taken += len(dot)
    return times


@given(
    st.sampled_from([(3, 5), (9, 16), (17, 19)]),
    st.sampled_from([(1, 1), (5, 3), (7, 21)]),
    st.integers(1, 4),
    st.integers(0, 99),
)
def test_the_kernel_takes_the_pixels_that_plain_python_takes(tile, reach, min_dot_px, seed):
    rng = np.random.default_rng(seed)
    costs, barred = rng.integers(0, 500, tile), rng.random(tile) < 0.3
    case = (
        costs,
        barred,
        int((~barred).sum()) // 2,
        rng.integers(0, 99, reach, np.int32),
        min_dot_px,
    )
    assert np.array_equal(grown(*case), plain_grown(*case))


def test_a_shipped_mask_is_what_its_recipe_designs():
    stored = load_screen("clustered-color", LASER)
    cyan = ClusteredColor.parse(stored.recipe).mask(0, stored.recipe.seed)
    assert np.array_equal(Screen.from_masks("", [cyan], stored.recipe).ranks(), stored.ranks("C"))


def test_each_ink_has_its_own_ruling_and_tile_and_round_dots_on_oblong_pixels():
    screen = designed("clustered-color", dpi=[2400, 1200], ruling_lpi=200, size_px=96, inks=5)
    assert len({mask.shape for mask in screen.masks()}) == 5
    for mask, lpi in with_rulings(screen):
        dots = pattern(mask, 0.4, screen.levels)
        assert patterns.centroid_lpi(dots, screen.dpi) == pytest.approx(lpi, rel=0.1)
        assert oblongness(dots, screen.dpi) == pytest.approx(1, abs=0.15)


def test_more_inks_leave_the_process_masks_as_they_are():
    four, six = (designed("clustered-color", size_px=32, inks=inks).masks() for inks in (4, 6))
    for mask, same in zip(four, six[:4], strict=True):
        assert np.array_equal(mask.argsort(None, "stable"), same.argsort(None, "stable"))


@pytest.mark.parametrize("parameters", [{"inks": 0}, {"inks": 33}, {"ruling_lpi": 301}])
def test_an_impossible_design_is_refused(parameters):
    with pytest.raises(ScreenError, match="cannot design clustered-color"):
        designed("clustered-color", **parameters)


@pytest.mark.parametrize("dpi", [LASER, PRESS])
def test_the_shipped_masks_hold_their_tone_and_their_minimum_dot(dpi):
    screen = load_screen("clustered-color", dpi)
    for mask, coverage in product(screen.masks(), (0.004, 0.03, 0.12, 0.9, 0.98)):
        dots = pattern(mask, coverage, screen.levels)
        assert dots.mean() == pytest.approx(coverage, abs=1e-4)
        assert patterns.cluster_sizes(dots).min() >= screen.facts["min_dot_px"]


@pytest.mark.parametrize("dpi", [LASER, PRESS])
def test_no_part_of_a_shipped_mask_has_finer_dots_than_the_rest(dpi):
    """Such an island has more dot gain, and would print as a spot in every tile."""
    screen = load_screen("clustered-color", dpi)
    for mask, lpi in with_rulings(screen):
        dots = pattern(mask, 0.4, screen.levels)
        edges = sum((dots != np.roll(dots, 1, axis)).astype(np.float32) for axis in (0, 1))
        density = ndimage.gaussian_filter(edges, 1.5 * dpi[0] / lpi, mode="wrap")
        assert density.max() < 1.15 * density.mean()


def beat(one, other):
    y, x = np.ogrid[:600, :600]
    a, b = (pattern(mask, 0.4)[y % len(mask), x % len(mask)] - 0.4 for mask in (one, other))
    return overprint.blurred(a * b, overprint.LIGHTNESS_BLUR_UM, PRESS).std()


def test_the_spot_masks_beat_far_less_with_dark_inks_than_masks_of_one_ruling_do():
    cyan, magenta, _, black, *spots = load_screen("clustered-color", PRESS).masks()
    one_ruling = beat(*load_screen("clustered-stochastic", PRESS).masks()[:2])
    assert len(spots) == 3
    assert max(beat(*pair) for pair in product((cyan, magenta, black), spots)) < 0.55 * one_ruling
