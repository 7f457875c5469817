import shutil
from dataclasses import replace

import numpy as np
import pytest

from rip.calibration import icc, shipped
from rip.calibration.colorimetry import delta_e00
from rip.color import cms
from rip.core import paths
from rip.core.job import Job
from rip.core.raster import Page, Space
from rip.emulator.model import PrintModel
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.profile.tables import Margins

NAMES = sorted(path.stem for path in paths.shipped().glob("*.toml"))
COLOUR = [name for name in NAMES if load_profile(name).engine.inks == "CMYK"]


def printed_lab(profile, screen, samples, space):
    """The colour on paper of a flat patch, sent as a job."""
    page = Page.from_array(np.tile(samples, (256, 256, 1)), space, profile.engine.resolution_dpi)
    engine = replace(profile.engine, max_sheet_mm=(20, 20), margins_mm=Margins())
    sides = screen_pages([page], replace(profile, engine=engine), Job(screen=screen))
    (codes,) = (side.whole() for side in sides)
    return PrintModel.for_profile(profile).lab(codes[:, 32:248, 20:236])


@pytest.mark.parametrize("name", NAMES)
def test_a_mid_grey_prints_equally_dark_under_every_screen(name):
    profile = load_profile(name)
    assert sorted(profile.curves) == sorted(shipped.usable_screens(profile))
    assert {curves.source for curves in profile.curves.values()} == {shipped.SOURCE}
    greys = [
        printed_lab(profile, screen, np.uint8([128]), Space.GREY)[0] for screen in profile.curves
    ]
    assert np.ptp(greys) < 1.5
    assert profile.color.grey == "ink" or 50 < np.mean(greys) < 58


@pytest.mark.parametrize("name", COLOUR)
def test_the_icc_profile_describes_the_engine_under_its_curves(name):
    profile = load_profile(name)
    amounts = np.random.default_rng(0).integers(0, 170, (8, 4), dtype=np.uint8)
    for screen in {profile.screen.default, *(s for s, c in profile.curves.items() if c.icc)}:
        file = profile.locate(profile.curves[screen].icc or profile.color.icc)
        on_paper = np.array([printed_lab(profile, screen, inks, Space.CMYK) for inks in amounts])
        assert delta_e00(on_paper, icc.predict_lab(file, amounts / 255)).mean() < 1.5


@pytest.mark.parametrize("name", COLOUR)
def test_the_icc_profile_finds_the_inks_for_a_colour(name):
    profile = load_profile(name)
    file, ramp = profile.locate(profile.color.icc), np.linspace((0, 0, 0), (100, 0, 0), 21)
    paper = icc.predict_lab(file, np.zeros((1, 4)))[0]
    for intent in ("relative", "perceptual"):
        inks = cms.to_inks(ramp, file, intent, True)
        greys = icc.predict_lab(file, inks)
        assert inks[-1].max() < 0.005 and inks.sum(axis=1).max() < 3.3
        assert (np.diff(greys[:, 0]) > 0).all() and greys[0, 0] < 20
        assert np.abs(greys[3:, 1:] - np.outer(greys[3:, 0] / paper[0], paper[1:])).max() < 3


def test_the_command_makes_the_shipped_curves_again(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "usable_screens", lambda profile: [profile.screen.default])
    original = load_profile("laserjet")
    shipped.calibrate(shutil.copy(original.path, tmp_path / "again.toml"), print)
    (made,) = load_profile(tmp_path / "again.toml").curves.values()
    expected = original.curves[original.screen.default].curve("K").table(101)
    assert made.curve("K").table(101) == pytest.approx(expected, abs=0.003)
