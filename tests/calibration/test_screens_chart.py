import hashlib

import numpy as np
import pytest
from hypothesis import given

from rip.calibration import screens_chart
from rip.calibration.chart import make_chart
from rip.core import paths
from rip.core.errors import ScreenError, UsageError
from rip.core.inks import CMYK
from rip.core.job import Job
from rip.core.raster import Depth
from rip.profile import load_profile
from rip.screens.catalog import prepare
from rip.screens.halftoner import Setup
from tests.screens.test_threshold import DPI, bands, plain_enlarged

SCREEN = screens_chart.job_for(Job(), Depth.ONE_BIT).screen


@pytest.mark.parametrize("depth", Depth)
def test_each_swatch_covers_its_amount(depth):
    coverages = screens_chart.swatches(depth).mean(axis=(1, 2)) / depth.solid
    assert np.abs(coverages - np.arange(256) / 255).max() < 0.001
    assert coverages[[0, 255]].tolist() == [0, 1]


def test_the_patterns_never_change_because_stored_readings_depend_on_them():
    patterns = b"".join(screens_chart.swatches(depth).tobytes() for depth in Depth)
    assert hashlib.sha256(patterns).hexdigest()[:16] == "f4326211a5d89fc2"


@given(bands())
def test_each_pixel_takes_the_swatch_of_its_amount(case):
    band, sheet = case
    amounts = plain_enlarged(band, sheet)
    levels = np.rint(amounts / np.iinfo(band.samples.dtype).max * 255).astype(int)
    y, x = np.indices(amounts.shape[1:])
    codes = prepare(SCREEN, Setup(sheet.inks, DPI)).begin(sheet)(band).unpack(sheet)
    assert np.array_equal(codes, SCREEN.arrays["swatches"][levels, (band.top + y) % 72, x % 72])


def test_swatches_for_an_engine_with_more_levels_are_refused():
    with pytest.raises(ScreenError, match="do not suit this engine"):
        prepare(screens_chart.job_for(Job(), Depth.TWO_BIT).screen, Setup(CMYK, DPI))


@pytest.mark.parametrize("path", sorted(paths.shipped().glob("*.toml")), ids=lambda path: path.stem)
def test_the_chart_is_one_sheet_and_its_amounts_name_its_screens(path):
    profile = load_profile(path)
    chart = make_chart(profile, screens_chart.job_for(Job(), profile.engine.depth), "screens")
    assert chart.page_count == 1 and chart.printing.screen == screens_chart.NAME
    assert set(np.rint(255 * chart.inks[:, 3])) == {0, 255, *screens_chart.levels_of("K")}


def test_it_takes_no_other_screen_and_no_curves():
    for job, calibrated in ((Job(screen="am"), False), (Job(), True)):
        with pytest.raises(UsageError, match="has its own screens"):
            screens_chart.job_for(job, Depth.ONE_BIT, calibrated)
