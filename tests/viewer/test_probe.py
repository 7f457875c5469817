"""The readings under the cursor."""

import numpy as np
import pytest

from rip.core.raster import Depth
from rip.viewer.probe import probe, ruling_and_angle
from tests.printing import noise, page_of, screened, uncalibrated
from tests.viewer.jobs import am_tint, stored

DPI = 600.0, 600.0


@pytest.mark.parametrize("coverage", [0.04, 0.5, 0.9])
@pytest.mark.parametrize(
    ("dpi", "lpi", "angle", "lines"),
    [
        (1625.6, 175, 15, False),
        (1200, 55, 22.5, False),
        (600, 106, 0, False),
        (1200, 85, 120, True),
    ],
)
def test_a_screens_ruling_angle_and_coverage_are_read(dpi, lpi, angle, lines, coverage):
    codes = am_tint(500, dpi / lpi, angle, coverage, lines)[None]
    (reading,) = probe(stored(codes, dpi=(dpi, dpi)), 250, 250)
    assert reading["ruling_lpi"] == pytest.approx(lpi, rel=0.01)
    assert reading["angle_deg"] == pytest.approx(angle, abs=0.3)
    assert reading["coverage_percent"] == pytest.approx(100 * codes.mean(), abs=1)


def test_the_angle_is_the_one_on_paper_when_pixels_are_not_square():
    codes = am_tint(600, 12, 30, 0.4)[None, ::2]
    (reading,) = probe(stored(codes, dpi=(1200.0, 600.0)), 300, 150)
    assert (reading["ruling_lpi"], reading["angle_deg"]) == pytest.approx((100, 30), abs=0.5)


@pytest.mark.parametrize(
    ("screen", "angles"), [("am", [15, 75, 0, 45]), ("blue-noise", [None] * 4)]
)
def test_the_shipped_screens_read_as_the_manual_gives_them(screen, angles):
    tint = page_of(np.full((400, 400, 4), (40, 90, 128, 200)))
    ((_, codes),) = screened([tint], uncalibrated("indigo"), screen=screen, raw=True)
    readings = probe(stored(codes[:, :400, :400], dpi=(1625.6, 1625.6)), 200, 200)
    assert [each["angle_deg"] for each in readings] == pytest.approx(angles, abs=0.3)
    amounts = [each["coverage_percent"] * 2.55 for each in readings]
    assert amounts == pytest.approx([40, 90, 128, 200], abs=2)


def test_edges_rules_and_noise_have_no_ruling():
    y, x = np.mgrid[:144, :144]
    for shape in (x > 70, x + 2 * y > 200, abs(y - 70) < 2, noise(144, 144) < 100):
        assert ruling_and_angle(shape.astype(np.float32), DPI) is None


def test_a_solid_reads_100_in_the_corner_of_a_tiny_sheet_and_a_pulse_gives_its_code():
    (solid,) = probe(stored(np.ones((1, 3, 5), np.uint8)), 4, 0)
    assert (solid["coverage_percent"], solid["screened"]) == (100, False)
    (pulse,) = probe(stored(np.full((1, 9, 9), 128 | 21, np.uint8), depth=Depth.PULSE), 4, 4)
    assert (pulse["level"], pulse["justification"]) == (21, "right")
    assert pulse["coverage_percent"] == pytest.approx(33.3, abs=0.3)
