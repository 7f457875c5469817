import json
import re
from dataclasses import asdict, replace

import numpy as np
import pytest

import rip
from rip.core.errors import UsageError
from rip.profile import load_profile
from rip.profile.tables import Calibration
from rip.screenlab.analysis.strokes import picture_error
from rip.screenlab.analyze import ScreenedEngine, Study
from rip.screenlab.forms import synthetic_picture
from rip.screenlab.html import html_report
from rip.screens.catalog import load_screen
from rip.screens.file import Recipe, Screen
from tests.support import peer

LASERJET = replace(load_profile("laserjet"), curves={})


def analysis(name, profile=LASERJET, levels=(25,), **options):
    screen = load_screen(name, profile.engine.resolution_dpi if profile else None)
    result = Study(screen, profile, **options).analyze(levels)
    json.dumps(asdict(result), allow_nan=False)
    return result


def test_a_screen_of_lines_gets_the_figures_that_can_be_worked_out():
    lines = Screen.from_ranks("lines", np.arange(8)[None], Recipe("test"))
    result = Study(lines, LASERJET).analyze([0, 25, 100])
    paper, quarter, solid = result.levels
    assert result.tile_px == (8, 1)
    assert result.worst_tone_error_percent == pytest.approx(100 / 16, abs=0.1)
    assert (quarter.peak_lpi, quarter.cluster_px, quarter.isolated_percent) == (75, 2 * 256, 0)
    assert quarter.periodicity == pytest.approx(1) and quarter.tone_error_percent == 0
    assert paper.grain == 0 and paper.peak_lpi is solid.peak_lpi is None


def test_a_tiled_screen_gets_its_seams_measured():
    (level,) = analysis("aperiodic").levels
    assert level.periodicity < 0.45 and 1 < level.seam_ratio < 1.7


def test_a_diffusion_is_measured_once_it_has_settled():
    result = analysis("error-diffusion")
    assert result.worst_tone_error_percent < 0.05 and result.levels[0].coarse_grain < 0.003


def test_a_supercell_is_put_on_the_engine_that_it_needs():
    result = analysis("supercell", None)
    assert result.depth == "4-bit" and result.worst_tone_error_percent < 0.02
    assert result.levels[0].peak_lpi == pytest.approx(137, abs=2)
    assert 0 < result.levels[0].automoire < 0.002


def test_each_scheme_is_brought_to_neutral_before_its_noise_is_measured():
    on_dot, inverted = (
        analysis(name, None).color for name in ("blue-noise", "blue-noise-inverted")
    )
    assert max(grey.delta_e for grey in on_dot + inverted) < 0.5
    assert on_dot[-1].chrominance_error < inverted[-1].chrominance_error / 5
    assert on_dot[-1].luminance_error > 3 * inverted[-1].luminance_error


def test_as_printed_a_periodic_screen_has_more_moire_and_less_gain_than_diffusion():
    periodic, diffused = (analysis(n, as_printed=True).printed for n in ("am", "error-diffusion"))
    assert periodic.moire > 3 * diffused.moire
    assert 0 < periodic.levels[0].gain_percent < diffused.levels[0].gain_percent


def test_as_printed_the_profiles_curves_apply_unless_raw():
    curves = {"blue-noise": Calibration(input=(0, 50, 100), K=(0, 20, 100))}
    presses = (
        ScreenedEngine(load_screen("blue-noise"), replace(LASERJET, curves=curves), raw)
        for raw in (0, 1)
    )
    coverages = [press.patches.lone("K", 0.5).mean() for press in presses]
    assert coverages == pytest.approx([0.2, 0.5], abs=0.001)


def test_the_report_holds_its_pictures_and_keeps_a_screens_text_as_text():
    screen = replace(load_screen("amfm"), name="<b>", description="<script>", facts={"<i>": "<u>"})
    study = Study(screen, load_profile("laserjet-pwm"), as_printed=True)
    page = html_report(study, study.analyze([0, 50]))
    assert not re.search(r"<(b|script|i|u)>|https?:", page)
    assert page.count("<img") == page.count('src="data:image/png') == 9


@pytest.mark.parametrize(
    "options",
    [
        {"profile": None, "as_printed": True},
        {"profile": None, "pages": True},
        {"ink": "C"},
        {"levels": [float("nan")]},
    ],
)
def test_an_impossible_request_is_a_wrong_call(options):
    with pytest.raises(UsageError):
        analysis("blue-noise", **options)


@pytest.mark.parametrize(
    ("name", "most"),
    [("laserjet-color", (0.62, 0.7, 0.58, 0.17, 7.2)), ("indigo", (0.3, 0.3, 0.32, 0.07, 16))],
)
def test_the_default_colour_screen_overprints_smoothly_and_does_not_repeat(name, most):
    profile = load_profile(name)
    screen = load_screen(profile.screen.default, profile.engine.resolution_dpi)
    found = Study(screen, profile).overprints()
    mottles = found.mottle, found.misregistered_mottle, found.chroma_mottle, found.black_mottle
    assert np.less((*mottles, found.edges_per_mm), most).all()
    assert found.repeat < 0.3


def test_masks_of_one_ruling_and_one_size_mottle_and_repeat():
    found = Study(load_screen("clustered-stochastic", (600.0, 600.0))).overprints()
    assert found.mottle > 1.2 and found.repeat > 0.9


def test_the_test_forms_show_what_edge_treatment_mends():
    peer("gs")
    on, off = (
        analysis(
            "clustered-stochastic",
            replace(LASERJET, screen=replace(LASERJET.screen, edges=edges)),
            pages=True,
        )
        for edges in ("on", "off")
    )
    assert on.small_type.noise < 0.6 * off.small_type.noise
    assert on.small_type.gap_mm < 0.3 < off.small_type.gap_mm
    assert on.detail.blotches_percent < off.detail.blotches_percent
    picture = synthetic_picture()
    dots = rip.halftone(1 - picture, load_screen("clustered-stochastic", (600.0, 600.0)))
    expected = 100 * picture_error(dots, picture)
    assert on.detail.picture_error_percent == pytest.approx(expected, rel=0.01)
    assert on.detail.roughness_um < 42.3 / 3 and on.overprints is None
