"""The shipped binary screens: their recipes, their figures and their tone."""

from functools import cache

import numpy as np
import pytest

from rip.core.inks import CMYK
from rip.core.raster import Band, Sheet
from rip.screenlab.analysis import patterns, tiling
from rip.screenlab.analysis.patterns import grain, pattern
from rip.screenlab.design import design
from rip.screens.catalog import file_name, prepare
from rip.screens.file import read_screen
from rip.screens.halftoner import Setup
from rip.screens.tiles import rank_field
from tests.support import ROOT

FOLDER = ROOT / "profiles" / "screens"
INDIGO, LASER = "clustered-stochastic@1625.6x1625.6", "clustered-stochastic@600x600"
SCHEMES = ["blue-noise-shifted", "blue-noise-inverted", "blue-noise-four-mask"]
SHIPPED = [INDIGO, LASER, "blue-noise", *SCHEMES, "aperiodic", "am@600x600", "am@1625.6x1625.6"]
CLUSTERED_COVERAGES = (0.06, 0.125, 0.25, 0.5, 0.75, 0.875, 0.94)


@cache
def again(stem):
    stored = read_screen(FOLDER / f"{stem}.npz")
    return design(stored.recipe, stored.name)


@pytest.mark.parametrize("stem", SHIPPED)
def test_a_shipped_screen_is_what_its_recipe_designs(stem):
    stored, new = read_screen(FOLDER / f"{stem}.npz"), again(stem)
    assert file_name(new) == f"{stem}.npz"
    assert new.to_bytes() == stored.to_bytes()


@pytest.mark.parametrize("stem", SHIPPED)
def test_every_level_covers_its_share_and_holds_the_one_before(stem):
    screen = read_screen(FOLDER / f"{stem}.npz")
    side = screen.ranks().shape[1] if screen.kind == "mask" else 256
    sheet = Sheet(side, side, (600.0, 600.0), CMYK)
    screened = prepare(screen, Setup(CMYK, sheet.dpi)).begin(sheet)
    before = np.zeros((4, side, sheet.row_bytes), np.uint8)
    for level in range(256):
        flat = np.full((1, side, 4), level, np.uint8)
        band = Band(0, flat, np.zeros(side, np.int32), np.arange(side, dtype=np.int32))
        planes = screened(band).planes
        coverages = np.bitwise_count(planes).sum(axis=(1, 2)) / side**2
        assert np.abs(coverages - level / 255).max() <= (0.002 if 0 < level < 255 else 0)
        assert not (before & ~planes).any()
        before = planes


@pytest.mark.parametrize("ink", CMYK)
def test_the_press_screen_keeps_270_lpi_with_little_grain_and_few_lone_pixels(ink):
    for coverage in CLUSTERED_COVERAGES:
        dots = pattern(again(INDIGO).ranks(ink), coverage)
        assert 260 <= patterns.centroid_lpi(dots, 1625.6) <= 282
        assert grain(dots, 4) <= 0.0045
        assert patterns.isolated_share(dots) <= 0.025


@pytest.mark.parametrize("ink", CMYK)
def test_the_laser_screen_keeps_140_lpi_and_has_no_lone_dot(ink):
    ranks = again(LASER).ranks(ink)
    for coverage in CLUSTERED_COVERAGES[1:-1]:
        assert patterns.centroid_lpi(pattern(ranks, coverage), 600) == pytest.approx(140, rel=0.04)
    assert all(patterns.isolated_share(pattern(ranks, v / 255)) == 0 for v in range(1, 128))


@pytest.mark.parametrize("stem", [INDIGO, LASER])
def test_the_inks_of_a_clustered_screen_overlap_as_by_chance(stem):
    planes = again(stem).arrays["ranks"].reshape(4, -1)
    assert np.abs(np.corrcoef(planes) - np.eye(4)).max() < 0.05


def test_blue_noise_has_little_grain_and_no_structure():
    ranks = again("blue-noise").ranks()
    tints = [pattern(ranks, coverage) for coverage in (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)]
    for sigma_px, most in ((1, 0.0378), (1.5, 0.0161), (2.5, 0.0062)):
        assert np.mean([grain(dots, sigma_px) for dots in tints]) <= most
    assert patterns.checker_share(tints[3]) <= 0.005
    assert max(map(patterns.anisotropy_db, tints)) <= -11


def test_shifted_inks_overlap_as_by_chance():
    dots = pattern(again("blue-noise-shifted").arrays["ranks"], 0.25).reshape(4, -1)
    assert np.abs(np.corrcoef(dots) - np.eye(4)).max() < 0.03


def test_inverted_cyan_and_magenta_never_meet_up_to_100_percent_together():
    cyan, magenta = again("blue-noise-inverted").arrays["ranks"][:2]
    for level in range(256):
        assert not (pattern(cyan, level / 255) & pattern(magenta, 1 - level / 255)).any()


def test_four_masks_keep_apart_and_are_smooth_alone_and_together():
    ranks = again("blue-noise-four-mask").arrays["ranks"]
    assert (pattern(ranks, 0.25).sum(axis=0) == 1).all()
    for coverage in (0.05, 0.1, 0.2):
        planes = pattern(ranks, coverage)
        assert max(map(grain, planes)) <= 0.019
        assert grain(planes.any(axis=0)) <= 0.018


@pytest.mark.parametrize("coverage", [0.1, 0.25, 0.5])
def test_aperiodic_tiles_neither_repeat_nor_show_seams(coverage):
    dots = pattern(rank_field(again("aperiodic"), "K", 1024, 1024), coverage)
    assert tiling.autocorrelation_peak(dots) <= 0.40
    assert tiling.seam_ratio(dots) <= 1.6
    assert grain(dots, 4) <= 0.0047
