"""A spot ink from its chart to its verified curve."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.chart import make_chart
from rip.calibration.measurements import read_measurements
from rip.calibration.references import reference
from rip.calibration.spots import spots_to_chart
from rip.core.errors import RipError, UsageError
from rip.core.job import Job
from rip.profile import load_profile
from rip.profile.press import SpotInk
from tests.calibration.support import rip
from tests.support import peer

NAME = 'Rot "185", $5'
PRESS = f"""format = 1
[engine]
inks = "K"
spot_inks = 2
resolution_dpi = [600, 600]
media = ["100x150mm"]
[device]
format = "press"
[screen]
default = "am"
[curves.am]
input = [0, 50, 100]
K = [0, 20, 100]
[trapping]
[spots.'{NAME}']
lab = [48, 70, 45]
[spots.Converted]
fate = "convert"
"""


@pytest.fixture
def press(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "press.toml").write_text(PRESS)
    return "press.toml"


def measured(name, profile, *options):
    rip(
        "calibrate",
        "chart",
        "-p",
        profile,
        "--kind",
        "short",
        "--patch-size",
        4.5,
        "-o",
        name,
        *options,
    )
    rip("calibrate", "measure", name, "-p", profile, "-o", f"{name}.ti3")
    return f"{name}.ti3"


@pytest.mark.parametrize("first_chart", [(), ("--calibrated",)], ids=["raw", "through black's"])
def test_one_round_makes_a_spot_linear_in_sctv(press, first_chart, tmp_path):
    before = measured("chart", press, *first_chart)
    rip("calibrate", "fit", before, "-p", press, "-t", "iso-12647-2-a", "-o", "new.toml")
    after = measured("check", "new.toml", "--calibrated")
    call = ["calibrate", "verify", after, "-p", "new.toml", "--before", before, "--json"]
    result = rip(*call, *["--report", "report.html"] * (not first_chart))
    report = json.loads(result.stdout)
    errors = [
        {check["name"]: check["value"] for check in run["checks"]}[f"{NAME} tone, largest error"]
        for run in (report["before"], report)
    ]
    assert errors[0] > 5 and errors[1] < 1.5 and not result.stderr
    assert report["solids"]["measured"]["lab"][NAME] == pytest.approx([48, 70, 45], abs=0.5)
    assert first_chart or "Rot &quot;185&quot;, $5" in (tmp_path / "report.html").read_text()


def test_a_ramp_from_elsewhere_gives_a_new_spot_its_curve_and_its_colour(press, tmp_path):
    def ramp(solid):
        rows = [
            f"{k},{95 + (solid - 95) * (k / 100) ** 2},0,{0.6 * k**2 / 100}"
            for k in range(0, 101, 10)
        ]
        (tmp_path / "ramp.csv").write_text("\n".join(["Tint,L,a,b", *rows]))
        return "ramp.csv", "-t", "sctv", "--ink"

    rip("calibrate", "fit", *ramp(60), "Gold", "-p", press, "-o", "new.toml")
    new = load_profile("new.toml")
    gold = new.spots["Gold"]
    assert gold.lab == (60, 0, 60) and new.curves == load_profile(press).curves
    assert np.interp(25, gold.input, gold.curve) == pytest.approx(50, abs=0.3)
    with pytest.raises(RipError, match="Gold solid ΔE00"):
        rip("calibrate", "verify", *ramp(75), "GOLD", "-p", "new.toml")
    with pytest.raises(UsageError, match="no ink 'Gold'"):
        rip("calibrate", "fit", *ramp(60), "Gold", "-p", "indigo", "-o", "other.toml")


def test_a_densitometers_form_has_rows_for_the_spot(press, tmp_path):
    lines = reference(make_chart(load_profile(press), Job(), "short", spots=("=Gold",)), ".csv")
    filled = [
        line + f"{0.05 + float(line.split(',')[2]) / 70:.3f}" if line.endswith(",") else line
        for line in lines.splitlines()
    ]
    assert filled[-1].startswith("U2,'=Gold,100,")
    (tmp_path / "form.csv").write_text("\n".join(filled))
    curves = rip("calibrate", "fit", "form.csv", "-p", press, "-t", "lstar", "--csv", "-").stdout
    heads, *rows = (line.split(",") for line in curves.splitlines())
    assert heads[-1] == "'=Gold" and rows[50][-1] == rows[50][-2] != "50.00"


def test_readings_from_chartread_find_their_spot_amounts_in_the_reference(press, tmp_path):
    chart = make_chart(load_profile(press), Job(), "short", instrument="i1pro", spots=(NAME,))
    (tmp_path / "chart.ti2").write_text(reference(chart, ".ti2"))
    typed = "".join(f"{90 - 40 * spot:.2f} 0 0\n" for spot in chart.inks[:, 4]) + "d\ny\n"
    call = [peer("chartread"), "-xl", "chart"]
    subprocess.run(call, input=typed, text=True, capture_output=True, timeout=60)
    readings = read_measurements("chart.ti3")
    assert readings.spots == (NAME,) and readings.inks[:, 4].max() == 1
    assert readings.lab()[:, 0] == pytest.approx(90 - 40 * readings.inks[:, 4], abs=0.1)


def test_a_chart_holds_no_more_spots_than_the_engine_takes(press):
    profile = load_profile(press)
    assert spots_to_chart(profile) == spots_to_chart(profile, [NAME.upper()]) == (NAME,)
    with pytest.raises(UsageError, match="--spot"):
        spots_to_chart(replace(profile, spots=dict.fromkeys("abc", SpotInk())))
    with pytest.raises(UsageError, match="process ink"):
        spots_to_chart(profile, ["Cyan"])
