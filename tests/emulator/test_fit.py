"""The model against other people's measurements. Run with -s to see the figures."""

import warnings

import numpy as np
import pytest

from rip.core.inks import CMYK
from rip.emulator.colorimetry import spectra_to_xyz, xyz_to_lab
from rip.emulator.inks import primaries
from rip.emulator.model import PrintModel
from rip.profile.model import ModelParameters
from tests.support import sample


def table(name):
    lines = sample(f"measurements/{name}").read_text().splitlines()
    rows = np.array([line.split() for line in lines if line[:1].isdigit()], float)
    return rows[:, 1:5], rows[:, 5:]


def differences(what, ours, theirs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from colour import delta_E
    found = delta_E(ours, theirs, method="CIE 2000")
    print(f"{what}: ΔE00 mean {found.mean():.2f}, max {found.max():.2f} ({len(found)} patches)")
    return found


@pytest.fixture(scope="module")
def ramps():
    """Ink amounts, then CIELAB as modelled and as measured."""
    percents, spectra = table("indigo-ramps.txt")
    # Their screen is not published: this is a usual one, 174 lpi at 45°.
    y, x = (np.indices((66, 66)) + 0.3) * 2 * np.pi * 5 / 66
    ranks = (np.cos(x + y) + np.cos(x - y)).argsort(axis=None, kind="stable").argsort()
    patches = ranks.reshape(66, 66) < np.rint(percents / 100 * ranks.size)[..., None, None]
    model = PrintModel.for_profile("indigo")
    return percents, np.array([*map(model.lab, patches)]), xyz_to_lab(spectra_to_xyz(spectra))


def test_the_press_has_the_measured_paper_and_solids(ramps):
    percents, ours, theirs = ramps
    ends = np.isin(percents.max(axis=1), (0, 100))
    assert differences("paper and solids", ours[ends], theirs[ends]).max() < 0.5


def test_the_press_follows_the_measured_ramps(ramps):
    percents, ours, theirs = ramps
    tints = ~np.isin(percents.max(axis=1), (0, 100))
    found = differences("tints", ours[tints], theirs[tints])
    assert found.mean() < 1.3 and found.max() < 3.2


def test_overprints_that_a_profile_leaves_out_are_near_those_of_fogra39():
    percents, colours = table("FOGRA39L.ti3")
    numbers = [number for number in range(16) if number.bit_count() > 1]
    wanted = [[100 * (number >> bit & 1) for bit in range(4)] for number in numbers]
    theirs = [colours[(percents == inks).all(axis=1)][0, 3:] for inks in wanted]
    ours = xyz_to_lab(spectra_to_xyz(primaries(ModelParameters(), CMYK)[numbers]))
    found = differences("overprints", ours, theirs)
    assert found.mean() < 3 and found.max() < 6
