from functools import cache

import numpy as np
import pytest

from rip.screenlab.analysis import patterns
from rip.screenlab.analysis.patterns import grain, pattern
from rip.screenlab.design.filter_swap import FilterAndSwap
from rip.screenlab.design.force import repel
from rip.screenlab.design.rng import Rng
from tests.screenlab.design.designs import designed, holds_each_rank_once, oblongness

WHITE_NOISE_GRAIN = 0.081  # At 25 % or 75 %.


@cache
def mask(**parameters):
    return designed("blue-noise", size_px=64, **parameters).ranks()


@cache
def swapped(filter, cutoff=0.707):
    return FilterAndSwap((128, 128), (1, 1), filter, cutoff).seed(46 / 256, Rng(0))


@pytest.mark.parametrize(
    "parameters",
    [
        {"variant": "void-and-cluster"},
        {"variant": "void-and-cluster", "sigma_px": 1.9, "force_passes": 5},
        {"variant": "filter-and-swap"},
        {"variant": "filter-and-swap", "filter": "adaptive", "force_passes": 5},
        {"variant": "checkmask"},
        {"sweeps": 20},
    ],
)
def test_each_construction_gives_a_whole_mask_of_blue_noise(parameters):
    ranks = mask(**parameters)
    assert holds_each_rank_once(ranks)
    assert max(grain(pattern(ranks, c)) for c in (0.25, 0.75)) < WHITE_NOISE_GRAIN / 4


def test_refinement_lowers_the_coarse_grain():
    def coarse(ranks):
        return np.mean([grain(pattern(ranks, c), 2.5) for c in np.linspace(0.05, 0.95, 10)])

    assert coarse(mask()) < 0.9 * coarse(mask(sweeps=0))


def test_a_higher_cutoff_moves_the_power_to_higher_frequencies():
    def below_principal(dots):
        frequencies, power = patterns.radial_spectrum(dots)
        return power[(frequencies > 0.25) & (frequencies < 0.35)].mean()

    assert below_principal(swapped("gaussian", 1)) < 0.8 * below_principal(swapped("gaussian", 0.5))


def test_the_dip_filter_raises_the_peak_at_the_principal_frequency():
    def at_principal(dots):
        frequencies, power = patterns.radial_spectrum(dots)
        return power[np.abs(frequencies / np.sqrt(dots.mean()) - 1) < 0.08].mean()

    assert at_principal(swapped("dip")) > 1.03 * at_principal(swapped("gaussian"))


def test_the_diagonal_filter_moves_power_to_the_diagonals():
    def diagonal_over_axial(dots):
        down, across = np.meshgrid(*[np.fft.fftfreq(128)] * 2, indexing="ij")
        ring, side = np.hypot(down, across) < 0.35, np.cos(4 * np.arctan2(down, across))
        power = patterns.periodogram(dots)
        return power[ring & (side < -0.5)].mean() / power[ring & (side > 0.5)].mean()

    assert diagonal_over_axial(swapped("diagonal")) > 1.2 * diagonal_over_axial(swapped("gaussian"))


def test_force_refinement_evens_out_a_sparse_pattern_and_loses_no_dot():
    dots = FilterAndSwap((128, 128), (1, 1), "gaussian", 0.707).seed(11 / 256, Rng(0))
    refined = repel(dots, 5, (1, 1))
    assert refined.sum() == dots.sum()
    assert grain(refined) < 0.9 * grain(dots)


def test_the_nonsymmetric_mask_keeps_the_holes_of_shadows_together():
    for coverage in (0.7, 0.8, 0.9):
        assert patterns.isolated_share(pattern(mask(variant="nonsymmetric"), coverage)) < 0.03
        assert patterns.isolated_share(pattern(mask(), coverage)) > 0.4
    assert holds_each_rank_once(mask(variant="nonsymmetric"))


def test_the_checkmask_is_a_checkerboard_of_two_by_two_at_half_coverage():
    dots = pattern(mask(variant="checkmask"), 0.5)
    assert np.array_equal(dots, np.tile(np.kron([[1, 0], [0, 1]], np.ones((2, 2))), (16, 16)))


@pytest.mark.parametrize(
    ("min_dot_px", "dpi", "block"),
    [(2, 600, [2, 1]), (3, 600, [2, 2]), (4, 600, [2, 2]), (9, 600, [3, 3]), (8, 1200, [4, 2])],
)
def test_a_minimum_dot_is_a_block_that_is_near_square_on_paper(min_dot_px, dpi, block):
    screen = designed("blue-noise", size_px=64, min_dot_px=min_dot_px, dpi=[dpi, 600], sweeps=5)
    assert screen.facts["dot_px"] == block
    for coverage in (0.01, 0.3, 0.97):
        assert patterns.cluster_sizes(pattern(screen.ranks(), coverage)).min() == np.prod(block)


def test_noise_for_oblong_pixels_is_far_more_even_on_paper_than_a_square_mask():
    dpi = (1200, 600)
    own, square = (pattern(ranks, 0.06) for ranks in (mask(dpi=dpi), mask()))
    assert oblongness(own, dpi, 200) == pytest.approx(1, abs=0.12)
    assert oblongness(square, dpi, 200) < 0.75


@cache
def four_masks(variant):
    return designed("blue-noise-four-mask", size_px=64, variant=variant).arrays["ranks"]


@pytest.mark.parametrize("variant", ["joint", "paper", "weighted"])
def test_four_masks_share_no_pixel_up_to_a_quarter_each(variant):
    assert all(map(holds_each_rank_once, four_masks(variant)))
    assert (pattern(four_masks(variant), 0.25).sum(axis=0) == 1).all()


def test_the_joint_design_smooths_all_inks_and_the_weighted_one_cyan_and_magenta():
    def together(variant, inks):
        return grain(pattern(four_masks(variant), 0.1)[:inks].any(axis=0))

    assert together("joint", 4) < 0.6 * together("paper", 4)
    assert together("weighted", 2) < 0.9 * together("joint", 2)
