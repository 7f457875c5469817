import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rip
from rip.pipeline import stages
from rip.pipeline.repeats import without_repeated_rows
from tests.printing import noise


@given(
    width=st.integers(1, 300),
    place=st.floats(0, 0.999),
    dtype=st.sampled_from([np.uint8, np.uint16]),
    in_spot=st.booleans(),
)
def test_a_row_is_kept_if_one_sample_of_any_ink_differs(width, place, dtype, in_spot):
    samples, spot = (np.tile(noise(1, width, n), (9, 1, 1)).astype(dtype) for n in (4, 1))
    changed = (spot if in_spot else samples)[4].reshape(-1)
    changed[int(place * len(changed))] ^= 1
    rows = np.array([-1, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7, 8, -1], np.int32)
    band = rip.Band(0, samples, rows, np.arange(width, dtype=np.int32), 0, (spot,))
    shorter = without_repeated_rows(band)
    assert shorter.rows.tolist() == [-1, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2, -1]
    for before, after in ((samples, shorter.samples), (spot, shorter.spots[0])):
        assert np.array_equal(after, before[[0, 4, 5]])


@pytest.mark.parametrize(
    ("profile", "screen"),
    [
        ("laserjet-color", "clustered-color"),
        ("laserjet-color", "error-diffusion"),
        ("laserjet-pwm", "amfm"),
        ("indigo", "clustered-color"),
        ("film", "am"),
    ],
)
def test_the_dots_are_those_of_the_page_with_all_its_rows(monkeypatch, profile, screen):
    tints = np.array([0, 0, 60, 130, 255], np.uint8)[noise(40, 12, 4) % 5]
    page = tints.repeat(1 + np.arange(40) % 11, 0).repeat(13, 1)
    dots = rip.halftone(page, screen, profile=profile)
    monkeypatch.setattr(stages, "without_repeated_rows", lambda band: band)
    assert dots.any() and np.array_equal(dots, rip.halftone(page, screen, profile=profile))
