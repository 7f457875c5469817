import json
from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.patches import patches
from rip.calibration.printing import Printing
from rip.calibration.targets import load_target
from rip.calibration.verify import Tolerances, verify
from rip.core.errors import InputError, RipError
from rip.core.inks import CMYK
from tests.calibration.support import RAMPS, printed, rip, saved
from tests.support import run_rip

CHART = patches("ramps", CMYK, 400, Printing(), calibrated=True)


def off_by(points, inks=RAMPS):
    """A linear press whose magenta is that much too dark at 50 %."""
    return printed(inks, lambda c: c + np.array([0, 4 * points / 100, 0, 0]) * c * (1 - c))


def failures(readings, target="linear", **tolerances):
    verdict = verify(readings, load_target(target, readings), CMYK, Tolerances(**tolerances))
    return {check.name: check.value for check in verdict.checks if not check.passed}


def test_tone_passes_up_to_its_tolerance():
    assert failures(off_by(1.9)) == {}
    assert failures(off_by(2.1)) == {"M tone, largest error": 2.1}
    assert failures(off_by(2.1), tone_points=3) == {}


def test_colour_difference_is_from_the_tint_at_the_target():
    import colour

    expected = colour.delta_E(off_by(5).lab(), off_by(0).lab()).max()
    found = failures(off_by(5), tone_points=10, delta_e=1)
    assert found == {"M ΔE00, largest": pytest.approx(expected, abs=0.05)}


def test_a_wild_tint_fails_unless_a_repeat_contradicts_it():
    for repeats, failed in ((1, True), (2, False)):
        readings = off_by(0, np.tile(RAMPS, (repeats, 1)))
        readings.densities[10] *= 2
        assert bool(failures(readings)) is failed


def test_grey_balance_is_judged_when_it_is_the_target_or_has_a_tolerance():
    reddish = off_by(8, CHART)
    assert "grey ramp ΔCh, mean" in failures(reddish, "grey-balance")
    assert "M tone, largest error" not in failures(reddish, "grey-balance")
    assert "grey ramp ΔCh, mean" not in failures(reddish)
    assert "grey ramp ΔCh, mean" in failures(reddish, delta_ch=1)
    with pytest.raises(InputError, match="no CMY grey ramp"):
        failures(off_by(0), "grey-balance")


def test_the_report_shows_before_and_after_and_keeps_names_as_text(tmp_path):
    before = saved(off_by(9, CHART), tmp_path / "before & then.ti3")
    after, report = saved(off_by(1, CHART), tmp_path / "after.ti3"), tmp_path / "report.html"
    result = rip("calibrate", "verify", after, "-t", "linear", "--before", before, "-o", report)
    assert "PASS" in result.stdout
    page = report.read_text("utf-8")
    assert "<td>M tone, largest error</td><td>9.00</td><td>1.00</td><td>2</td><td>pass</td>" in page
    assert page.count("<img") == 3 and "before &amp; then" in page


def test_a_failure_exits_with_1_after_its_json(tmp_path):
    readings = saved(replace(off_by(3), printing=Printing()), tmp_path / "raw.ti3")
    done = run_rip("calibrate", "verify", readings, "-p", "indigo", "--json", status=1)
    report = json.loads(done.stdout)
    assert (report["passed"], report["target"]) == (False, "iso-12647-2-a")
    assert "did not go through the curves of indigo" in done.stderr
    assert "out of tolerance: C tone" in done.stderr.splitlines()[-1]


def black_ramp(path, solid, paper=0.88, densities=False):
    """A ramp whose tone values are linear, between two reflectances."""
    amounts = np.arange(0, 101, 10)
    reflectance = paper + (solid - paper) * amounts / 100
    values = -np.log10(reflectance) if densities else 116 * np.cbrt(reflectance) - 16
    rows = [
        f"{k},{v:.4f}" + ",0,-2" * (not densities) for k, v in zip(amounts, values, strict=True)
    ]
    path.write_text("\n".join(["K,Density" if densities else "K,L,a,b", *rows]))
    return path


@pytest.mark.parametrize("densities", [False, True])
def test_a_weak_solid_fails_though_its_tone_values_are_right(densities, tmp_path):
    call = ["calibrate", "verify", "-p", "laserjet", "-t", "linear"]
    good, weak = (black_ramp(tmp_path / f"{y}.csv", y, densities=densities) for y in (0.02, 0.3))
    assert "K solid" in rip(*call, good).stdout
    with pytest.raises(RipError, match=r"out of tolerance: K solid [^;]*$"):
        rip(*call, weak)
    rip(*call, weak, "--solids", "off")
    rip(*call, weak, "--solids", weak)
    with pytest.raises(RipError, match="K solid"):
        rip("calibrate", "verify", weak, "-t", good)


def test_a_fitted_profile_is_judged_by_the_paper_and_solids_that_it_was_fitted_to(tmp_path):
    uncoated, mine = black_ramp(tmp_path / "uncoated.csv", 0.07, 0.7), tmp_path / "mine.toml"
    rip("calibrate", "fit", uncoated, "-p", "laserjet", "-t", "linear", "-o", mine)
    rip("calibrate", "verify", uncoated, "-p", mine)
    with pytest.raises(RipError, match="paper ΔE00; K solid ΔE00"):
        rip("calibrate", "verify", black_ramp(tmp_path / "coated.csv", 0.02), "-p", mine)
