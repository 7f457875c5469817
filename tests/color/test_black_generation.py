from dataclasses import replace

import numpy as np
import pytest

from rip.calibration.colorimetry import delta_e00
from rip.color import cms
from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.job import Job
from rip.core.raster import Page, Space
from rip.emulator.model import PrintModel
from rip.pipeline import screen_pages
from rip.profile import load_profile
from rip.profile.tables import Margins
from tests.color.support import COLOUR_PROFILES, inks, printed_lab

# The pale fills of office programs' palettes, and two skin highlights.
FILLS = "DDEBF7 FCE4D6 FFF2CC E2EFDA D9E1F2 D6DCE4 F2DCDB E4DFEC DAEEF3 EEECE1 F5DEC8 F0D2BE"
PASTELS = np.frombuffer(bytes.fromhex(FILLS), np.uint8).reshape(-1, 3).copy()


@pytest.mark.parametrize("name", COLOUR_PROFILES)
def test_pastels_keep_their_colour_on_the_print_model_and_have_no_black_dots(name):
    profile = load_profile(name)
    colours = np.vstack([PASTELS, np.uint8([[255] * 3])])
    samples = np.tile(colours.repeat(256, axis=0)[:, None], (1, 256, 1))
    page = Page.from_array(samples, Space.RGB, profile.engine.resolution_dpi)
    engine = replace(profile.engine, max_sheet_mm=(200, 200), margins_mm=Margins())
    sides = screen_pages([page], replace(profile, engine=engine), Job())
    (codes,) = (side.whole() for side in sides)
    model = PrintModel.for_profile(profile)
    patches = [codes[:, top + 32 : top + 224, 32:224] for top in range(0, len(samples), 256)]
    xyz = lab_to_xyz(np.array([model.lab(patch) for patch in patches]))
    errors = delta_e00(xyz_to_lab(xyz[:-1] / xyz[-1]), cms.to_lab(PASTELS / 255, None))
    assert errors.mean() < 1.5 and not inks(PASTELS, name)[:, 3].any()
    # An engine with composite black also prints black where all three colours meet.
    assert (codes[3] > 0).mean() <= 0.001 * profile.engine.composite_black


@pytest.mark.parametrize("neutrals", ["black", "icc"])
@pytest.mark.parametrize("intent", ["relative", "perceptual"])
def test_pastels_keep_their_colour_under_other_settings(neutrals, intent):
    profile = load_profile("indigo")
    profile = replace(profile, color=replace(profile.color, neutrals=neutrals, intent=intent))
    amounts = inks(PASTELS, profile)
    errors = delta_e00(printed_lab(amounts, profile), cms.to_lab(PASTELS / 255, None))
    assert errors.mean() < 1 and not amounts[:, 3].any()


@pytest.mark.parametrize("name", COLOUR_PROFILES)
@pytest.mark.parametrize("grey", [255, 225, 190, 128])
def test_a_gradient_from_grey_to_a_colour_has_no_step(name, grey):
    ends = np.array([*PASTELS, (255, 0, 0), (0, 160, 80), (30, 60, 200)], float)
    ramps = np.linspace(np.full_like(ends, grey), ends, 256, axis=1)
    amounts = inks(np.rint(ramps * 257).astype(np.uint16).reshape(-1, 3), name) / 257
    lab = printed_lab(amounts, name).reshape(ramps.shape)
    wanted = cms.to_lab(ramps.reshape(-1, 3) / 255, None).reshape(ramps.shape)
    steps = delta_e00(lab[:, 1:], lab[:, :-1]) - delta_e00(wanted[:, 1:], wanted[:, :-1])
    assert steps.max() < 0.5
