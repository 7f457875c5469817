import numpy as np
import pytest

from rip.calibration.colorimetry import delta_e00
from rip.color import cms
from tests.color.support import built_in, inks, printed_lab

RAMP = np.arange(256, dtype=np.uint8)
ENGINES = pytest.mark.parametrize("profile", ["indigo", "laserjet-color"])


def converted(colours, profile="indigo", **options):
    return inks(np.asarray(colours, np.uint8), profile, icc=built_in("cmyk"), **options)


@ENGINES
@pytest.mark.parametrize("ink", range(4))
@pytest.mark.parametrize("compensate", [True, False])
def test_a_pure_ink_stays_pure_and_its_tints_stay_apart_up_to_solid(profile, ink, compensate):
    amounts = converted(
        np.outer(RAMP, np.eye(4)[ink]), profile, black_point_compensation=compensate
    )
    assert not np.delete(amounts, ink, axis=1).any()
    assert (amounts[0, ink], amounts[255, ink]) == (0, 255)
    assert np.diff(amounts[::5, ink]).min() >= 2


@ENGINES
def test_black_is_neither_added_to_a_colour_nor_taken_from_it(profile):
    colours = np.random.default_rng(0).integers(0, 150, (300, 4))
    colours[:100, 3], colours[100:200, 3] = 0, 255
    black = converted(colours, profile)[:, 3]
    assert np.array_equal(black[:200], colours[:200, 3])
    alone = converted(colours * [0, 0, 0, 1], profile)[:, 3]
    assert np.abs(black - alone).max() < 0.08 * 255


@ENGINES
def test_mixtures_match_in_colour(profile):
    colours = np.random.default_rng(0).integers(20, 170, (300, 4))
    amounts = converted(colours, profile, black_point_compensation=False)
    errors = delta_e00(printed_lab(amounts, profile), cms.to_lab(colours / 255, built_in("cmyk")))
    assert errors.mean() < 0.3 and errors.max() < 2


def test_shadows_deepen_all_the_way_to_a_rich_black():
    ramp = np.linspace((128, 102, 102, 50), (191, 173, 171, 230), 12).round()
    lightness = printed_lab(converted(ramp), "indigo")[:, 0]
    assert np.diff(lightness).max() < -1 and lightness[-1] < 14


@ENGINES
def test_overprinted_black_and_registration_colour_keep_their_plates(profile):
    on_cyan, registration = converted([[255, 0, 0, 255], [255] * 4], profile)
    assert on_cyan[0] > 175 and on_cyan[3] == 255
    assert registration.min() > 100
