import gc
import itertools
import subprocess
import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rip.color import cms
from rip.color.ink import limit_before_curves, limit_ink, limiting_steps, to_black
from rip.color.separator import Separator
from rip.color.settings import ColorSettings
from rip.color.table import through_grid
from rip.core.errors import InputError
from rip.core.raster import Space
from rip.profile import load_profile
from rip.profile.tables import Calibration, Color
from tests.color.support import COLOUR_PROFILES, built_in, inks, separator_of
from tests.printing import noise, page_of, screened, uncalibrated
from tests.support import peer

GREYS = np.arange(256, dtype=np.uint8)


def plain_simplex(table, fractions):
    position = fractions * (len(table) - 1)
    corner = np.minimum(position.astype(int), len(table) - 2)
    within = position - corner
    value = table[tuple(corner)].astype(float)
    for axis in np.argsort(-within):
        before = table[tuple(corner)].astype(float)
        corner[axis] += 1
        value += within[axis] * (table[tuple(corner)] - before)
    return value / 65535


@given(st.integers(0, 99), st.sampled_from([3, 4]), st.sampled_from([np.uint8, np.uint16]))
def test_the_table_kernels_equal_plain_simplex_interpolation(seed, channels, dtype):
    random, full = np.random.default_rng(seed), np.iinfo(dtype).max
    table = random.integers(0, 65536, (*[5] * channels, 4), np.uint16)
    colours = random.choice([0, full, *random.integers(0, full, 9)], (12, channels)).astype(dtype)
    pixels = colours.repeat(random.choice([1, 2, 17, 40], 12), axis=0)
    expected = [plain_simplex(table, pixel / full) * full for pixel in pixels]
    assert np.abs(through_grid(table)(pixels[None])[0] - expected).max() < 0.55


@given(st.integers(1, 70), st.floats(1, 3.9), st.sampled_from([np.uint8, np.uint16]))
def test_the_ink_limit_scales_colour_and_keeps_black(count, limit, dtype):
    full = np.iinfo(dtype).max
    pixels = np.random.default_rng(count).integers(0, full + 1, (1, count, 4)).astype(dtype)
    limited = limit_ink(pixels.copy(), limit)[0].astype(float)
    colour, black = pixels[0, :, :3].astype(float), pixels[0, :, 3:]
    kept = np.minimum(1, (int(limit * full) - black.astype(float)) / colour.sum(1, keepdims=True))
    assert np.abs(limited[:, :3] - colour * kept).max() <= 1.01
    assert np.array_equal(limited[:, 3:], black) and limited.sum(axis=1).max() <= limit * full


def test_black_alone_weighs_the_primaries_as_postscript_does():
    rgb, cmyk = noise(1, 99, 3), noise(1, 99, 4)
    weights = np.array([0.3, 0.59, 0.11])
    assert np.abs(to_black(rgb)[..., 0] - (255 - rgb @ weights)).max() <= 0.51
    assert np.abs(to_black(cmyk)[..., 0] - (cmyk @ [*weights, 1]).clip(0, 255)).max() <= 0.51


@pytest.mark.parametrize("profile", [*COLOUR_PROFILES, "laserjet", uncalibrated("indigo")])
@pytest.mark.parametrize("icc", [None, "srgb", "p3"])
def test_rgb_neutrals_go_to_black_alone_from_solid_to_paper(profile, icc):
    amounts = inks(np.stack([GREYS] * 3, axis=1), profile, icc=icc and built_in(icc))
    black = amounts[:, 3]
    assert not amounts[:, :3].any() and (black[0], black[255]) == (255, 0)
    assert np.diff(black).max() <= 0 and np.diff(black).min() >= -4


@pytest.mark.parametrize("intent", ["perceptual", "relative", "saturation", "absolute"])
@pytest.mark.parametrize("compensate", [True, False])
def test_white_stays_empty_and_black_solid_under_every_intent(intent, compensate):
    amounts = inks([[255] * 3, [0] * 3], intent=intent, black_point_compensation=compensate)
    assert amounts.tolist() == [[0, 0, 0, 0], [0, 0, 0, 255]]


@pytest.mark.parametrize("profile", ["laserjet", "laserjet-color"])
def test_a_grey_is_the_same_ink_as_rgb_as_light_and_as_black(profile):
    as_light = inks(GREYS, profile)
    assert np.array_equal(as_light, inks(255 - GREYS, profile, space=Space.BLACK))
    assert np.abs(as_light - inks(np.stack([GREYS] * 3, axis=1), profile)).max() <= 2
    assert np.abs(as_light - inks(GREYS.astype(np.uint16) * 257, profile) / 257).max() <= 0.51


def test_on_a_press_grey_is_black_ink():
    assert np.array_equal(inks(GREYS)[:, 3], 255 - GREYS)


def test_untagged_cmyk_is_the_engines_own_ink():
    colours = noise(500, 4) // 2
    assert np.array_equal(inks(colours), colours)


def test_tagged_cmyk_is_converted_but_black_alone_stays_so():
    black = inks(np.outer(GREYS, [0, 0, 0, 1]), icc=built_in("cmyk"))
    assert not black[:, :3].any() and (black[0, 3], black[255, 3]) == (0, 255)
    colours = noise(300, 4) // 3 + 30
    converted = inks(colours, icc=built_in("cmyk"))
    device = separator_of("indigo").settings.device_profile.read_bytes()
    wanted = cms.to_lab(colours / 255, built_in("cmyk"))
    error = np.linalg.norm(cms.to_lab(converted / 255, device) - wanted, axis=1)
    assert error.mean() < 3 and np.abs(converted - colours).mean() > 3


@pytest.mark.parametrize("profile", COLOUR_PROFILES)
def test_argyll_finds_that_colours_in_gamut_print_as_srgb_means_them(profile):
    colours = np.array(list(itertools.product(range(100, 200, 12), repeat=3)))
    colours = colours[np.ptp(colours, axis=1) <= 60]
    wanted = cms.to_lab(colours / 255, None)
    device = separator_of(profile).settings.device_profile

    def xicclu(rows, *options):
        text = "".join(" ".join(map(str, row)) + "\n" for row in rows)
        command = [peer("xicclu"), *options, "-ir", "-pl", device]
        return subprocess.check_output(command, input=text, text=True).splitlines()

    in_gamut = np.array(["(clip)" not in line for line in xicclu(wanted, "-fif", "-kr")])
    amounts = inks(colours, profile, black_point_compensation=False) / 255
    lab = np.array([line.split()[:3] for line in xicclu(amounts, "-v0", "-ff")], float)
    error = np.linalg.norm(lab - wanted, axis=1)[in_gamut]
    assert in_gamut.sum() > 300
    assert error.mean() < 1.5 and error.max() < 4


@pytest.mark.parametrize("profile", COLOUR_PROFILES)
def test_a_ramp_through_neutral_has_no_step(profile):
    ramp = np.stack([GREYS, np.full(256, 128), 255 - GREYS], axis=1)
    assert np.abs(np.diff(inks(ramp, profile), axis=0)).max() <= 12


def test_the_ink_limit_holds_on_the_plates_though_the_curves_add_ink():
    lifted = (0, 70, 100)
    curves = Calibration(input=(0, 50, 100), C=lifted, M=lifted, Y=lifted, K=lifted)
    profile = replace(
        uncalibrated("indigo"),
        color=Color(ink_limit_percent=280),
        curves={"clustered-color": curves},
    )
    ramp = np.arange(0, 256, 5).repeat(256)[:, None, None] * np.ones((1, 256, 4), int)
    ((_, codes),) = screened([page_of(ramp, dpi=1625.6)], profile)
    total = codes.reshape(4, -1, 256 * 256).mean(axis=2).sum(axis=0)
    assert 2.75 < total.max() <= 2.8 and np.abs(np.diff(total)).max() < 0.12


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_only_what_passes_the_limit_is_changed_though_the_curves_add_ink(dtype):
    full = np.iinfo(dtype).max
    given = np.random.default_rng(0).integers(0, full + 1, (1, 300, 4)).astype(dtype).repeat(2, 1)
    given[0, :2] = [full, full, full, 0], [full, full, 0, full]
    limited = given.copy()
    for step in limiting_steps(3.2, [np.linspace(0, 1, 256) ** 0.5] * 4):
        limited = step(limited)
    before, after = (np.sqrt(inks[0] / full).sum(axis=1) for inks in (given, limited))
    assert np.array_equal(limited[0, before < 3.18], given[0, before < 3.18])
    assert np.array_equal(limited[..., 3], given[..., 3])
    assert after[before > 3.2].min() > 3.17 and after.max() <= 3.2


def test_curves_that_take_ink_away_leave_the_limit_alone():
    assert limit_before_curves(2.8, [np.linspace(0, 1, 256) ** 1.3] * 4) == 2.8


@pytest.mark.parametrize(
    ("icc", "notice"),
    [
        (lambda: b"nonsense", "is damaged; the page is taken as sRGB"),
        (lambda: built_in("cmyk"), "is for CMYK, not RGB; the page is taken as sRGB"),
        (lambda: built_in("p3")[:128].ljust(len(built_in("p3")), b"\0"), "is damaged"),
    ],
)
def test_a_broken_embedded_profile_gets_a_notice_and_the_default(icc, notice):
    notices, colours = [], noise(50, 3)
    assert np.array_equal(inks(colours, notices=notices, icc=icc()), inks(colours))
    assert len(notices) == 1 and notice in notices[0]


def test_an_input_profile_acts_as_if_it_were_embedded(tmp_path):
    (tmp_path / "p3.icc").write_bytes(built_in("p3"))
    colours = noise(50, 3)
    given = inks(colours, icc=built_in("srgb"), input_profile=tmp_path / "p3.icc")
    assert np.array_equal(given, inks(colours, icc=built_in("p3")))
    assert np.abs(given - inks(colours)).max() > 10
    (tmp_path / "p3.icc").write_text("nonsense")
    with pytest.raises(InputError, match=r"p3\.icc: not a grey, RGB or CMYK ICC profile"):
        inks(colours, input_profile=tmp_path / "p3.icc")


def test_a_separator_is_freed_without_the_garbage_collector():
    separator = Separator(ColorSettings(mono=False), print)
    separator.for_page(page_of(noise(1, 20, 3)))
    reference = weakref.ref(separator)
    gc.disable()
    try:
        del separator
        assert reference() is None
    finally:
        gc.enable()


def test_an_icc_profile_that_is_replaced_in_place_gets_new_tables(tmp_path):
    def black(name):
        profile = load_profile(name)
        (tmp_path / "a.icc").write_bytes(profile.locate(profile.color.icc).read_bytes())
        settings = ColorSettings(mono=False, device_profile=tmp_path / "a.icc")
        page = page_of(GREYS[None])
        return Separator(settings, print).for_page(page)(page.read(0, 1).copy())

    assert not np.array_equal(black("indigo"), black("laserjet-color"))
