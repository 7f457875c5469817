import json
from dataclasses import replace

import numpy as np
import pytest

import rip as api
from rip.calibration import icc
from rip.calibration.fit import INPUT_PERCENT, fit_curves
from rip.calibration.ink_limits import find_limit, limits_by_ink, parse_limits
from rip.calibration.printing import Printing, printing_of, screen_names
from rip.calibration.targets import load_target
from rip.core.errors import UsageError
from rip.core.inks import CMYK
from tests.calibration.support import RAMPS, gained, printed, rip, saved

PERCENT = np.arange(0, 101, 5)
SHAPES = {
    "reversal": ((0, 40, 80, 100), (95, 50, 16, 25), 80),
    "slight reversal": ((0, 40, 80, 100), (95, 50, 16, 19), 80),
    "late reversal": ((0, 40, 90, 100), (95, 50, 16, 20), 90),
    "plateau": ((0, 40, 70, 100), (95, 40, 16, 16), 70),
    "short plateau": ((0, 40, 90, 100), (95, 40, 16, 16), 100),
    "none": ((0, 50, 100), (95, 45, 16), 100),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_an_ink_is_limited_where_it_is_darkest(shape, tmp_path):
    *points, limit = SHAPES[shape]
    rows = [f"{k},{np.interp(k, *points)},0,0" for k in PERCENT]
    (tmp_path / "ramp.csv").write_text("\n".join(["K,L,a,b", *rows]))
    notices, new = [], tmp_path / "new.toml"
    result = api.calibrate(tmp_path / "ramp.csv", "laserjet", new, notify=notices.append)
    curve = result.profile.curves[result.screens["K"]].curve("K").table(101)
    assert curve[-1] == limit / 100 and not result.fit.outliers
    assert len(notices) == (limit < 100) and all(f"past {limit} %" in each for each in notices)
    assert np.interp(100 * curve, *points) == pytest.approx(95 - 0.79 * INPUT_PERCENT, abs=1.5)


@pytest.mark.parametrize("seed", range(20))
def test_neither_noise_nor_one_misread_patch_makes_a_limit(seed):
    rng = np.random.default_rng(seed)
    lightness = 16 + 79 * (1 - PERCENT / 100) ** 1.3 + rng.normal(0, 0.3, len(PERCENT))
    lightness[seed + 1] = rng.choice([5, 60])
    assert find_limit(PERCENT / 100, lightness) == 1


def test_a_given_limit_is_the_new_solid_and_a_second_round_keeps_it(tmp_path):
    readings, new = saved(printed(), tmp_path / "press.ti3"), tmp_path / "new.toml"
    call = ["calibrate", "fit", readings, "-p", "indigo", "-t", "linear", "-o", new, "--json"]
    report = json.loads(rip(*call, "--ink-limit", "K=80", "--ink-limit", "cyan=87.5").stdout)
    assert report["ink_limits"] == {"C": 87.5, "M": 100, "Y": 100, "K": 80}
    profile = api.load_profile(new)
    printing = printing_of(profile, screen_names(profile, None))
    tones = gained(printing.coverages(RAMPS)) / gained(np.array([0.875, 1, 1, 0.8]))
    assert tones == pytest.approx(RAMPS, abs=0.003)

    check = replace(printed(printing.coverages(RAMPS)), inks=RAMPS, printing=printing)
    assert "PASS" in rip("calibrate", "verify", saved(check, readings), "-p", new).stdout
    again = fit_curves(check, load_target("linear", check))
    assert again.curves["K"] == pytest.approx(report["curves"]["K"], abs=0.3)

    seen = icc.under_curves(replace(printed(), printing=Printing()), printing)
    assert printed(printing.coverages(seen.inks)).lab() == pytest.approx(seen.lab(), abs=0.01)


def test_limits_are_given_by_ink_or_for_all():
    limits = limits_by_ink(parse_limits(["c=85%, Black = 80", "90"]), CMYK)
    assert limits == {"C": 0.85, "M": 0.9, "Y": 0.9, "K": 0.8}


@pytest.mark.parametrize("text", ["K", "K=", "K=nan", "K=0", "K=101", "Q=80"])
def test_a_limit_that_cannot_be_meant_is_a_usage_error(text):
    with pytest.raises(UsageError):
        limits_by_ink(parse_limits([text]), CMYK)
