import numpy as np
import pytest

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.emulator.colorimetry import xyz_to_lab
from rip.emulator.model import PrintModel
from rip.profile import load_profile
from rip.screenlab.analysis.printed import moire
from rip.screenlab.analysis.supercell import amplitudes, decibels, supercell_figures
from rip.screenlab.design import design
from rip.screenlab.design.supercell import Supercell
from rip.screenlab.design.supercell_dots import DotLattice
from rip.screens.file import Recipe
from rip.screens.halftoner import ToneCurve
from rip.screens.table import read_table
from tests.screens.test_table import SUPERCELL, tints

LATTICES = Supercell().lattices()
BOX = supercell_figures(LATTICES["K"].box(15))
MODEL = PrintModel.for_profile("led-4bit", noise=0)


def test_the_recipe_designs_the_shipped_screen_again():
    again = design(SUPERCELL.recipe, "supercell")
    assert all(np.array_equal(again.arrays[name], SUPERCELL.arrays[name]) for name in again.arrays)
    assert again.facts == SUPERCELL.facts and list(again.facts["inks"]) == ["C", "M", "Y", "K"]


def test_the_target_is_the_ideal_dot_averaged_over_each_pixel_without_its_aliases():
    lattice = DotLattice(((1, 2), (-3, 1)), (40, 30))
    spectra = [
        np.fft.fft2(x[0])
        for x in (lattice.box(255, np.array([0.3])) / 255, lattice.targets(np.array([0.3])))
    ]
    low = lattice.lpi((600, 600)) < 150
    assert np.abs(spectra[0] - spectra[1])[low].max() < 0.005 * spectra[0][0, 0].real


def test_black_beats_the_box_filter_and_keeps_its_dots_and_tones():
    ours = supercell_figures(tints(SUPERCELL, np.arange(256, dtype="u1")))
    assert (BOX.worst_low, BOX.first_bin) == pytest.approx((0.00471, 0.00457), abs=1e-5)
    assert decibels(BOX.worst_low, ours.worst_low) >= 8
    assert decibels(BOX.first_bin, ours.first_bin) >= 13
    assert (ours.fundamental[8:248] >= 0.9 * BOX.fundamental[8:248]).all()
    assert ours.stacking and ours.tone_max <= 0.0002


@pytest.mark.parametrize(
    "curve",
    [
        ToneCurve((0, 0.1, 0.5, 1), (0, 0.17, 0.38, 1)),
        load_profile("led-4bit").curves["supercell"].curve("K"),
    ],
)
def test_no_tone_curve_can_undo_the_suppression(curve):
    ours = supercell_figures(tints(SUPERCELL, np.arange(0, 65536, 17, "u2"), curves=(curve,)))
    assert decibels(BOX.worst_low, ours.worst_low) >= 8
    assert decibels(BOX.first_bin, ours.first_bin) >= 13


@pytest.mark.parametrize("ink", CMYK)
def test_each_ink_has_its_own_angle_and_the_automoire_that_its_facts_state(ink):
    facts, lattice = SUPERCELL.facts["inks"], LATTICES[ink]
    others = [facts[other]["angle_deg"] for other in CMYK if other != ink]
    assert np.abs(np.subtract(others, facts[ink]["angle_deg"])).min() > 12
    amplitude = amplitudes(read_table(SUPERCELL, ink).codes(1021))
    strongest = amplitude[128 * 4].ravel()[1:].argmax() + 1
    assert lattice.fundamental.flat[strongest]
    worst = amplitude[:, (lattice.lpi((600, 600)) < 100) & ~lattice.harmonic].max()
    assert facts[ink]["below_100_lpi"]["amplitude"] == round(worst, 5) < 0.002


def overprint_moire(tables):
    """The strongest ripple in L* up to 60 lpi, over tints with the same amount of each ink."""
    tiled = np.stack([np.tile(each[16::16], (144 // each.shape[1],) * 2) for each in tables], 1)
    return max(moire(xyz_to_lab(MODEL.xyz(codes))[..., 0])[0] for codes in tiled)


def test_four_inks_make_no_more_moire_than_black_alone_unless_one_is_out_of_step():
    cyan, magenta, yellow, black = (read_table(SUPERCELL, ink).codes() for ink in CMYK)
    finer = DotLattice(((3, 3), (-3, 3)), (16, 16)).box(15)
    limit = 1.25 * overprint_moire([0 * black] * 3 + [black])
    assert overprint_moire([cyan, magenta, yellow, black]) < limit
    assert overprint_moire([cyan, finer, yellow, black]) > limit


@pytest.mark.parametrize(
    ("parameters", "shape"),
    [
        ({"vectors": [[2, 3], [-3, 2]], "size_px": 15, "depth": "2-bit"}, (3, 15, 15)),
        ({"vectors": [[3, 1], [-1, 2]], "size_px": 13, "bits": 6}, (63, 13, 13)),
        ({"size_px": 22, "dpi": [900, 600], "bits": 3}, (7, 15, 22)),
    ],
)
def test_other_vectors_sizes_and_depths_gain_too(parameters, shape):
    screen = design(Recipe("supercell", {**parameters, "levels": 256}), "other")
    facts, codes = screen.facts["inks"]["K"], read_table(screen, "C").codes()
    assert read_table(screen).steps.shape == shape
    assert np.abs(codes.sum(axis=(1, 2)) - np.linspace(0, np.prod(shape), 256)).max() <= 0.5
    assert facts["below_100_lpi"]["gain_db"] > 4


def test_the_usual_cells_keep_their_ruling_at_twice_the_resolution():
    assert Supercell(dpi=(1200, 1200)).lattices()["K"].size_px == (36, 36)
    assert Supercell(dpi=(1200, 600)).lattices()["Y"].size_px == (32, 16)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"vectors": [[1, 2], [2, 4]]}, "different ways"),
        ({"vectors": [[9, 0], [0, 9]]}, "cannot draw"),
        ({"size_px": 65}, "4096 in all"),
        ({"size_px": 0}, "3 × 3"),
        ({"bits": 7}, "bits must"),
        ({"levels": 1000}, "multiple of 255"),
        ({"M": {"vectors": [[3, 3], [3, 3]], "size_px": 18}}, "different ways"),
    ],
)
def test_an_impossible_design_is_refused_with_the_cause(parameters, cause):
    with pytest.raises(ScreenError, match=cause):
        design(Recipe("supercell", parameters), "none")
