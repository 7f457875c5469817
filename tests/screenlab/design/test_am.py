import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rip.core.inks import CMYK
from rip.screenlab.analysis import patterns
from rip.screenlab.analysis.patterns import pattern
from rip.screenlab.design import redesign
from rip.screenlab.design.lattice import find_lattice
from rip.screens.catalog import load_screen
from tests.screenlab.design.designs import designed, oblongness

ANGLES = (15, 75, 0, 45)


def strongest_wave(dots, dpi):
    """Its ruling, and its angle anticlockwise on the sheet, whose rows run downwards."""
    power = np.abs(np.fft.fft2(dots - dots.mean()))
    row, column = np.unravel_index(power.argmax(), power.shape)
    across, up = np.fft.fftfreq(dots.shape[1])[column], -np.fft.fftfreq(dots.shape[0])[row]
    wave = complex(across * dpi[0], up * dpi[1])
    return abs(wave), np.angle(wave, deg=True)


def off_by_deg(a, b, period=90):
    return abs((a - b + period / 2) % period - period / 2)


def check_reached(screen, ruling_lpi, angles):
    for ink, asked in zip(CMYK, angles, strict=True):
        lpi, angle = strongest_wave(pattern(screen.ranks(ink), 0.3), screen.dpi)
        assert lpi == pytest.approx(ruling_lpi, rel=0.01) and off_by_deg(angle, asked) <= 0.5
        assert lpi == pytest.approx(screen.facts["ruling_lpi"][ink], abs=0.01)
        assert off_by_deg(angle, screen.facts["angle_deg"][ink]) <= 0.01
        assert abs(screen.facts["angle_deg"][ink] - asked) <= 0.5


@pytest.mark.parametrize(("dpi", "ruling_lpi"), [(600.0, 106), (1625.6, 175)])
def test_the_shipped_screens_have_the_ruling_and_angles_that_they_report(dpi, ruling_lpi):
    screen = load_screen("am", (dpi, dpi))
    check_reached(screen, ruling_lpi, ANGLES)
    for ink in CMYK:
        assert (
            max(patterns.grain(pattern(screen.ranks(ink), c), 8) for c in (0.1, 0.5, 0.8)) < 0.003
        )


def test_oblong_pixels_get_a_ruling_of_their_own_and_round_dots():
    screen = redesign(load_screen("am"), (1200.0, 600.0))
    check_reached(screen, 120, ANGLES)
    assert oblongness(pattern(screen.ranks("C"), 0.25), screen.dpi) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("ruling_lpi", "angle"), [(20, 22.5), (133, -30), (290, 105)])
def test_one_angle_serves_all_inks_at_any_ruling(ruling_lpi, angle):
    screen = designed("am", ruling_lpi=ruling_lpi, angles_deg=[angle])
    check_reached(screen, ruling_lpi, [angle] * 4)
    assert screen.levels > 4096


@settings(max_examples=15)
@given(
    st.sampled_from([(300, 300), (600, 600), (1200, 600), (600, 1200), (2540, 2540), (204, 196)]),
    st.floats(1 / 50, 1 / 2),
    st.lists(st.floats(-180, 180), min_size=4, max_size=4),
)
def test_a_supercell_is_found_for_any_ruling_and_angles(dpi, share, angles):
    lattice = find_lattice(dpi, share * min(dpi), angles)
    for waves, angle in zip(lattice.waves_lpi, angles, strict=True):
        assert np.abs(waves) == pytest.approx([share * min(dpi)] * 2, rel=0.01)
        assert off_by_deg(np.angle(waves, deg=True), angle + np.array([0, 90]), 360).max() <= 0.5


@pytest.mark.parametrize("ruling_lpi", [85, 133, 150, 175])
def test_cyan_magenta_and_black_leave_no_slow_moire(ruling_lpi):
    cyan, magenta, _, black = find_lattice((2400, 2400), ruling_lpi, ANGLES).cycles
    assert np.array_equal(cyan[0] + black[1], magenta[0])


def shaped(shape, coverage):
    screen = designed("am", ruling_lpi=30, angles_deg=[0], shape=shape, size_px=120)
    return np.roll(pattern(screen.ranks(), coverage), 10, (0, 1))


def test_a_square_dot_fills_its_box_and_a_round_one_does_not():
    def box_filled(dots):
        cell = dots[:20, :20]
        return cell.sum() / (cell.any(axis=0).sum() * cell.any(axis=1).sum())

    assert box_filled(shaped("square", 0.25)) == 1
    assert box_filled(shaped("round", 0.25)) < 0.85


def test_elliptical_dots_join_into_chains_while_round_ones_are_still_apart():
    assert len(patterns.cluster_sizes(shaped("round", 0.42))) == 36
    assert len(patterns.cluster_sizes(shaped("elliptical", 0.42))) == 6


def test_lines_run_at_the_angle():
    dots = shaped("line", 0.25)
    assert (dots == dots[:, :1]).all()


def test_pixels_that_tie_are_spread_over_the_supercell():
    ranks = designed("am", ruling_lpi=75, angles_deg=[0], size_px=128).ranks()
    quarter_of_the_cells = (ranks < 64).reshape(4, 32, 4, 32).sum(axis=(1, 3))
    assert 2 <= quarter_of_the_cells.min() <= quarter_of_the_cells.max() <= 6
