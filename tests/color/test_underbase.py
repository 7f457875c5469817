import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from rip.color.underbase import choked
from rip.core.errors import RipError
from tests.printing import ink_box, noise, page_of, screened, with_spots

RED = (0, 255, 255, 0)


def square(colour):
    art = np.zeros((120, 120, 4), np.uint8)
    art[20:100, 20:100] = colour
    return art


def white_plate(page, **options):
    ((sheet, plates),) = screened([page], "film", underbase=True, **options)
    assert sheet.spots[-1].opaque and sheet.inks[-1].lower() == "white"
    return plates[-1]


@given(radius=st.integers(0, 12), seed=st.integers(0, 99))
def test_a_choke_is_the_minimum_over_an_octagon(radius, seed):
    dot = np.full((61, 61), 255, np.uint8)
    dot[30, 30] = 0
    octagon = (
        choked(dot, (radius, radius))[30 - radius : 31 + radius, 30 - radius : 31 + radius] == 0
    )
    distances = np.hypot(*np.indices(octagon.shape) - radius)
    assert octagon[distances <= radius - 0.8].all() and octagon[radius].all()
    assert not octagon[distances > 1.1 * radius + 0.8].any()
    amounts = noise(40, 50, seed=seed)
    expected = ndimage.minimum_filter(amounts, footprint=octagon, mode="constant")
    assert np.array_equal(choked(amounts, (radius, radius)), expected)


@pytest.mark.parametrize("dpi", [1200, 300])
@pytest.mark.parametrize(("choke", "pixels"), [(None, 17), ("0.2mm", 9), ("3px", 3), ("0", 0)])
def test_white_lies_under_a_colour_less_the_choke(dpi, choke, pixels):
    start, end = 20 * 1200 // dpi + pixels, 100 * 1200 // dpi - pixels
    white = white_plate(page_of(square(RED), dpi), choke=choke)
    assert ink_box(white) == (start, start, end, end) and white[start:end, start:end].all()


@pytest.mark.parametrize(
    ("colour", "white"),
    [((50, 0, 0, 0), 1), ((0, 0, 0, 128), 1), ((0, 0, 0, 255), 0), ((150, 99, 99, 255), 0)],
)
def test_tints_have_solid_white_under_them_and_black_has_none(colour, white):
    assert white_plate(page_of(square(colour), 1200))[50:70, 50:70].mean() == white


def test_the_arts_own_white_is_not_choked_and_nor_is_a_colour_beside_it():
    art, own = square(RED), np.zeros((120, 120), np.uint8)
    art[:, 60:], own[20:100, 60:100] = 0, 255
    white = white_plate(with_spots(page_of(art, 1200), WHITE=own), choke="5px")
    assert white[20:100, 60:100].all() and white[25:95, 25:60].all() and white.sum() == 3200 + 2450


def test_a_spot_colour_gets_white_under_it():
    page = with_spots(page_of(square(0), 1200), Red=square(RED)[..., 1])
    assert ink_box(white_plate(page, choke="2px")) == (22, 22, 98, 98)


@pytest.mark.parametrize(
    ("profile", "options", "cause"),
    [
        ("film", {"underbase": True, "choke": "4mm"}, "limit of 3 mm"),
        ("film", {"choke": "1pt"}, "add --underbase"),
        ("film", {"trap": "1"}, "not a length"),
        ("laserjet-color", {"underbase": True}, "needs a spot ink"),
    ],
)
def test_an_impossible_request_is_refused(profile, options, cause):
    with pytest.raises(RipError, match=cause):
        screened([page_of(square(RED))], profile, **options)
