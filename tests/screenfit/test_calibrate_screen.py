"""`rip calibrate screen` on emulated printers whose parameters it is not told."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks import screen_calibration as trial
from rip.calibration import screens_chart
from rip.calibration.emulated import with_noise
from rip.calibration.printing import Printing
from rip.calibration.readings import Measurements
from rip.core.errors import InputError, OutputError, UsageError
from rip.emulator.model import PrintModel
from rip.profile import load_profile
from rip.screenfit.model_fit import fit_model
from rip.screenfit.proofing import ProofPress
from rip.screenfit.search import find_screen
from rip.screenfit.workflow import calibrate_screen
from tests.calibration.support import printed, rip, saved

LASERJET = load_profile("laserjet")


def readings_of(printer):
    """The chart's patches, straight from the model: much quicker than printing the sheet."""
    inks = screens_chart.amounts(names := printer.engine.ink_names)
    model, swatches = PrintModel.for_profile(printer), screens_chart.swatches(printer.engine.depth)
    levels = np.rint(255 * inks[:, -len(names) :]).astype(int)
    spectra = np.array([model.spectrum(swatches[v], seed=999 + n) for n, v in enumerate(levels)])
    readings = Measurements.from_spectra("chart", list(map(str, range(len(inks)))), inks, spectra)
    return replace(with_noise(readings, trial.NOISE_L), printing=Printing(screens_chart.NAME))


@cache
def blurry():
    return readings_of(trial.hidden("Blurry"))


@pytest.mark.parametrize("name", trial.PRINTERS)
def test_the_model_predicts_another_screen_and_the_new_profile_beats_the_default(tmp_path, name):
    printer, chart, readings = trial.hidden(name), tmp_path / "chart.pcl", tmp_path / "chart.ti3"
    if name == "Sharp":
        text = LASERJET.path.read_text().partition("[model]")[0] + "[model]\n"
        model = "".join(f"{key} = {value}\n" for key, value in trial.PRINTERS[name].items())
        (hidden := tmp_path / "hidden.toml").write_text(text + model)
        sheet = "--media", "a5", "--patch-size", 6
        rip("calibrate", "chart", "--kind", "screens", "-p", "laserjet", *sheet, "-o", chart)
        rip("calibrate", "measure", chart, "-p", hidden, "--noise", 0.2, "-o", readings)
    else:
        saved(readings_of(printer), readings)
    options = "-p", "laserjet", "-o", tmp_path / "new.toml", "--method", "am", "--json"
    result = json.loads(rip("calibrate", "screen", readings, *options).stdout)
    new = load_profile(tmp_path / "new.toml")
    assert trial.tone_error(LASERJET, printer, "clustered-stochastic") > 5
    assert trial.tone_error(new, printer, "clustered-stochastic") < 1.5
    grain, swing, tone_miss = trial.against_the_default(new, printer)
    assert min(grain, swing) < -0.05 and max(grain, swing) < 0.05 and tone_miss < 1.5
    assert (result["chosen"]["min_dot_px"] > 1) == (name == "Drops lone dots")
    assert new.screen.default == "new-screen.npz" and result["residuals"]["K"]["rms"] < 1
    assert f"{result['chosen']['ruling_lpi']:g} lpi" in (tmp_path / "new-report.html").read_text()


def test_densities_alone_will_do_and_a_misread_patch_is_named_and_left_out():
    densities = blurry().densities.copy()
    densities[30] += 0.3
    fit = fit_model(replace(blurry(), xyz=None, spectra=None, densities=densities), LASERJET)
    assert [text.partition(":")[0] for text in fit.misreads] == ["patch 30 was misread"]
    assert fit.parameters.spot_um == pytest.approx(27, rel=0.08)
    assert fit.parameters.scatter_um == pytest.approx(60, rel=0.08)
    assert fit.parameters.threshold == pytest.approx(0.42 / 1.15, rel=0.03)


@pytest.mark.parametrize(("name", "threshold"), [("led-4bit", 0.48), ("indigo", 0.87)])
def test_each_colour_gets_its_own_exposure(name, threshold):
    """Under a high threshold, a far lower exposure prints much like the right one."""
    profile, exposures = load_profile(name), {"C": 1.4, "M": 0.95, "Y": 1.1}
    model = replace(profile.model, ink_exposure=exposures, threshold=threshold)
    printer = replace(profile, model=model)
    fitted = fit_model(readings_of(printer), profile).parameters
    assert fitted.ink_exposure == pytest.approx(exposures, rel=0.03)


def test_a_larger_allowed_swing_gives_a_finer_screen():
    search = find_screen(trial.hidden("Sharp"), "new", "am", max_swing=0.6)
    assert search.best.ruling_lpi > 160
    assert search.default.figures.swing < search.best.figures.swing <= 0.6


def test_a_printer_that_drops_dots_needs_larger_ones():
    def smallest(**changes):
        return ProofPress(
            replace(LASERJET, model=replace(LASERJET.model, **changes))
        ).smallest_dot_px()

    assert (
        1 == smallest() < smallest(spot_um=22, threshold=0.6) < smallest(spot_um=35, threshold=0.6)
    )


def test_readings_of_another_chart_or_out_of_order_are_refused():
    with pytest.raises(InputError, match="not the patches of a screens chart"):
        fit_model(printed(), LASERJET)
    with pytest.raises(InputError, match="readings of another chart"):
        fit_model(replace(blurry(), printing=Printing("am")), LASERJET)
    with pytest.raises(InputError, match="over half of the K tints"):
        fit_model(blurry().only(np.arange(len(blurry().ids)) % 3 == 0), LASERJET)
    inks, tints = blurry().inks.copy(), np.flatnonzero(blurry().inks[:, 3] % 1)
    inks[tints] = inks[np.random.default_rng(0).permutation(tints)]
    with pytest.raises(InputError, match="do not follow the chart's dots"):
        fit_model(replace(blurry(), inks=inks), LASERJET)


def test_a_call_that_cannot_succeed_fails_at_once_and_writes_nothing(tmp_path):
    readings, new = saved(blurry(), tmp_path / "chart.ti3"), tmp_path / "new.toml"
    with pytest.raises(InputError, match="give them to `rip calibrate screen`"):
        rip("calibrate", "fit", readings, "-p", "laserjet", "-o", new)
    for options, cause in (
        ({"method": "amfm"}, "is am or clustered-stochastic"),
        ({"report": readings}, "uses that file already"),
        ({"target": "lsatr"}, "did you mean 'lstar'"),
    ):
        with pytest.raises(UsageError, match=cause):
            calibrate_screen(readings, "laserjet", new, **options)
    (tmp_path / "new-screen.npz").write_text("another profile's")
    with pytest.raises(OutputError, match=r"new-screen\.npz: exists"):
        calibrate_screen(readings, "laserjet", new)
    assert {path.name for path in tmp_path.iterdir()} == {"chart.ti3", "new-screen.npz"}
