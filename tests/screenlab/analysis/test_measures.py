import numpy as np
import pytest

from rip.core.cie import lab_to_xyz
from rip.screenlab.analysis import color, patterns, printed, supercell, tiling
from rip.screens.catalog import load_screen

Y, X = np.indices((256, 256))
NOISE = np.random.default_rng(0).random((256, 256)) < 0.5
CHECKS = (X + Y) % 2 == 1


def test_white_noise_has_the_grain_that_theory_gives_and_no_direction():
    assert patterns.grain(NOISE, 1.5) == pytest.approx(0.5 / (2 * np.pi**0.5 * 1.5), rel=0.02)
    assert patterns.anisotropy_db(NOISE) == pytest.approx(-12, abs=0.4)


def test_a_checkerboard_has_no_grain_but_is_found_out():
    assert patterns.grain(CHECKS) < 1e-4
    assert patterns.checker_share(CHECKS) == patterns.isolated_share(CHECKS) == 1
    assert patterns.checker_share(NOISE) < 0.001


def test_lines_peak_at_their_ruling_with_any_shape_of_pixel():
    assert patterns.peak_lpi(X % 8 < 4, 600) == patterns.centroid_lpi(X % 8 < 4, 600) == 75
    assert patterns.peak_lpi(X % 8 < 4, (1200, 600)) == 150
    assert patterns.peak_lpi(Y % 8 < 4, (1200, 600)) == 75


def test_a_cluster_across_the_corners_counts_once_and_past_half_the_holes_count():
    dots = np.zeros((8, 8), bool)
    dots[[0, 0, -1, -1, 3], [0, -1, 0, -1, 3]] = True
    assert sorted(patterns.cluster_sizes(dots)) == sorted(patterns.cluster_sizes(~dots)) == [1, 4]
    assert patterns.isolated_share(dots) == 0.2


def test_a_repeated_tile_is_periodic_and_noise_is_not():
    tiled = np.tile(NOISE[:32, :32], (8, 8))
    assert tiling.autocorrelation_peak(tiled) == pytest.approx(1)
    assert tiling.harmonic_share(tiled) == pytest.approx(1)
    assert tiling.autocorrelation_peak(NOISE) < 0.03 and tiling.harmonic_share(NOISE) < 0.1


def test_a_fault_along_the_borders_of_tiles_raises_the_seam_ratio():
    assert tiling.seam_ratio(NOISE) == pytest.approx(1, abs=0.1)
    assert tiling.seam_ratio(NOISE | (X % 32 == 0)) > 1.3


def test_dot_on_dot_has_luminance_noise_only_and_an_eye_further_off_sees_less():
    near, far = (color.color_error(np.stack([NOISE] * 3), distance_in=d) for d in (10, 40))
    assert near.chrominance < 1e-6 < far.luminance < near.luminance / 2
    assert color.xyz_to_lab(color.lab_to_xyz(color.PRIMARIES_LAB)) == pytest.approx(
        color.PRIMARIES_LAB
    )


def test_a_wave_in_a_supercell_is_measured_at_its_amplitude():
    wave = 0.01 * np.cos(2 * np.pi * X[:18, :18] / 18)
    figures = supercell.supercell_figures(15 * np.stack([0 * wave, 0.5 + wave, 1 + 0 * wave]))
    assert (figures.worst_low, figures.first_bin) == pytest.approx((0.01, 0.01))
    assert figures.worst_level == 1 and figures.stacking and figures.tone_max < 1e-9
    assert supercell.decibels(0.001, 0.01) == pytest.approx(-20)


def test_moire_is_found_in_coarse_bars_and_not_in_fine_ones():
    assert printed.moire(printed.bars(30, 40) / 255) == pytest.approx((96 / 255, 50), rel=0.01)
    assert printed.moire(printed.bars(120, 0) / 255)[0] < 1e-6
    assert printed.printed_grain(CHECKS * 1.0) < 0.01 < printed.printed_grain(NOISE * 1.0)


def test_dot_on_dot_has_the_most_luminance_error_with_ideal_inks_only():
    def errors(inks, screen):
        ranks = np.stack([load_screen(screen).ranks(ink) for ink in "CMY"])
        dots = patterns.pattern(ranks, 0.1)
        return color.perceived_error(inks[color.primary_index(dots)]).luminance

    screens = "blue-noise", "blue-noise-shifted", "blue-noise-four-mask"
    ideal, offset = (
        [errors(inks, screen) for screen in screens]
        for inks in (color.BLOCK_DYES_XYZ, lab_to_xyz(color.PRIMARIES_LAB))
    )
    assert ideal[0] > ideal[1] > ideal[2] and offset[0] < min(offset[1:])
