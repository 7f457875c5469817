"""The test forms under rip and under Ghostscript, as `make quality` prints them."""

import numpy as np
import pytest

from benchmarks.quality import ghostscript_printer
from rip.core.job import Job
from rip.profile import load_profile
from rip.screenlab import forms
from rip.screenlab.page_quality import rip_printer
from tests.support import peer


@pytest.mark.parametrize("name", ["laserjet", "laserjet-color", "indigo"])
def test_both_programs_put_a_form_on_the_same_pixels(name):
    peer("gs")
    profile = load_profile(name)
    ours, theirs = rip_printer(profile, Job()), ghostscript_printer(profile)
    discs = ours(forms.disc()), theirs(forms.disc())
    assert discs[0].shape == discs[1].shape and not discs[0][:-1].any()
    assert discs[0][-1].mean() == pytest.approx(np.pi * (forms.DISC_RADIUS_PT / 45) ** 2, rel=0.02)
    assert (discs[0] != discs[1])[-1].mean() < 0.01
