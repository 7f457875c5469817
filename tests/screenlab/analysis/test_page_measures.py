"""The page-level measures, on patterns whose figures can be worked out."""

import numpy as np
import pytest
from scipy import ndimage

from rip.screenlab.analysis import overprint, strokes

DPI = (508.0, 254.0)  # Pixels of 50 × 100 µm.
Y, X = np.indices((200, 400))


def tint(**planes):
    return np.stack([planes.get(ink, 0 * X) for ink in "CMYK"]).astype(np.float32)


def test_the_blur_is_a_gaussian_on_paper():
    image = np.random.default_rng(0).random(X.shape)
    expected = ndimage.gaussian_filter(image, (2, 4))[8:-8, 15:-15]
    assert overprint.blurred(image, 200, DPI) == pytest.approx(expected, abs=1e-4)


def test_two_fine_screens_mottle_only_together_and_that_mottle_repeats():
    cyan, magenta = X % 4 < 2, X * 1.1 % 4 < 2
    alone, both = (tint(C=cyan), tint(C=cyan, M=magenta))
    assert overprint.seen_lightness(alone, DPI).std() < 0.01
    assert overprint.chroma_mottle(alone, DPI) < 0.02 < 3 < overprint.chroma_mottle(both, DPI)
    assert overprint.seen_lightness(both, DPI).std() > 3
    assert overprint.repeat(overprint.seen_lightness(both, DPI), DPI) > 0.95


def test_noise_does_not_repeat():
    noise = tint(K=np.random.default_rng(0).random(X.shape) < 0.5)
    assert overprint.repeat(overprint.seen_lightness(noise, DPI), DPI) < 0.2


def test_misregistration_turns_dot_on_dot_into_dot_beside_dot():
    on_dot = tint(C=X % 4 < 2, M=X % 4 < 2)
    moved = overprint.misregistered(on_dot, DPI)
    assert not (moved[0] * moved[1]).any()
    assert overprint.mean_lab(moved)[0] < overprint.mean_lab(on_dot)[0] - 15
    assert overprint.mean_lab(tint(C=X >= 0)) == pytest.approx([55, -37, -50], abs=0.01)


def test_edges_are_counted_along_both_axes():
    assert overprint.edges_per_mm(tint(K=X % 4 < 2)[3:], DPI) == pytest.approx(5, rel=0.01)


def test_type_noise_ignores_tone_and_sees_breaks():
    stems = X % 40 < 4
    assert strokes.type_noise(0.5 - 0.3 * stems, stems, DPI) < 1e-4
    assert strokes.type_noise(stems & (Y % 8 < 4), stems, DPI) > 0.5


def test_the_longest_gap_may_lie_at_an_end():
    assert strokes.longest_gap_mm(np.array([[0, 1, 0, 0, 0], [0] * 5]), DPI) == pytest.approx(0.15)


def test_moire_is_the_coarse_error_that_the_blur_passes():
    wave = 0.1 * np.cos(2 * np.pi * X / 91)  # Four cycles inside the blur's border.
    passed = 0.1 * np.exp(-2 * (np.pi * 5 / 91) ** 2)
    assert strokes.stripe_moire(wave, 0 * X, DPI) == pytest.approx((passed / 2**0.5, passed), 0.01)


def test_a_staircase_has_the_alias_that_theory_gives():
    steps = np.cos(np.arange(36) * np.pi / 3).repeat(20)[None]
    assert strokes.false_wave(steps, 6, 36) == pytest.approx(1 / 5, abs=0.005)


def test_a_disc_has_its_radius_on_oblong_pixels():
    radii = strokes.outline_radii_um(np.hypot(50 * (X - 190.3), 100 * (Y - 99.2)) < 7000, DPI)
    assert radii.mean() == pytest.approx(7000, abs=5) and radii.std() < 25
