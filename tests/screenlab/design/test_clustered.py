import numpy as np
import pytest

from rip.screenlab.analysis import patterns, tiling
from rip.screenlab.analysis.patterns import pattern
from rip.screenlab.design import redesign
from rip.screenlab.design.min_dot import hold_dots
from rip.screens.tiles import rank_field
from tests.screenlab.design.designs import designed, holds_each_rank_once, oblongness


@pytest.mark.parametrize(
    ("dpi", "ruling_lpi"),
    [((300, 300), 75), ((1200, 600), 150), ((1200, 1200), 221), ((2400, 2400), 349)],
)
def test_another_resolution_gets_a_ruling_that_suits_it_and_round_dots(dpi, ruling_lpi):
    screen = redesign(designed("clustered-stochastic", size_px=96, ruling_lpi=100), dpi)
    assert (screen.dpi, screen.facts["ruling_lpi"]) == (dpi, ruling_lpi)
    assert holds_each_rank_once(screen.ranks())
    dots = pattern(screen.ranks(), 0.3)
    assert patterns.centroid_lpi(dots, dpi) == pytest.approx(ruling_lpi, rel=0.06)
    assert oblongness(dots, dpi) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", ["clustered-stochastic", "am"])
@pytest.mark.parametrize("min_dot_px", [2, 4, 9])
def test_no_dot_of_a_highlight_or_hole_of_a_shadow_is_below_the_minimum(method, min_dot_px):
    only = {"angles_deg": [15]} if method == "am" else {"size_px": 64}
    screen = designed(method, dpi=[1200, 1200], ruling_lpi=150, min_dot_px=min_dot_px, **only)
    for level in [*range(1, 60, 2), *range(196, 255, 2)]:
        dots = pattern(screen.ranks(), level / 255)
        assert patterns.cluster_sizes(dots).min() >= min_dot_px
        assert dots.mean() == pytest.approx(level / 255, abs=0.002)


def test_a_dot_takes_the_pixels_that_it_would_have_grown_into():
    ranks = np.array([[0, 3, 8, 9], [5, 6, 7, 10], [13, 4, 1, 11], [14, 12, 2, 15]])
    held = hold_dots(ranks, 2, wraps=False)
    assert np.argwhere(held == 0).tolist() == [[0, 0], [0, 1]]
    assert np.argwhere(held == 2).tolist() == [[2, 2], [3, 2]]
    assert np.argwhere(held == 15).tolist() == [[2, 3], [3, 3]]


def test_joint_tiles_have_weaker_seams_than_the_papers():
    def seams(variant):
        field = rank_field(designed("aperiodic", variant=variant), "K", 512, 512)
        return np.mean([tiling.seam_ratio(pattern(field, c)) for c in (0.1, 0.25, 0.5)])

    assert seams("joint") + 0.2 < seams("paper") < 2.1


def test_clustered_tiles_keep_their_ruling_across_the_seams():
    screen = designed("aperiodic", dots="clustered", dpi=[1625.6, 1625.6], size_px=32)
    assert all(map(holds_each_rank_once, screen.arrays["tiles"]))
    for coverage in (0.1, 0.25, 0.75):
        dots = pattern(rank_field(screen, "K", 512, 512), coverage)
        assert patterns.centroid_lpi(dots, 1625.6) == pytest.approx(270, rel=0.06)
        assert tiling.seam_ratio(dots, 32, 4) < 1.7
        assert patterns.isolated_share(dots) < 0.03


@pytest.mark.parametrize("dots", ["dispersed", "clustered"])
def test_tiles_keep_a_minimum_dot(dots):
    screen = designed("aperiodic", dots=dots, min_dot_px=4, size_px=32)
    field = rank_field(screen, "C", 256, 256)
    assert min(patterns.cluster_sizes(pattern(field, c)).min() for c in (0.02, 0.1, 0.95)) >= 4


def test_highlights_first_has_smoother_highlights_at_the_same_ruling():
    press = {"dpi": [1625.6, 1625.6], "size_px": 192}
    usual, other = (
        designed("clustered-stochastic", variant=variant, **press).arrays["ranks"]
        for variant in ("midtone-first", "highlights-first")
    )
    assert all(map(holds_each_rank_once, other))

    def grain(planes, coverage):
        return np.mean([patterns.grain(pattern(ranks, coverage), 4) for ranks in planes])

    assert all(grain(other, each) < grain(usual, each) for each in (0.03, 0.25))
    assert patterns.centroid_lpi(pattern(other[3], 0.25), 1625.6) == pytest.approx(270, rel=0.05)
