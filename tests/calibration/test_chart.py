import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.calibration.chart import make_chart, read_chart
from rip.calibration.draw import draw_chart, screen_chart
from rip.calibration.measurements import read_measurements
from rip.calibration.printing import UNCORRECTED, printing_of, screen_names
from rip.calibration.references import reference, references_for
from rip.core.errors import InputError, RipError
from rip.core.job import Job
from rip.core.media import MEDIA
from rip.profile import load_profile
from rip.profile.tables import Calibration, Margins
from tests.calibration.support import printed, rip, saved
from tests.support import FIXTURES, peer

HALVING = Calibration(input=(0.0, 50.0, 100.0), K=(0.0, 25.0, 100.0))
MONO = replace(load_profile("laserjet"), curves={"clustered-stochastic": HALVING})
COLOUR = load_profile("laserjet-color")


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_patch_has_the_coverage_that_its_reference_says(calibrated):
    job = Job(media="a5")
    chart = make_chart(MONO, job, calibrated=calibrated, patch_mm=7)
    (page,) = (side.whole()[0] for side in screen_chart(chart, MONO, job))
    centres = np.rint(chart.layout.on_sheet(chart.layout.centres_mm) * 600 / 25.4).astype(int)
    coverages = [page[y - 64 : y + 64, x - 64 : x + 64].mean() for x, y in centres]
    expected = np.interp(chart.inks[:, 3], (0, 0.5, 1), (0, 0.25 if calibrated else 0.5, 1))
    assert coverages == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("media", "patch_mm"), [("a4", 10), ("letter", 7.3), ("a5", 16)])
def test_a_chart_stays_inside_the_printable_area(media, patch_mm):
    margins = Margins(top=20, right=3, bottom=15, left=12)
    profile = replace(MONO, engine=replace(MONO.engine, margins_mm=margins))
    chart, medium = make_chart(profile, Job(media=media), patch_mm=patch_mm), MEDIA[media]
    page = draw_chart(chart, profile, medium)[0]
    inked = page.read(0, page.height_px)[..., 0] > 0
    down, across = (np.flatnonzero(inked.any(axis)) * 25.4 / page.dpi[0] for axis in (1, 0))
    assert down[0] > 20 and down[-1] < medium.height_mm - 15
    assert across[0] > 12 and across[-1] < medium.width_mm - 3


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_full_chart_reaches_the_ink_limit_and_keeps_to_it(calibrated):
    chart = make_chart(COLOUR, Job(), "full", calibrated)
    assert chart.page_count == 3
    assert 2.75 < chart.printing.coverages(chart.inks).sum(axis=1).max() <= 2.8


@pytest.mark.parametrize("suffix", [".ti1", ".ti2", ".txt"])
def test_a_reference_gives_back_the_chart(suffix, tmp_path):
    chart, path = make_chart(MONO, Job(), calibrated=True), tmp_path / f"chart{suffix}"
    path.write_text(reference(chart, suffix))
    again = read_chart(path)
    assert (again.layout, again.code, again.printing) == (chart.layout, chart.code, chart.printing)
    assert again.inks == pytest.approx(chart.inks)
    with pytest.raises(InputError, match=r"reference|no readings"):
        read_measurements(path)


def test_readings_learn_how_they_were_printed_only_from_their_own_charts_reference(tmp_path):
    raw, corrected = (make_chart(MONO, Job(), calibrated=each) for each in (False, True))
    readings = saved(printed(corrected.inks), tmp_path / "chart.ti3")
    assert read_measurements(readings).printing is None
    (tmp_path / "chart.ti2").write_text(reference(corrected, ".ti2"))
    assert read_measurements(readings).printing == corrected.printing
    (tmp_path / "chart.ti2").write_text(reference(raw, ".ti2"))
    with pytest.raises(InputError, match="not those of the reference"):
        read_measurements(readings)


def test_a_reference_of_version_1_still_opens():
    chart = read_chart(FIXTURES / "chart-v1.ti2")
    assert (chart.code, chart.layout.columns, chart.layout.patch_mm) == (1555, 2, 10)
    assert chart.inks[:, 3].tolist() == [0, 0.25, 0.5, 1]
    assert chart.printing.screen == "my screen"
    assert chart.printing.coverages(chart.inks)[:, 3].tolist() == [0, 0.2, 0.4, 1]


@given(st.integers(0, 450), st.integers(0, 6), st.text('0123456789 -.e"\n', max_size=4))
def test_a_damaged_reference_gives_a_chart_or_our_error(tmp_path_factory, start, length, scrap):
    text, path = (FIXTURES / "chart-v1.ti2").read_text(), tmp_path_factory.getbasetemp() / "c.ti2"
    path.write_text(text[:start] + scrap + text[start + length :])
    try:
        assert read_chart(path).page_count > 0
    except RipError as error:
        assert "c.ti2" in str(error)


def test_the_references_of_a_chart_sent_to_a_printer_are_named_by_its_code():
    chart = make_chart(MONO, Job())
    assert references_for("socket://printer", chart)[0].name == f"chart-{chart.code}.ti2"
    assert references_for("out/plates/", chart)[0].as_posix() == "out/plates.ti2"


def test_a_chart_that_fails_leaves_no_reference(tmp_path):
    with pytest.raises(RipError, match="amfm"):
        rip("calibrate", "chart", "-p", "laserjet", "--screen", "amfm", "-o", tmp_path / "c.pcl")
    assert not list(tmp_path.iterdir())


def test_argylls_chartread_takes_the_reference_and_its_readings_come_back(tmp_path):
    chart = make_chart(COLOUR, Job(), "full", calibrated=True)
    (tmp_path / "chart.ti2").write_text(reference(chart, ".ti2"))
    typed = "".join(f"{20 + patch % 70} 0 0\n" for patch in range(len(chart.inks))) + "d\ny\n"
    call = [peer("chartread"), "-xl", "chart"]
    # Its status says nothing: with typed values, 2.3 crashes on leaving, for its own charts too.
    subprocess.run(call, cwd=tmp_path, input=typed, text=True, capture_output=True, timeout=60)
    readings = read_measurements(tmp_path / "chart.ti3")
    assert readings.inks == pytest.approx(chart.inks, abs=1e-4)
    assert readings.lab()[:, 0] == pytest.approx(20 + np.arange(len(chart.inks)) % 70, abs=0.1)
    assert readings.printing.curves != UNCORRECTED
    assert readings.printing.matches(printing_of(COLOUR, screen_names(COLOUR, None)))


def test_littlecms_reads_the_plain_reference(tmp_path):
    chart = make_chart(COLOUR, Job(), calibrated=True)
    (tmp_path / "chart.txt").write_text(reference(chart))
    icc = COLOUR.locate(COLOUR.color.icc)
    call = [peer("transicc"), f"-i{icc}", "-o*Lab", "chart.txt", "lab.txt"]
    subprocess.run(call, cwd=tmp_path, check=True, capture_output=True)
    lab = read_measurements(tmp_path / "lab.txt", tmp_path / "chart.txt")
    assert lab.inks == pytest.approx(chart.inks)
    assert lab.lab()[~chart.inks.any(axis=1), 0] == pytest.approx(100, abs=0.1)
