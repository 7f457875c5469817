"""One round of chart, measure and fit, on an engine with twice the exposure of its profile's."""

from dataclasses import replace

import pytest

from rip.calibration.emulated import with_noise
from rip.calibration.fit import fit_curves, write_curves
from rip.calibration.printing import screen_names
from rip.calibration.shipped import emulated_readings
from rip.calibration.targets import load_target
from rip.calibration.verify import verify
from rip.core import paths
from rip.profile import load_profile
from rip.profile.edit import Draft

SCREENS = sorted({path.stem.partition("@")[0] for path in paths.shipped().glob("screens/*.npz")})


def one_round(name, screen, aim, **engine):
    """The checks before and after, by name. The readings that are fitted have noise in them."""
    profile = load_profile(name)
    model, inks = replace(profile.model, exposure_gain=2, **engine), profile.engine.ink_names
    before = with_noise(emulated_readings(replace(profile, model=model), screen), 0.2)
    target, draft = load_target(aim, before), Draft(profile, "new.toml")
    write_curves(fit_curves(before, target, inks), draft, screen_names(profile, screen))
    after = emulated_readings(replace(draft.profile, model=model), screen, calibrated=True)
    return [{c.name: c.value for c in verify(r, target, inks).checks} for r in (before, after)]


@pytest.mark.parametrize("screen", SCREENS)
def test_one_round_leaves_tone_value_within_a_point(screen):
    name = "laserjet-pwm" if screen.startswith(("amfm", "supercell")) else "laserjet"
    before, after = one_round(name, screen, "iso-12647-2-a")
    assert before["K tone, largest error"] > 5
    assert after["K tone, largest error"] < 1


def test_one_round_makes_greys_neutral():
    uneven = {"M": 1.3, "Y": 0.7}
    before, after = one_round("led-4bit", "supercell", "grey-balance", ink_exposure=uneven)
    assert before["grey ramp ΔCh, mean"] > 3
    assert after["grey ramp ΔCh, mean"] < 1
    assert max(after["C tone, largest error"], after["K tone, largest error"]) < 1
