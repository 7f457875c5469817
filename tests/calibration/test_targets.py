from dataclasses import replace

import numpy as np
import pytest

from rip.calibration import g7
from rip.calibration.fit import INPUT_PERCENT, fit_curves
from rip.calibration.grey import grey_triplets
from rip.calibration.patches import patches
from rip.calibration.printing import Printing
from rip.calibration.targets import load_target
from rip.calibration.verify import verify
from rip.core.errors import InputError
from rip.core.inks import CMYK
from tests.calibration.support import RAMPS, printed


def coverages(fit, amounts):
    curves = [
        np.interp(100 * amounts[:, n], INPUT_PERCENT, fit.curves[k]) for n, k in enumerate(CMYK)
    ]
    return np.transpose(curves) / 100


@pytest.mark.parametrize(
    ("scale", "solid_density", "published"),
    [("CMY", 1.36, (0.25, 0.54, 0.90)), ("K", 1.66, (0.22, 0.50, 0.90))],
)
def test_the_neutral_densities_are_g7s_at_25_50_and_75_percent(scale, solid_density, published):
    reflectance = g7.neutral_reflectance(scale, np.arange(5) / 4, 10**-solid_density)
    assert -np.log10(reflectance) == pytest.approx([0, *published, solid_density], abs=0.025)


@pytest.mark.parametrize("density", [0.9, 1.3, 2.2])
def test_a_neutral_density_curve_keeps_its_highlights_and_meets_the_solid(density):
    amounts = np.linspace(0, 1, 101)
    own, usual = (g7.neutral_reflectance("K", amounts, 10**-d) for d in (density, 1.66))
    assert own[:20] == pytest.approx(usual[:20]) and own[-1] == pytest.approx(10**-density)
    assert (np.diff(own) < 0).all()


@pytest.mark.parametrize("ink_limit", [280, 400])
def test_one_round_brings_an_uneven_press_to_g7(ink_limit):
    def tone(coverage):
        return coverage + (0.3, 0.9, 0.5, 0.2) * coverage * (1 - coverage)

    amounts = patches("ramps", CMYK, ink_limit, Printing(), False)
    before = printed(amounts, tone)
    fit = fit_curves(before, load_target("g7", before))
    after = replace(printed(coverages(fit, amounts), tone), inks=amounts)
    assert not verify(before, load_target("g7", before)).passed
    checks = {check.name: check.value for check in verify(after, load_target("g7", after)).checks}
    weighted = [value for name, value in checks.items() if "weighted" in name]
    assert len(weighted) == 6 and max(weighted) < 0.75
    paper, grey = printed(coverages(fit, grey_triplets(np.array([0, 0.5]))), tone).xyz[:, 1]
    assert np.log10(paper / grey) == pytest.approx(0.54, abs=0.01)


def test_sctv_is_linear_after_one_round():
    fit = fit_curves(printed(), load_target("sctv", printed()))
    for lab, amounts in zip(
        np.split(printed(coverages(fit, RAMPS)).lab(), 4), np.split(RAMPS, 4), strict=True
    ):
        lightness, a, b = lab.T
        v = np.column_stack([lightness + 116 * a / 500, lightness, lightness - 116 * b / 200])
        distances = np.linalg.norm(v - v[0], axis=1)
        assert distances / distances[-1] == pytest.approx(amounts.sum(axis=1), abs=0.003)


@pytest.mark.parametrize("target", ["g7", "sctv"])
def test_densities_serve_for_black_alone(target):
    with pytest.raises(InputError, match=f"densities only, and {target} needs"):
        load_target(target, replace(printed(), xyz=None))
    black = printed().only(printed().alone("K"))
    fits = [
        fit_curves(r, load_target(target, r), ("K",)) for r in (black, replace(black, xyz=None))
    ]
    assert fits[0].curves["K"] == pytest.approx(fits[1].curves["K"], abs=0.3)
