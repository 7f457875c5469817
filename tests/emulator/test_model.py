from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.core import paths
from rip.core.errors import ProfileError
from rip.core.inks import CMYK
from rip.core.raster import Depth
from rip.emulator.colorimetry import encode_srgb, spectra_to_xyz, xyz_to_lab, xyz_to_linear_rgb
from rip.emulator.model import PrintModel
from rip.profile import parse_profile
from rip.profile.model import ModelParameters
from tests.emulator.plain_model import by_pixel, plain_reflectance, plain_toner, random_codes

SHIPPED = sorted(path.stem for path in paths.shipped().glob("*.toml"))
BARE = """format = 1
[engine]
inks = "CMYK"
resolution_dpi = [1200, 600]
[device]
format = "tiff"
[screen]
default = "am"
"""


def checks(size, period):
    y, x = np.indices((size, size)) // (period // 2)
    return ((x + y) % 2).astype(np.uint8)


@given(
    st.sampled_from(Depth),
    st.sampled_from([1, 5, 63, 64, 65, 130]),
    st.sampled_from([(600.0, 600.0), (1200.0, 600.0)]),
    st.sampled_from([0.8, 1.0, 2.0]),
    st.integers(0, 99),
)
def test_the_kernels_equal_the_plain_model_at_awkward_widths(depth, width, dpi, gain, seed):
    parameters = ModelParameters(noise=0, spot_um=14.82, softness=0.1, exposure_gain=gain)
    model = PrintModel(parameters, ("K",), dpi, depth)
    codes = random_codes((7, width), depth, seed=seed)
    per_600 = np.array(dpi[::-1]) / 600
    toner = plain_toner(codes, depth, model.subpixels, 0.35 * per_600, 0.1, gain)
    solid = model.solid_reflectance()
    seen = plain_reflectance([toner], np.array([[1], [solid]]), per_600 * model.subpixels)
    expected = (1 - seen[..., 0]) / (1 - solid)
    assert np.abs(model.absorptance(codes, fine=True) - expected).max() < 0.01


def test_four_inks_mix_as_in_the_plain_spectral_model():
    model = PrintModel.for_profile("laserjet-color", noise=0)
    codes = random_codes((4, 24, 40), Depth.ONE_BIT, 0.25)
    toners = [plain_toner(plane, Depth.ONE_BIT) for plane in codes]
    seen = plain_reflectance(toners, model.primaries, (4, 4))
    expected = xyz_to_lab(spectra_to_xyz(seen))
    assert np.linalg.norm(xyz_to_lab(model.xyz(codes, fine=True)) - expected, axis=2).mean() < 0.5
    # Averaging the toner over each pixel first must not shift the colour by much.
    mean = xyz_to_lab(spectra_to_xyz(seen.mean(axis=(0, 1))))
    assert np.linalg.norm(model.lab(codes) - mean) < 1


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.9])
def test_the_quick_tone_is_that_of_the_sub_pixel_model(share):
    model = PrintModel.for_profile("laserjet-pwm")
    codes = random_codes((64, 64), Depth.PULSE, share)
    quick, fine = model.absorptance(codes), by_pixel(model.absorptance(codes, fine=True))
    assert abs(quick.mean() - fine.mean()) < 0.002 and np.abs(quick - fine).max() < 0.03


@pytest.mark.parametrize(
    ("width", "flat", "lone", "variation"),
    [(28, 0.734, 0.275, 0.34), (42, 0.983, 0.739, 0.24), (56, 0.999, 1.196, 0.17)],
)
def test_the_pulse_engine_prints_the_dots_of_the_plain_model_with_noise(
    width, flat, lone, variation
):
    # The figures come from a run of that model in scipy, with noise of its own.
    model = PrintModel.for_profile("laserjet-pwm")
    codes = np.full((240, 240), width, np.uint8)
    assert model.absorptance(codes).mean() == pytest.approx(flat, abs=0.003)
    codes[np.any(np.indices(codes.shape) % 8 != 4, axis=0)] = 0
    dots = 64 * by_pixel(model.absorptance(codes), (8, 8))
    assert dots.mean() == pytest.approx(lone, rel=0.04)
    assert dots.std() / dots.mean() == pytest.approx(variation, abs=0.03)


def test_clusters_are_steadier_than_lone_dots():
    def variation(side):
        codes = np.all(np.indices((160, 160)) % 8 - 3 < side, axis=0)
        codes &= np.all(np.indices((160, 160)) % 8 >= 3, axis=0)
        dots = by_pixel(PrintModel.for_profile("laserjet").absorptance(codes), (8, 8))
        return dots.std() / dots.mean()

    assert variation(2) < variation(1) / 2


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("gain", [1, 2])
def test_paper_stays_paper_and_solids_reach_the_profiles_colours(name, gain):
    model = PrintModel.for_profile(name, exposure_gain=gain)
    blank = np.zeros((len(model.inks), 16, 16), np.uint8)
    assert model.lab(blank) == pytest.approx(model.parameters.paper_lab, abs=0.01)
    assert not model.absorptance(blank[0]).round(5).any()
    for inks, lab in model.parameters.solids_lab.items():
        codes = blank.copy()
        codes[[model.inks.index(ink) for ink in inks]] = model.depth.solid
        assert model.lab(codes) == pytest.approx(lab, abs=0.05)
        if len(inks) == 1:
            assert xyz_to_lab(model.xyz(codes)) == pytest.approx(np.tile(lab, (16, 16, 1)), abs=0.1)


@pytest.mark.parametrize("name", sorted(set(SHIPPED) - {"film"}))  # Film has no toner to spread.
def test_more_exposure_gives_much_more_gain(name):
    usual, fat = (PrintModel.for_profile(name, exposure_gain=gain) for gain in (1, 2))
    codes = checks(48, 8) * usual.depth.solid
    assert 0.45 < usual.absorptance(codes).mean() < fat.absorptance(codes).mean() - 0.08


def test_light_that_spreads_in_the_paper_darkens_a_tint():
    tones = [
        PrintModel.for_profile("laserjet", scatter_um=um).absorptance(checks(48, 8)).mean()
        for um in (0, 20, 42, 120)
    ]
    assert np.all(np.diff(tones) > 0.02)


def test_every_level_of_the_4_bit_engine_prints_darker_than_the_last():
    model = PrintModel.for_profile("led-4bit")
    tones = [model.absorptance(np.full((32, 32), code)).mean() for code in range(16)]
    assert np.all(np.diff(tones) > 0.005)


def test_noise_follows_the_seed_and_differs_between_inks():
    model, codes = PrintModel.for_profile("laserjet-color"), checks(32, 2)
    assert np.array_equal(model.absorptance(codes), model.absorptance(codes, seed=0))
    assert not np.allclose(model.absorptance(codes), model.absorptance(codes, seed=1), atol=0.01)
    cyan, black = (model.absorptance(codes, ink)[codes == 0] for ink in "CK")
    assert abs(np.corrcoef(cyan, black)[0, 1]) < 0.3


def centre_um(image, dpi):
    places = np.indices(image.shape)[::-1] * 25400 / np.array(dpi)[:, None, None]
    return (places * image).sum(axis=(1, 2)) / image.sum()


def test_misregistration_moves_one_ink_by_that_distance():
    codes, dpi = np.zeros((48, 48), np.uint8), (1200.0, 600.0)
    codes[20:26, 16:28] = 1
    parameters = ModelParameters(noise=0, misregistration_um={"M": (110.0, -60.0)})
    model = PrintModel(parameters, CMYK, dpi)
    moved = centre_um(model.absorptance(codes, "M"), dpi)
    assert moved - centre_um(model.absorptance(codes), dpi) == pytest.approx([110, -60], abs=2)


def test_a_square_stays_square_on_pixels_that_are_not():
    codes, dpi = np.zeros((32, 64), np.uint8), (1200.0, 600.0)
    codes[15:17, 30:34] = 1
    dot = PrintModel(ModelParameters(noise=0), ("K",), dpi).absorptance(codes, fine=True)
    assert dot.shape == (128, 128) and np.abs(dot - dot.T).max() < 0.01


def test_banding_ripples_down_the_page_at_its_period():
    model = PrintModel.for_profile("laserjet", noise=0, banding=0.05, banding_period_mm=2.54)
    rows = model.absorptance(checks(240, 2)).mean(axis=1)
    amplitudes = np.abs(np.fft.rfft(rows - rows.mean())) / 120
    assert amplitudes.argmax() == 4 and amplitudes.max() > 0.003


def test_a_profile_without_a_model_prints_like_a_laser():
    model = PrintModel.for_profile(parse_profile(BARE, Path("bare.toml")))
    assert 0.6 < model.absorptance(checks(48, 12)).mean() < 0.8
    assert model.lab(np.ones((8, 8), np.uint8)) == pytest.approx([16, 0, 0], abs=0.05)


@pytest.mark.parametrize(
    "extreme",
    [
        {"spot_um": 0, "noise_um": 0, "scatter_um": 0, "softness": 0.01},
        {"spot_um": 200, "noise_um": 200, "scatter_um": 300, "noise": 0.5, "softness": 1},
        {"exposure_gain": 0.25, "threshold": 0.95, "softness": 0.01},
        {"exposure_gain": 8, "threshold": 0.05, "softness": 0.01, "seed": 2**32 - 1},
        {"paper_lab": (100, 0, 0), "solids_lab": {"K": (1, 128, -128), "C": (100, 0, 0)}},
    ],
)
def test_the_ends_of_the_ranges_still_print_paper_and_solids(extreme):
    model = PrintModel.for_profile("laserjet-color", **extreme)
    assert np.isfinite(model.xyz(random_codes((4, 9, 9), Depth.ONE_BIT))).all()
    assert model.absorptance(np.ones((4, 4), np.uint8)).min() > 0.99
    assert model.absorptance(np.zeros((4, 4), np.uint8)).max() < 0.001


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("exposure_gain = 0", "model.exposure_gain must be from"),
        ("exposure_gian = 2", "did you mean 'exposure_gain'"),
        ("solids_lab = { MC = [20, 0, 0] }", "model.solids_lab cannot hold 'MC'"),
        ("solids_lab = { K = [99, 0, 0] }", "model.solids_lab.K must be"),
        ("misregistration_um = { C = [1e9, 0] }", "model.misregistration_um.C must be"),
        ("ink_exposure = { K = 0 }", "model.ink_exposure.K must be"),
    ],
)
def test_a_wrong_parameter_is_refused_by_its_key(line, message):
    with pytest.raises(ProfileError, match=message):
        parse_profile(f"{BARE}[model]\n{line}", Path("bad.toml"))


def test_a_perfect_white_and_an_18_percent_grey_have_their_usual_srgb_values():
    greys = np.outer([1, 0.18, 0], np.ones(36))
    shown = encode_srgb(xyz_to_linear_rgb(spectra_to_xyz(greys)))
    assert shown.tolist() == [[255] * 3, [118] * 3, [0] * 3]
