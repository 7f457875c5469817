import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from rip.demo.__main__ import command
from rip.demo.page import draw_test_page


@pytest.fixture(scope="module")
def page():
    return draw_test_page(254, "$x^$ stays text")


def at_mm(page, x, y):
    return page.read(round(10 * y), round(10 * y) + 1)[0, round(10 * x)].tolist()


def test_the_page_is_a4_and_keeps_clear_of_every_printers_margins(page):
    inked = np.argwhere(page.read(0, page.height_px).any(axis=2))
    assert (page.width_px, page.height_px) == (2100, 2970)
    assert inked.min() >= 100 and (inked.max(axis=0) <= (2870, 2000)).all()


def test_bands_of_any_height_give_the_same_page(page):
    bands = [page.read(top, min(top + 37, 2970)) for top in range(0, 2970, 37)]
    assert np.array_equal(np.concatenate(bands), page.read(0, 2970))


def test_the_steps_hold_the_ink_that_their_labels_name(page):
    assert at_mm(page, 109, 130) == [128, 0, 0, 0]
    assert at_mm(page, 190, 165) == [0, 0, 0, 255]


def test_black_text_is_solid_black_alone(page):
    title = page.read(170, 280)[:, :1000]
    assert not title[..., :3].any() and np.unique(title[..., 3]).tolist() == [0, 255]


def test_the_demo_lists_the_stream_and_the_pictures_that_it_wrote(tmp_path):
    done = CliRunner().invoke(command, [str(tmp_path), "-p", "laserjet"], catch_exceptions=False)
    written = sorted((tmp_path / "laserjet").iterdir())
    assert sorted(line.split()[0] for line in done.stdout.splitlines()) == [*map(str, written)]
    pictures = [np.asarray(Image.open(path)) for path in written if path.suffix == ".png"]
    assert len(pictures) == 3 and all(picture.std() > 25 for picture in pictures)
