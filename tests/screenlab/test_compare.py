import numpy as np
import pytest
from PIL import Image

from rip.core.errors import RipError
from rip.core.job import Job
from rip.emulator.view import Crop
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.screenlab.compare import Comparison, compare

LASERJET = load_profile("laserjet")


@pytest.fixture
def page(tmp_path):
    """White, with a black square from 30 to 90 of its 120 pixels."""
    pixels = np.full((120, 120), 255, np.uint8)
    pixels[30:90, 30:90] = 0
    Image.fromarray(pixels).save(tmp_path / "page.png", dpi=(300, 300))
    return tmp_path / "page.png"


def drawn(page, profile=LASERJET, /, **options):
    names = compare(page, profile, page.with_name("sheet.png"), Comparison(**options))
    return names, np.array(Image.open(page.with_name("sheet.png")).convert("L"))


def test_a_cell_shows_the_very_dots_that_are_printed_pixel_for_pixel(page):
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (90, 90), np.uint8)).save(page)
    _, sheet = drawn(page, screens=["blue-noise"], raw=True, zoom=1, crop=Crop(8, 8, 64, 50, "px"))
    printed = next(
        each.whole() for each in screen_pages([page], LASERJET, Job(screen="blue-noise", raw=True))
    )
    assert np.array_equal(sheet[64:114, 16:80] == 0, printed[0, 8:58, 8:72])


def test_the_default_crop_is_the_middle_of_the_image(page):
    _, sheet = drawn(page, screens=["am"], zoom=1)
    expected = np.zeros((200, 200), bool)
    expected[40:160, 40:160] = True
    assert np.array_equal(sheet[64:264, 16:216] == 0, expected)


def test_by_default_the_profiles_screen_leads_and_those_that_do_not_suit_are_left_out(page):
    names, _ = drawn(page)
    assert names[0] == "clustered-stochastic" and {"am", "aperiodic", "blue-noise"} < set(names)
    assert not {"amfm", "supercell", "blue-noise-shifted"} & set(names)


def test_as_printed_the_paper_and_the_toner_are_the_models(page):
    _, sheet = drawn(page, load_profile("laserjet-pwm"), screens=["amfm"], as_printed=True, zoom=1)
    assert 20 < sheet[164, 116] < 70 and 220 < sheet[70, 20] < 255


def test_a_blank_crop_gets_a_notice(page):
    notices, wanted = [], Comparison(screens=["am"], crop=Crop(0, 0, 5, 5))
    compare(page, LASERJET, page.with_name("sheet.png"), wanted, notices.append)
    assert any("blank" in notice for notice in notices)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"screens": ["amfm"]}, "amfm"),
        ({"screens": ["am"], "page": 2}, "no page"),
        ({"screens": ["am"], "crop": Crop(500, 0, 5, 5)}, "outside the sheet"),
        ({"screens": ["am"], "crop": Crop(0, 0, 200, 200)}, "smaller --crop"),
    ],
)
def test_what_cannot_be_drawn_is_refused_and_leaves_no_file(page, options, cause):
    with pytest.raises(RipError, match=cause):
        drawn(page, **options)
    assert list(page.parent.iterdir()) == [page]
