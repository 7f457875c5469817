"""A curve that ends below 100 % limits its ink through every screen."""

from dataclasses import replace

import numpy as np
import pytest

from rip.core import paths
from rip.core.job import Job
from rip.core.raster import Page, Space
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.profile.tables import Calibration, Color, Margins

SCREENS = sorted({path.stem.partition("@")[0] for path in paths.shipped().glob("screens/*.npz")})
CASES = [
    *(("laserjet-pwm" if s.startswith(("amfm", "supercell")) else "laserjet", s) for s in SCREENS),
    *(("led-4bit", s) for s in ("am", "supercell", "error-diffusion")),
    ("laserjet-color", "vector-diffusion"),
    ("laserjet-color", "blue-noise-adaptive"),
]


def black_plate(name, screen, amount, curves):
    profile = load_profile(name)
    engine = replace(profile.engine, max_sheet_mm=(9, 9), margins_mm=Margins())
    profile = replace(profile, engine=engine, color=Color(grey="ink"), curves={screen: curves})
    samples = np.full((128, 128, 1), amount, np.uint8)
    page = Page.from_array(samples, Space.BLACK, engine.resolution_dpi)
    (codes,) = (side.whole() for side in screen_pages([page], profile, Job(screen=screen)))
    return codes[-1, :128, :128]


@pytest.mark.parametrize(("name", "screen"), CASES)
def test_the_solid_of_a_limited_ink_prints_as_that_tint(name, screen):
    limited = black_plate(name, screen, 255, Calibration(K=(0, 60)))
    tint = black_plate(name, screen, 153, Calibration())
    assert limited.mean() == pytest.approx(tint.mean(), rel=0.01)
