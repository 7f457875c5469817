from dataclasses import replace

import numpy as np
import pytest
import pyvips

from rip.calibration.chart import read_chart
from rip.calibration.colorimetry import delta_e00
from rip.calibration.emulated import with_noise
from rip.calibration.measurements import read_measurements
from rip.calibration.references import reference
from rip.calibration.scale import Scale, method_for
from rip.calibration.scan import measure_scans
from rip.calibration.tone import find_ramps
from rip.core.errors import InputError, UsageError
from rip.core.inks import CMYK
from tests.calibration.support import rip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A chart of two pages: its job, the model's readings of it, and pictures at 150 dpi."""
    folder = tmp_path_factory.mktemp("chart")
    job, printer = folder / "chart.pcl", ["-p", "laserjet-color"]
    rip("calibrate", "chart", *printer, "--media", "a5", "--patch-size", 8, "-o", job)
    rip("calibrate", "measure", job, *printer, "-o", folder / "model.ti3")
    rip("emulate", job, *printer, "-o", folder / "pictures")
    return folder


def pictures(folder):
    return sorted((folder / "pictures").glob("*.png"))


def scanned(picture, degrees, lid):
    """Turned, shifted, blurred and grainy, on a scanner's white or black lid."""
    image = pyvips.Image.new_from_file(picture).rotate(degrees, background=[lid] * 3)
    image = image.embed(37, 12, image.width + 60, image.height + 90, background=[lid] * 3)
    grain = np.random.default_rng(0).normal(0, 2, (image.height, image.width, 3))
    samples = np.clip(np.rint(image.gaussblur(0.8).numpy() + grain), 0, 255).astype(np.uint8)
    return pyvips.Image.new_from_array(samples, interpretation="srgb")


def tones(readings):
    ramps, _ = find_ramps(readings, CMYK, Scale(method_for(readings)))
    return 100 * np.array([ramp.response.values for ramp in ramps.values()])


@pytest.mark.parametrize(
    ("degrees", "lid", "suffix"), [(3, 255, "png"), (177, 0, "jpg"), (-88.5, 128, "tif")]
)
def test_a_scan_reads_nearly_as_an_instrument_does(folder, degrees, lid, suffix, tmp_path):
    scans = [tmp_path / f"{number}.{suffix}" for number in (2, 1)]
    for picture, scan in zip(pictures(folder), scans, strict=True):
        scanned(picture, degrees, lid).write_to_file(scan)
    output = tmp_path / "scan.ti3"
    rip("calibrate", "measure", *sorted(scans), "-r", folder / "chart.ti2", "-o", output)
    readings, truth = read_measurements(output), read_measurements(folder / "model.ti3")
    assert readings.printing == truth.printing
    errors = np.abs(tones(readings) - tones(truth)).max(axis=1)
    assert delta_e00(readings.lab(), truth.lab()).mean() < 0.6
    assert errors[3] < 1 and errors.max() < 3


def test_a_scanners_icc_profile_is_used(folder, tmp_path):
    scans = [tmp_path / f"{number}.png" for number in (1, 2)]
    for picture, scan in zip(pictures(folder), scans, strict=True):
        pyvips.Image.new_from_file(picture).icc_transform("p3", input_profile="srgb").write_to_file(
            scan
        )
    readings = measure_scans(scans, read_chart(folder / "chart.ti2"))
    assert delta_e00(readings.lab(), read_measurements(folder / "model.ti3").lab()).mean() < 0.6


def test_a_folder_of_the_emulators_pictures_is_read(folder):
    call = ["calibrate", "measure", folder / "pictures", "-r", folder / "chart.ti2", "-o", "-"]
    assert 'INSTRUMENTATION "a scan"' in rip(*call).stdout


def test_a_missing_page_or_corner_is_named(folder, tmp_path):
    chart, first = read_chart(folder / "chart.ti2"), pictures(folder)[0]
    with pytest.raises(InputError, match="page 2 of the chart's 2 is missing"):
        measure_scans([first], chart)
    image = pyvips.Image.new_from_file(first)
    image.crop(0, 0, image.width - 100, image.height).write_to_file(tmp_path / "cut.png")
    with pytest.raises(InputError, match="2 of the chart's 4 corner marks"):
        measure_scans([tmp_path / "cut.png"], chart)
    image.colourspace("b-w").write_to_file(tmp_path / "grey.png")
    with pytest.raises(InputError, match="scanned in colour"):
        measure_scans([tmp_path / "grey.png"], chart)


def test_the_reference_of_another_chart_is_refused(folder, tmp_path):
    other = tmp_path / "other.ti2"
    chart = read_chart(folder / "chart.ti2")
    other.write_text(reference(replace(chart, code=chart.code ^ 2), ".ti2"))
    for source in (folder / "chart.pcl", pictures(folder)[0]):
        with pytest.raises(InputError, match="not a page of chart"):
            rip("calibrate", "measure", source, "-p", "laserjet-color", "-r", other, "-o", "-")


def test_a_job_needs_the_profile_of_its_own_engine(folder):
    with pytest.raises(UsageError, match="needs -p"):
        rip("calibrate", "measure", folder / "chart.pcl", "-o", "-")
    with pytest.raises(InputError, match="not made for the engine of laserjet"):
        rip("calibrate", "measure", folder / "chart.pcl", "-p", "laserjet", "-o", "-")


def test_a_mistyped_scan_is_not_taken_for_a_job(folder):
    with pytest.raises(InputError, match=r"typo\.png: no such file"):
        rip("calibrate", "measure", "typo.png", "-r", folder / "chart.ti2", "-o", "-")


def test_noise_has_the_spread_that_was_asked_for(folder):
    truth = read_measurements(folder / "model.ti3")
    errors = with_noise(truth, 0.3, seed=1).lab() - truth.lab()
    assert errors[:, 0].std() == pytest.approx(0.3, rel=0.15)
    assert np.abs(errors.mean(axis=0)).max() < 0.06
