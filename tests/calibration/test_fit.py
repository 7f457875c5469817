import json
from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.fit import INPUT_PERCENT, fit_curves
from rip.calibration.grey import grey_ramp, grey_triplets
from rip.calibration.measurements import read_measurements
from rip.calibration.patches import patches
from rip.calibration.printing import Printing, printing_of, screen_names
from rip.calibration.targets import load_target
from rip.core.errors import InputError, OutputError, UsageError
from rip.core.inks import CMYK
from rip.profile import load_profile
from rip.screens.halftoner import ToneCurve
from tests.calibration.support import RAMPS, STEPS, gained, printed, rip, saved
from tests.support import sample

PRESS = printed()
INPUT = INPUT_PERCENT / 100


def fitted(readings, target="linear"):
    return fit_curves(readings, load_target(target, readings))


def through(fit):
    return Printing(None, tuple(ToneCurve(tuple(INPUT), tuple(fit.curves[k] / 100)) for k in CMYK))


def misread(readings, row, factor):
    densities = readings.densities.copy()
    densities[row] *= factor
    return replace(readings, densities=densities)


@pytest.mark.parametrize(
    ("target", "at_half"),
    [
        ("linear", 50),
        ("iso-12647-2-a", 66),
        ("iso-12647-2-b", 69),
        ("iso-12647-2-c", 72),
        ("iso-12647-2-d", 75),
        ("iso-12647-2-e", 78),
        ("gamma:2", 75),
    ],
)
def test_the_curves_bring_the_press_to_the_target(target, at_half):
    for ink, curve in fitted(PRESS, target).curves.items():
        tones = 100 * gained(curve / 100)
        assert np.interp(50, INPUT_PERCENT, tones) == pytest.approx(at_half, abs=0.1)
        assert tones == pytest.approx(100 * load_target(target, PRESS).tone(ink, INPUT), abs=0.1)


def test_lstar_makes_even_steps_of_lightness():
    lightness = printed(np.outer(fitted(PRESS, "lstar").curves["K"] / 100, (0, 0, 0, 1))).lab()[
        :, 0
    ]
    assert lightness == pytest.approx(95 - 79 * INPUT, abs=0.3)


def test_a_reference_print_or_a_list_of_tone_values_can_be_the_target(tmp_path):
    reference = saved(printed(tone=lambda c: c + 0.4 * c * (1 - c)), tmp_path / "reference.ti3")
    listed = tmp_path / "aim.csv"
    listed.write_text(
        "input,target\n" + "".join(f"{x},{x + x * (100 - x) / 250}\n" for x in range(99))
    )
    for file in (reference, listed):
        tones = gained(fitted(PRESS, file).curves["M"] / 100)
        assert tones == pytest.approx(INPUT + 0.4 * INPUT * (1 - INPUT), abs=0.002)


@pytest.mark.parametrize(
    ("name", "hint"), [("liner", "'linear'"), ("gamma:x", "gamma:2.2"), ("gamma2.2", "gamma:2.2")]
)
def test_a_mistyped_target_gets_a_hint(name, hint):
    with pytest.raises(UsageError, match=hint):
        load_target(name, PRESS)


def test_noise_is_smoothed_away():
    noise = np.random.default_rng(1).normal(0, 0.006, RAMPS.shape) * (RAMPS % 1 > 0)
    fit = fitted(printed(tone=lambda coverage: gained(coverage) + noise))
    assert not fit.outliers
    for curve in fit.curves.values():
        assert (np.diff(curve) > 0).all()
        assert gained(curve / 100) == pytest.approx(INPUT, abs=0.008)


@pytest.mark.parametrize("row", [1, 6, 11, 19])
@pytest.mark.parametrize("factor", [0.3, 2.5])
def test_a_misread_patch_is_named_and_left_out(row, factor):
    fit = fitted(misread(PRESS, row, factor))
    assert [text.split(")")[0] for text in fit.outliers] == [
        f"patch {row + 1} (C {100 * STEPS[row]:g} %"
    ]
    assert fit.curves["C"] == pytest.approx(fitted(PRESS).curves["C"], abs=0.1)


def test_a_misread_paper_is_outvoted():
    fit = fitted(misread(PRESS, 0, 5))
    assert "patch 1 (paper)" in fit.outliers[0]
    assert fit.curves["K"] == pytest.approx(fitted(PRESS).curves["K"], abs=0.1)


def test_a_misread_solid_stops_the_fit():
    with pytest.raises(InputError, match="measure the solid again"):
        fitted(misread(PRESS, len(STEPS) - 1, 0.4))


def test_readings_in_the_wrong_order_stop_the_fit():
    order = np.arange(len(RAMPS))
    order[1:22] = np.random.default_rng(0).permutation(order[1:22])
    with pytest.raises(InputError, match="do not follow the ink amounts"):
        fitted(replace(PRESS, densities=PRESS.densities[order]))


def test_a_press_that_drops_highlights_and_fills_shadows_still_gets_rising_curves():
    def tone(coverage):
        return np.clip((coverage - 0.06) / 0.76, 0, 1)

    fit = fitted(printed(tone=tone))
    assert not fit.outliers
    curve = fit.curves["K"]
    assert (curve[0], curve[-1]) == (0, 100) and (np.diff(curve) > 0).all()
    assert tone(curve / 100) == pytest.approx(INPUT, abs=0.02)  # Its corners lie between patches.


def test_a_chart_that_went_through_curves_gives_curves_to_replace_them():
    printing = through(fitted(PRESS, "iso-12647-2-a"))
    again = replace(printed(printing.coverages(RAMPS)), inks=RAMPS, printing=printing)
    assert fitted(again).curves["Y"] == pytest.approx(fitted(PRESS).curves["Y"], abs=0.2)


def test_grey_balance_makes_the_grey_ramp_neutral():
    def tone(coverage):
        return coverage + (0.8, 1, 0.5, 0.8) * coverage * (1 - coverage)

    def mean_cast(target):
        ramp = grey_triplets(np.arange(0, 1, 0.1))
        greys = replace(printed(through(fitted(chart, target)).coverages(ramp), tone), inks=ramp)
        return np.hypot(*grey_ramp(greys).cast.T).mean()

    chart = printed(patches("ramps", CMYK, 400, Printing(), False), tone)
    assert mean_cast("grey-balance") < 0.3 < 1 < mean_cast("iso-12647-2-a")


def test_grey_balance_says_what_it_needs():
    with pytest.raises(InputError, match="near-neutral CMY patches"):
        fitted(PRESS, "grey-balance")
    with pytest.raises(InputError, match="densities only"):
        fitted(replace(PRESS, xyz=None), "grey-balance")


def test_fogra39_needs_next_to_no_correction_to_match_itself():
    file = sample("measurements/FOGRA39L.ti3")
    for curve in fitted(read_measurements(file), file).curves.values():
        assert curve == pytest.approx(INPUT_PERCENT, abs=0.02)


@pytest.mark.parametrize("name", ["indigo-ramps.txt", "indigo-ramps-density.csv"])
def test_our_curves_are_within_two_points_of_the_press_operators(name, tmp_path):
    file, csv = sample(f"measurements/{name}"), tmp_path / "curves.csv"
    rip("calibrate", "fit", file, "-p", "indigo", "--target", "iso-12647-2-b", "--csv", csv)
    assert csv.read_text().startswith("input,C,M,Y,K\n0,0.00,")
    ours = np.loadtxt(csv, delimiter=",", skiprows=1)
    theirs = np.loadtxt(sample("measurements/indigo-ramps-curves.csv"), delimiter=",", skiprows=1)
    assert np.abs(ours[np.isin(ours[:, 0], theirs[:, 0]), 1:] - theirs[:, 2:]).max() < 2


def test_the_new_profile_has_the_curves_under_the_screens_name(tmp_path):
    readings, new = saved(PRESS, tmp_path / "press.ti3"), tmp_path / "new.toml"
    call = ["calibrate", "fit", readings, "-p", "indigo", "--screen", "am", "-t", "linear"]
    report = json.loads(rip(*call, "-o", new, "--json").stdout)
    profile, source = load_profile(new), load_profile("indigo")
    assert list(profile.curves["am"].M) == [
        report["curves"]["M"][int(x)] for x in profile.curves["am"].input
    ]
    assert (profile.curves["am"].source, profile.curves["am"].target) == ("press.ti3", "linear")
    assert {**profile.curves, "am": None} == {**source.curves, "am": None}
    coverages = printing_of(profile, screen_names(profile, "am")).coverages(RAMPS)
    assert gained(coverages) == pytest.approx(RAMPS, abs=0.002)


def test_an_ink_with_no_ramp_keeps_its_curve(tmp_path):
    first, second = tmp_path / "first.toml", tmp_path / "second.toml"
    all_inks = saved(PRESS, tmp_path / "all.ti3")
    black = saved(printed(RAMPS[-len(STEPS) :], lambda c: c), tmp_path / "black.ti3")
    rip("calibrate", "fit", all_inks, "-p", "indigo", "-t", "linear", "-o", first)
    result = rip("calibrate", "fit", black, "-p", first, "-o", second)
    assert "C has no patches of its own, so its curve stays" in result.stderr
    screen = load_profile(first).screen.default
    old, new = (load_profile(p).curves[screen] for p in (first, second))
    assert new.curve("C").table(101) == pytest.approx(old.curve("C").table(101), abs=0.002)
    assert new.curve("K").table(101) == pytest.approx(INPUT, abs=0.001)


def test_nothing_is_overwritten_unasked_but_an_earlier_result_of_the_same_call(tmp_path):
    readings, mine = saved(PRESS, tmp_path / "press.ti3"), tmp_path / "mine.toml"
    fit = ["calibrate", "fit", readings, "-o", mine, "-t"]
    rip(*fit, "linear", "-p", "laserjet")
    rip(*fit, "lstar", "-p", "laserjet")
    before = mine.read_text()
    with pytest.raises(OutputError, match="is the source profile"):
        rip(*fit, "linear", "-p", mine)
    with pytest.raises(OutputError, match="exists"):
        rip(*fit, "linear", "-p", "laserjet", "--screen", "am")
    with pytest.raises(UsageError, match="uses that file already"):
        rip(*fit, "linear", "-p", "laserjet", "--csv", readings)
    assert mine.read_text() == before
    rip(*fit, "linear", "-p", mine, "--force")
    assert load_profile(mine).curves["clustered-stochastic"].target == "linear"


def test_a_new_target_from_a_file_makes_the_icc_profile_stale(tmp_path):
    readings, mine = saved(PRESS, tmp_path / "press.ti3"), tmp_path / "mine.toml"
    fit = ["calibrate", "fit", readings, "-t", readings, "-o", mine, "--force", "-p"]
    assert "made under other curves" in rip(*fit, "indigo").stderr
    assert not rip(*fit, mine).stderr


def test_the_curves_can_go_to_standard_output(tmp_path):
    readings = saved(PRESS, tmp_path / "press.ti3")
    lines = rip("calibrate", "fit", readings, "-p", "indigo", "--csv", "-").stdout.splitlines()
    assert (lines[0], len(lines)) == ("input,C,M,Y,K", 102)
