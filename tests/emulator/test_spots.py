"""Spot inks, opaque white and coloured stock in the print model and in proofs."""

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter

import rip
from rip.core.cie import srgb_to_lab
from rip.core.errors import UsageError
from rip.core.inks import Spot
from rip.emulator.colorimetry import spectra_to_xyz, xyz_to_lab
from rip.emulator.emulate import emulate
from rip.emulator.inks import spectrum_of
from rip.emulator.light import Observer, PaperScatter, Stock
from rip.emulator.model import PrintModel
from rip.emulator.paper import parse_paper
from rip.emulator.view import View
from rip.profile.model import ModelParameters
from tests.printing import noise, page_of, printed
from tests.support import error_line, run_rip
from tests.viewer.jobs import screened_page, write_plates

WHITE = Spot("White", (94.0, -1.0, 2.0), opaque=True)
RED = Spot("Red <1>", (50.0, 70.0, 45.0))
NAVY = (15.0, 8.0, -25.0)
SATURATED = [(20, 30, -70), (62, 68, 88), (58, -78, 2), (90, -3, 110), (62, 85, -12), (5, 0, 0)]


@pytest.mark.parametrize("lab", [*SATURATED, (100, 0, 0), (50, 0, 0), NAVY])
def test_any_inks_colour_gets_a_spectrum_that_has_it(lab):
    assert xyz_to_lab(spectra_to_xyz(spectrum_of(lab))) == pytest.approx(lab, abs=0.01)


@pytest.mark.parametrize("lab", [(0, 0, 0), (0, 128, -128), (100, -128, 128), (110, 200, 200)])
def test_a_colour_that_no_ink_has_still_gets_a_spectrum(lab):
    assert (spectrum_of(lab) > 0).all() and (spectrum_of(lab) <= 1.5).all()


def test_spots_filter_the_light_both_ways_and_white_replaces_the_paper():
    primaries = PrintModel(ModelParameters()).primaries
    paper, red, white = map(spectrum_of, (NAVY, RED.lab, WHITE.lab))
    observer = Observer.spectral(primaries, Stock(paper, (white, red), (True, False)))
    scatter, toners = PaperScatter((1.2, 0.8)), noise(3, 30, 80) / np.float32(255)
    wrapped = np.pad(toners, [(0, 0), *((reach, reach) for reach in scatter.reach)], "wrap")
    found = scatter(dict(enumerate(wrapped)), np.array([30, 80]), observer)

    k, w, r = toners[..., None]
    films = np.sqrt(np.stack([primaries[1], red]) / primaries[0])
    passed = (1 - k + k * films[0]) * (1 - r + r * films[1])
    ground = (1 - w) * paper + w * white
    expected = ground * passed * gaussian_filter(passed, (1.2, 0.8, 0), mode="wrap")
    assert np.allclose(np.moveaxis(found, 0, 2), expected, atol=2e-3)


def test_pictures_have_the_colours_that_all_wavelengths_give():
    spots = [Spot(str(lab), lab) for lab in SATURATED] + [WHITE]
    inks = ["C", "K", *(spot.name for spot in spots)]
    for paper in (None, NAVY):
        model = PrintModel(ModelParameters(), inks, spots=spots, paper_lab=paper)
        for seed in range(4):
            codes = noise(len(inks), 16, 16, seed=seed) < noise(len(inks), 1, 1, seed=seed) // 3
            seen = xyz_to_lab(model.xyz(codes).mean(axis=(0, 1)))
            assert np.linalg.norm(seen - model.lab(codes)) < 2


def label():
    """Bare stock, red alone, white alone, and red on white."""
    return np.array([[0, 1, 0, 1], [0, 0, 1, 1]], np.uint8)[:, None].repeat(64, 1).repeat(64, 2)


def patches(proof):
    pixels = np.asarray(Image.open(proof))
    return srgb_to_lab(pixels[len(pixels) // 2, len(pixels) // 2 :: len(pixels)] / 255)


def test_a_proof_shows_a_spot_in_its_colour_with_no_process_ink_on_the_page(tmp_path):
    (proof,) = emulate([screened_page(label(), spots=[RED, WHITE])], tmp_path)
    assert patches(proof)[:3] == pytest.approx(np.array([(95, 0, -2), RED.lab, WHITE.lab]), abs=1)


def test_on_dark_stock_a_spot_shows_only_over_white(tmp_path):
    page = screened_page(label(), spots=[RED, WHITE])
    (proof,) = emulate([page], tmp_path, view=View(paper_lab=NAVY))
    stock, red, white, red_on_white = patches(proof)
    assert stock == pytest.approx(NAVY, abs=1) and red[0] < stock[0]
    assert white == pytest.approx(WHITE.lab, abs=1)
    assert red_on_white == pytest.approx(RED.lab, abs=3)


def test_decoded_plates_keep_their_colours_for_the_emulator(tmp_path):
    write_plates(tmp_path / "plates", label(), spots=[RED, WHITE])
    run_rip("decode", tmp_path / "plates", "-o", tmp_path / "again")
    run_rip("emulate", tmp_path / "again", "-o", tmp_path, "--paper", "15,8,-25")
    stock, _, white, red_on_white = patches(tmp_path / "page-0001.png")
    assert stock == pytest.approx(NAVY, abs=1) and white == pytest.approx(WHITE.lab, abs=1)
    assert red_on_white == pytest.approx(RED.lab, abs=3)


@pytest.mark.parametrize(
    ("typed", "lab"),
    [
        ("62,8,26", (62, 8, 26)),
        (" 20; −1.5; +3 ", (20, -1.5, 3)),
        ("20 0 -3", (20, 0, -3)),
        ("White", (100, 0, 0)),
        ("black", (8, 0, 0)),
        ("#777", (50, 0, 0)),
        ("FF0000", (54.3, 80.8, 69.9)),
        ("Dim Gray", (44.4, 0, 0)),
    ],
)
def test_a_paper_is_read_as_people_type_it(typed, lab):
    assert parse_paper(typed) == pytest.approx(lab, abs=0.15)


@pytest.mark.parametrize("typed", ["", "a4", "#12", "#11223344", "255,255,255", "50,0", "nan,0,0"])
def test_what_is_no_colour_is_refused(typed):
    with pytest.raises(UsageError, match="paper"):
        parse_paper(typed)


def test_a_jobs_proof_takes_the_paper_and_a_wrong_one_stops_the_job(tmp_path):
    page, proof = page_of(np.full((64, 256), 255)), tmp_path / "proof.png"
    job = printed([page], "laserjet", tmp_path / "job.pcl", raw=True, proof=proof, paper="#804020")
    (emulated,) = rip.emulate(job, tmp_path, paper="#804020")
    assert Image.open(proof).getpixel((5, 5)) == (128, 64, 32)
    assert np.array_equal(Image.open(proof), Image.open(emulated))
    for options in ({"paper": "a4"}, {"paper": "a4", "proof": proof}):
        with pytest.raises(UsageError, match="paper"):
            printed([page], "laserjet", tmp_path / "wrong.pcl", **options)
    assert not (tmp_path / "wrong.pcl").exists()


def test_a_paper_colour_and_white_paper_exclude_each_other(tmp_path):
    line = error_line(
        "emulate", "job", "-o", tmp_path, "--paper", "kraft", "--white-paper", status=2
    )
    assert "either" in line
