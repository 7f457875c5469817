import shutil
from dataclasses import replace

import numpy as np
import pytest

from rip.calibration import icc, shipped
from rip.calibration.colorimetry import delta_e00
from rip.color import cms
from rip.core.job import Job
from rip.core.raster import Page, Space
from rip.emulator.model import PrintModel
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.profile.edit import Draft
from rip.profile.tables import Calibration, Margins

NAMES = [path.stem for path in shipped.calibrated_profiles()]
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


def test_one_screen_is_calibrated_again_and_the_others_are_left_alone(tmp_path):
    original = load_profile("laserjet")
    screen = original.screen.default
    draft = Draft(original, tmp_path / "again.toml")
    draft.set_curves(screen, Calibration(input=(0, 100), K=(0, 100)))
    draft.save()
    shipped.calibrate(draft.path, print, [screen])
    made = dict(load_profile(draft.path).curves)
    expected = original.curves[screen].curve("K").table(101)
    assert made.pop(screen).curve("K").table(101) == pytest.approx(expected, abs=0.003)
    assert made == {name: curves for name, curves in original.curves.items() if name != screen}


def test_a_new_default_screen_gets_a_new_icc_file_and_the_released_one_stays(tmp_path, monkeypatch):
    original = load_profile("laserjet-color")
    released = original.locate(original.color.icc).read_bytes()
    shutil.copytree(original.path.parent / "icc", tmp_path / "icc")
    draft = Draft(load_profile(shutil.copy(original.path, tmp_path)), tmp_path / original.path.name)
    draft.set(("screen", "default"), "am")
    draft.save(overwrite=True)
    refreshed = []
    monkeypatch.setattr(shipped, "_refresh_icc", lambda *call: refreshed.append(call[1:]))
    shipped.calibrate(draft.path, print, ["am"])
    made = load_profile(draft.path)
    assert refreshed == [("am", made.locate(made.curves["am"].icc), "medium")]
    assert made.curves["am"].icc == "icc/laserjet-color@am.icc"
    assert made.locate(made.color.icc).read_bytes() == released
