"""The colour space that a page is composed in, through a shipped profile's whole separation."""

import itertools
from functools import cache

import numpy as np
import pytest
from colour.difference import delta_E_CIE2000

from rip.core.raster import Page, Space
from rip.pipeline.color import page_color
from tests.color.support import built_in, printed_lab, separator_of
from tests.pages.reading import draw, ghostscript_profile, image, pdf, saved, stream
from tests.support import ROOT

SHEET = "0 0 999 999 re f"
TINT = ".3 0 0 0 k 0 0 1 1 re f "
RNG = np.random.default_rng(0)
STEPS = np.arange(0, 256, 15)
CMYK = np.vstack(
    [
        RNG.integers(0, 256, (120, 4)),
        RNG.integers(150, 256, (40, 4)),  # Shadows.
        *(np.outer(STEPS, ink) for ink in np.eye(4, dtype=int)),
        [[191, 173, 171, 230], [0, 0, 0, 235], [0, 0, 0, 245]],
    ]
).astype(np.uint8)
RGB = np.vstack(
    [
        RNG.integers(0, 256, (150, 3)),
        RNG.integers(200, 256, (40, 3)),
        RNG.integers(0, 60, (20, 3)),
        list(itertools.product((0, 255), repeat=3)),
        np.outer(STEPS, [1, 1, 1]),
    ]
).astype(np.uint8)
GREY = STEPS[:, None].astype(np.uint8)
SPACES = {1: Space.GREY, 3: Space.RGB, 4: Space.CMYK}


@cache
def press(name):
    if name == "swop":
        return ghostscript_profile("default_cmyk").read_bytes()
    if name == "libvips":
        return built_in("cmyk")
    return (ROOT / "profiles" / "icc" / f"{name}.icc").read_bytes()


def with_intent(number):
    return "/OutputIntents [<< /S /GTS_PDFX /OutputConditionIdentifier (Press) " + (
        f"/DestOutputProfile {number} 0 R >>]"
    )


def patches(colours, space):
    """One point wide each, above the first row of the page."""
    values = (" ".join(f"{value / 255:.5f}" for value in colour) for colour in colours)
    return f"{space} cs " + "".join(f"{v} sc {x} 2 999 9 re f " for x, v in enumerate(values))


def in_an_image(job, colours, icc=None):
    space = SPACES[colours.shape[1]]
    page = Page("image", len(colours), 1, space, None, icc=icc)
    inks = job.for_page(page)(colours[None].copy())[0]
    return np.pad(inks, ((0, 0), (4 - inks.shape[1], 0)))


@pytest.fixture
def in_a_pdf(tmp_path):
    """The inks along a row of each page. The profile is object 3, and the space /Press."""

    def run(job, *pages, profile="swop", objects=(), resources="", notices=None, **options):
        content = pdf(
            *pages,
            objects=[stream(press(profile), "/N 4"), *objects],
            resources=f"/ColorSpace << /Press [/ICCBased 3 0 R] {ALL} >> {STATES} {resources}",
            size=(256, 8),
            **options,
        )
        notify = pytest.fail if notices is None else notices.append
        drawn = draw(saved(tmp_path, content), "auto", color=page_color(job), notify=notify)
        rows = [job.for_page(each.page)(each.samples[2:3].copy())[0] for each in drawn]
        return np.array([np.pad(row, ((0, 0), (4 - row.shape[1], 0))) for row in rows], int)

    return run


ALL = "/All [/Separation /All /DeviceCMYK << /FunctionType 2 /Domain [0 1] /N 1 "
ALL += "/C0 [0 0 0 0] /C1 [1 1 1 1] >>]"
STATES = "/ExtGState << /Over << /OP true /OPM 1 >> /Difference << /BM /Difference >> "
STATES += "/Vivid << /RI /Perceptual >> >>"


def worst_difference(found, expected, profile="indigo"):
    wanted = printed_lab(expected, profile)
    labs = (printed_lab(page[: len(expected)], profile) for page in found)
    return max(delta_E_CIE2000(lab, wanted).max() for lab in labs)


@pytest.mark.parametrize("name", ["swop", "libvips", "laserjet-color"])
def test_tagged_cmyk_prints_as_in_an_image_alone_or_beside_device_cmyk(name, in_a_pdf):
    job = separator_of("indigo")
    picture = image(np.resize(CMYK, (1, 256, 4)), "[/ICCBased 3 0 R]")
    pages = [patches(CMYK, "/Press"), "256 0 0 8 0 0 cm /I Do"]
    found = in_a_pdf(
        job,
        *pages,
        *(TINT + page for page in pages),
        profile=name,
        objects=[picture],
        resources="/XObject << /I 4 0 R >>",
    )
    assert worst_difference(found, in_an_image(job, CMYK, press(name))) <= 1.5


@pytest.mark.parametrize("profile", ["indigo", "laserjet-color"])
def test_rgb_and_grey_print_as_in_an_image_whatever_the_page_is_composed_in(profile, in_a_pdf):
    job = separator_of(profile)
    for colours, space in ((RGB, "/DeviceRGB"), (GREY, "/DeviceGray")):
        beside = "", TINT, "/Press cs .3 0 0 0 sc 0 0 1 1 re f "
        found = in_a_pdf(job, *(other + patches(colours, space) for other in beside))
        assert worst_difference(found, in_an_image(job, colours), profile) <= 1.5


@pytest.fixture
def from_swop():
    return separator_of("indigo", input_profile=ghostscript_profile("default_cmyk"))


def test_the_input_profile_converts_device_cmyk_exactly_as_in_an_image(from_swop, in_a_pdf):
    (found,) = in_a_pdf(from_swop, patches(CMYK, "/DeviceCMYK"))
    assert np.array_equal(found[: len(CMYK)], in_an_image(from_swop, CMYK))


def test_overprint_and_registration_colour_survive_an_input_profile(from_swop, in_a_pdf):
    pages = f"1 0 0 0 k {SHEET} /Over gs 0 0 0 1 k {SHEET}", f"/All cs 1 sc {SHEET}"
    overprinted, registration = in_a_pdf(from_swop, *pages)[:, 9]
    assert overprinted[0] > 170 and overprinted[3] == 255 and registration.min() > 125


def test_the_engines_own_profile_as_input_profile_changes_nothing(in_a_pdf):
    own = separator_of("indigo").settings.device_profile
    found = in_a_pdf(separator_of("indigo", input_profile=own), f".5 .4 .4 0 k {SHEET}")
    assert abs(found[0, 9] - [127.5, 102, 102, 0]).max() < 1


def test_an_output_intent_is_simulated_with_grey_as_its_k_and_rgb_black_on_k(in_a_pdf):
    job = separator_of("laserjet-color")
    pages = patches(CMYK, "/DeviceCMYK"), f".6 g {SHEET}", f"{TINT} 0 0 0 rg {SHEET}"
    inks, grey, black = in_a_pdf(job, *pages, catalog=with_intent(3))
    assert np.array_equal(inks[: len(CMYK)], in_an_image(job, CMYK, press("swop")))
    assert (grey == in_an_image(job, np.uint8([[0, 0, 0, 102]]), press("swop"))).all()
    assert (black == [0, 0, 0, 255]).all()


def test_a_pure_ink_of_another_press_stays_pure_under_an_output_intent(in_a_pdf):
    job, intent = separator_of("indigo"), stream(press("libvips"), "/N 4")
    found = in_a_pdf(job, f"/Press cs 0 0 1 0 sc {SHEET}", objects=[intent], catalog=with_intent(4))
    assert (found == [0, 0, 255, 0]).all()


def test_an_output_intent_that_is_ignored_gets_one_notice(in_a_pdf):
    job, page = separator_of("indigo", output_intent="ignore"), f".2 .4 .6 0 k {SHEET}"
    found = in_a_pdf(job, page, page, catalog=with_intent(3), notices=(notices := []))
    assert (found == [51, 102, 153, 0]).all()
    assert len(notices) == 1 and "output intent, Press, is ignored" in notices[0]


@pytest.mark.parametrize(
    ("intent", "choice"),
    [("perceptual", "/Perceptual ri"), ("absolute", "/AbsoluteColorimetric ri")],
)
def test_each_object_is_converted_with_its_own_rendering_intent(intent, choice, in_a_pdf):
    job, colour = separator_of("indigo"), np.uint8([[51, 153, 77]])
    page = f".2 .6 .3 rg {SHEET} {choice} .2 .6 .3 rg 100 0 999 999 re f"
    pages = [page, page.replace(choice, "/Vivid gs")][: 1 + (intent == "perceptual")]
    found = in_a_pdf(job, *pages)
    usual, asked = (
        in_an_image(job, colour),
        in_an_image(separator_of("indigo", intent=intent), colour),
    )
    assert abs(found[:, 9] - usual).max() <= 4 and abs(found[:, 200] - asked).max() <= 4
    assert abs(usual.astype(int) - asked).max() > 8


@pytest.mark.parametrize("group", ["", "/Group << /S /Transparency /CS /DeviceRGB >>"])
def test_black_on_the_page_does_not_change_a_blend_of_rgb_and_stays_solid(group, in_a_pdf):
    blend = "1 1 0 rg 0 0 99 9 re f /Difference gs 0 1 1 rg 0 0 99 9 re f"
    pages = (blend, group), (f"0 0 0 1 k 150 0 99 9 re f {blend}", group)
    alone, with_black = in_a_pdf(separator_of("indigo"), *pages)
    assert abs(with_black[9] - alone[9]).max() <= 6
    assert with_black[200].tolist() == [0, 0, 0, 255]
