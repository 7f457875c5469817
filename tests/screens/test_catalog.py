import shutil
from dataclasses import replace

import pytest

from rip.core.errors import ScreenError
from rip.screenlab.design import design
from rip.screens import catalog
from rip.screens.catalog import all_screens, file_name, load_screen
from rip.screens.file import Recipe
from tests.support import FIXTURES

MASK = FIXTURES / "screen-mask-v1.npz"


@pytest.fixture
def own_screens(tmp_path, monkeypatch):
    monkeypatch.setenv("RIP_CONFIG_DIR", str(tmp_path))
    (tmp_path / "screens").mkdir()
    return tmp_path / "screens"


@pytest.mark.parametrize("dpi", [(600.0, 600.0), (1625.6, 1625.6)])
def test_a_name_gives_the_design_for_the_resolution(dpi):
    notices = []
    assert load_screen("clustered-stochastic", dpi, notices.append).dpi == dpi
    assert load_screen("blue-noise", dpi, notices.append).dpi is None
    assert not notices


def test_with_no_resolution_a_name_gives_its_finest_design():
    assert load_screen("clustered-stochastic").dpi == (1625.6, 1625.6)


def test_a_missing_resolution_is_designed_once_from_the_nearest(own_screens, monkeypatch):
    for dpi, size_px in ((600, 32), (2400, 48)):
        screen = design(
            Recipe("clustered-stochastic", {"dpi": [dpi] * 2, "size_px": size_px}), "my"
        )
        replace(screen, description="Mine").save(own_screens / file_name(screen))
    monkeypatch.setattr("rip.native.cache._folders", lambda: [own_screens / "cache"])
    notices = []
    first, second = (load_screen("my", (1200.0, 600.0), notices.append) for _ in range(2))
    assert (first.dpi, first.ranks().shape, first.description) == ((1200, 600), (32, 32), "Mine")
    assert second.to_bytes() == first.to_bytes()
    assert notices == ["designing the screen 'my' for 1200x600 dpi, once"]


def test_a_file_for_another_resolution_prints_with_a_notice():
    notices = []
    load_screen(MASK, (600.0, 600.0), notices.append)
    assert notices == [f"{MASK}: designed for 1200x600 dpi, printed at 600x600 dpi"]


def test_users_screens_have_names_but_cannot_hide_shipped_ones(own_screens):
    shutil.copy(MASK, own_screens / "mine.npz")
    shutil.copy(MASK, own_screens / "blue-noise.npz")
    assert load_screen("mine").levels == 16
    assert load_screen("blue-noise").levels == 65536
    assert {"mine", "blue-noise", "am"} <= {screen.name for screen in all_screens()}


def test_a_screen_with_no_method_cannot_be_designed_for_another_resolution(own_screens):
    shutil.copy(MASK, own_screens / "mine.npz")
    with pytest.raises(ScreenError, match=r"mine.*1200x600 dpi"):
        load_screen("mine", (300.0, 300.0))


def test_a_mistyped_name_gets_the_right_one_suggested():
    with pytest.raises(ScreenError, match="did you mean 'blue-noise'"):
        load_screen("blue-nose")


def test_a_missing_file_is_not_taken_for_a_name():
    with pytest.raises(ScreenError, match=r"gone\.npz: no such file"):
        load_screen("gone.npz")


def test_every_stored_screen_is_filed_under_its_name_and_has_a_halftoner():
    folder = catalog.paths.shipped() / "screens"
    assert {file_name(screen) for screen in all_screens()} == {p.name for p in folder.iterdir()}
    assert all(catalog.KINDS.find(screen.kind) for screen in all_screens())
