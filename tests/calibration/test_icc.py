from dataclasses import replace

import numpy as np
import pytest

from rip.calibration import icc
from rip.calibration.colorimetry import delta_e00
from rip.calibration.measurements import read_measurements
from rip.calibration.patches import patches
from rip.calibration.printing import Printing, printing_of, screen_names
from rip.color import cms
from rip.core.errors import InputError, RipError, UsageError
from rip.core.inks import CMYK
from rip.profile import load_profile
from tests.calibration.support import printed, rip, saved
from tests.support import peer, sample

FULL = printed(patches("full", CMYK, 320, Printing(), calibrated=False))


def test_an_uncorrected_chart_gives_the_profile_of_the_engine_under_its_curves(tmp_path):
    peer("colprof")
    readings = saved(replace(FULL, printing=Printing()), tmp_path / "full.ti3")
    mine, result = tmp_path / "mine.toml", tmp_path / "mine.icc"
    rip("calibrate", "fit", readings, "-p", "indigo", "-t", "linear", "-o", mine)
    rip("calibrate", "icc", readings, "-p", mine, "-o", result, "-q", "low", "--attach")
    profile = load_profile(mine)
    assert profile.color.icc == "mine.icc"
    amounts = np.random.default_rng(0).uniform(0, 0.75, (200, 4))
    on_paper = printed(printing_of(profile, screen_names(profile, None)).coverages(amounts)).lab()
    predicted = icc.predict_lab(result, amounts)
    assert (
        delta_e00(predicted, on_paper).mean()
        < 1
        < 5
        < delta_e00(predicted, printed(amounts).lab()).mean()
    )
    darkest = cms.to_inks(np.array([[0.0, 0, 0], [5, 20, -20]]), result, "relative", False)
    assert darkest.sum(axis=1).max() < 3.25


def test_readings_that_do_not_say_how_they_were_printed_are_not_attached(tmp_path):
    readings, mine = saved(FULL, tmp_path / "full.ti3"), tmp_path / "mine.toml"
    rip("profile", "new", mine, "--from", "indigo")
    call = ["calibrate", "icc", readings, "-o", tmp_path / "mine.icc", "--attach", "-p"]
    with pytest.raises(UsageError, match="--calibrated or --uncorrected"):
        rip(*call, mine)
    with pytest.raises(UsageError, match="is shipped"):
        rip(*call, "indigo")


def test_ramps_alone_make_no_icc_profile():
    with pytest.raises(InputError, match="--kind full"):
        icc.make_icc(printed(), "ramps")


def test_without_colprof_the_error_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RipError, match="apt install argyll"):
        rip("calibrate", "icc", saved(FULL, tmp_path / "full.ti3"), "-o", tmp_path / "out.icc")
    assert not (tmp_path / "out.icc").exists()


def test_four_fifths_of_fogra39_predict_the_rest(tmp_path):
    peer("colprof")
    data = read_measurements(sample("measurements/FOGRA39L.ti3"))
    held = np.arange(len(data.ids)) % 5 == 4
    ids = tuple(np.array(data.ids)[~held].tolist())
    seen = replace(data, ids=ids, inks=data.inks[~held], xyz=data.xyz[~held])
    (tmp_path / "fogra.icc").write_bytes(icc.make_icc(seen, "four fifths"))
    predicted = icc.predict_lab(tmp_path / "fogra.icc", data.inks[held])
    assert delta_e00(predicted, data.lab()[held]).mean() < 0.4
