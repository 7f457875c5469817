"""PostScript and ZjStream through the commands that read a stream back, and through the filter."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from rip.cups.ppd import ppd_text
from rip.profile import load_profile
from tests.calibration.support import rip
from tests.cups.pages import numbered_raster
from tests.cups.test_filter import run_filter
from tests.devices.streams import decoded
from tests.emulator.test_printer import print_to, printer_on
from tests.transports.lines import until

pytestmark = pytest.mark.parametrize("profile", ["postscript-mono", "laserjet-2bit"])


def test_decode_gives_the_plates_of_the_same_job(tmp_path, profile):
    print_to(tmp_path / "job", profile)
    print_to(tmp_path / "plates", profile, format="tiff")
    rip("decode", tmp_path / "job", "-o", tmp_path / "decoded")
    ours, theirs = (tmp_path / folder / "page-0002-K.tif" for folder in ("decoded", "plates"))
    assert np.array_equal(tifffile.imread(ours), tifffile.imread(theirs))


def test_the_virtual_printer_shows_the_proof_of_what_was_sent(tmp_path, profile):
    with printer_on("127.0.0.1:0", tmp_path / "jobs") as printer:
        print_to(printer.address, profile, proof=tmp_path / "proof.png")
        until(lambda: printer.reports)
    arrived = np.array(Image.open(tmp_path / "jobs" / "job-0001" / "page-0002.png"), int)
    assert np.abs(arrived - Image.open(tmp_path / "proof-0002.png")).max() <= 1


def test_the_cups_filter_makes_the_copies(tmp_path, profile):
    (tmp_path / "queue.ppd").write_text(ppd_text(load_profile(profile), []))
    stream, _ = run_filter(tmp_path / "queue.ppd", numbered_raster(1, copies=2), 2, "PageSize=A5")
    (sheet, first), (_, second) = decoded(stream)
    assert sheet.depth is load_profile(profile).engine.depth
    assert first.any() and np.array_equal(first, second)


def test_a_chart_is_measured_from_its_stream_and_fitted(tmp_path, profile):
    chart, readings, new = (tmp_path / name for name in ("chart.prn", "chart.ti3", "new.toml"))
    rip("calibrate", "chart", "-p", profile, "--media", "a5", "--patch-size", 5, "-o", chart)
    rip("calibrate", "measure", chart, "-p", profile, "-o", readings)
    rip("calibrate", "fit", readings, "-p", profile, "-o", new)
    made, shipped = (
        p.curves[p.screen.default].curve("K") for p in map(load_profile, (new, profile))
    )
    assert made.table(21) == pytest.approx(shipped.table(21), abs=0.015)
