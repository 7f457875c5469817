"""The inks that a PDF page ends in, beside those of an image of the same colours."""

import numpy as np
import pytest

from rip.color.separator import Separator
from rip.color.settings import ColorSettings
from rip.core.raster import Page, Space
from rip.pipeline.color import page_color
from tests.pages.reading import distance, draw, ghostscript_profile, image, pdf, saved, stream

SHEET = "0 0 100 100 re f"
SOME_CMYK = "1 0 0 0 k 0 0 1 1 re f "
RGB_GROUP = "/Group << /S /Transparency /CS /DeviceRGB >>"


def separation(name, inks):
    tint = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [0 0 0 0] /C1 [{inks}] >>"
    return f"[/Separation /{name} /DeviceCMYK {tint}]"


RESOURCES = (
    f"/ColorSpace << /Spot {separation('PANTONE#20185#20C', '0 1 .8 0')} "
    f"/Unused {separation('Gold', '0 0 1 0')} /Black {separation('Black', '0 0 0 1')} "
    "/Press [/ICCBased 3 0 R] /Screen [/ICCBased 4 0 R] /Wide [/ICCBased 5 0 R] >> "
    "/ExtGState << /Over << /OP true /op true /OPM 1 >> /Half << /ca 0.5 >> >> "
    "/XObject << /Ramp 6 0 R /Form 7 0 R >>"
)
RAMP = np.arange(256, dtype=np.uint8).reshape(1, 256, 1)


def separator(kind="press", **settings):
    device = ghostscript_profile("default_cmyk") if kind == "press" else None
    return Separator(ColorSettings(mono=kind == "mono", device_profile=device, **settings), print)


def inks_of(page, samples, job):
    """Always as four inks."""
    inks = job.for_page(page)(samples.copy())
    return np.pad(inks, ((0, 0), (0, 0), (4 - inks.shape[2], 0)))


@pytest.fixture
def printed(tmp_path):
    """The inks along the middle of each page, 256 pixels to a page."""
    objects = [
        stream(ghostscript_profile(name).read_bytes(), f"/N {count}", compress=True)
        for name, count in (("default_cmyk", 4), ("srgb", 3), ("a98", 3))
    ]
    objects += [image(RAMP.repeat(3, axis=2), "/DeviceRGB")]
    objects += [stream(f"0 0 0 1 k {SHEET}", "/Subtype /Form /BBox [0 0 100 100]", compress=True)]

    def run(pages, job, renderer="auto", **options):
        path = saved(tmp_path, pdf(*pages, objects=objects, resources=RESOURCES))
        drawn = draw(path, renderer, 256 * 0.72, color=page_color(job), **options)
        return np.array([inks_of(each.page, each.samples[99:100], job)[0] for each in drawn])

    return run


def beside(colours):
    """Each on a page of its own, then beside CMYK, then on a page that blends in RGB."""
    pages = [f"{colour} {SHEET}" for colour in colours]
    blended = [(f"q /Half gs {SOME_CMYK} Q {page}", RGB_GROUP) for page in pages]
    return pages + [SOME_CMYK + page for page in pages] + blended


@pytest.mark.parametrize("kind", ["press", "plain", "mono"])
@pytest.mark.parametrize("renderer", ["auto", "pdfium"])
def test_every_black_is_solid_k_alone_and_every_white_is_empty(printed, kind, renderer):
    blacks = ["0 g", "0 0 0 rg", "0 0 0 1 k", "/Black cs 1 sc", "/Screen cs 0 0 0 sc"]
    whites = ["1 g", "1 1 1 rg", "0 0 0 0 k", "/Screen cs 1 1 1 sc", "/Wide cs 1 1 1 sc"]
    if renderer == "auto":
        blacks += ["/Press cs 0 0 0 1 sc"]
        whites += ["/Press cs 0 0 0 0 sc"]
    job = separator(kind)
    assert (printed([*beside(blacks), "/Form Do"], job, renderer) == [0, 0, 0, 255]).all()
    assert not printed(beside(whites), job, renderer).any()


def test_device_cmyk_passes_unchanged(printed):
    colours = [".2 .4 .6 .8 k", "0 0 0 rg 0 0 1 1 re f .5 g .2 .4 .6 .8 k"]
    assert (printed(beside(colours), separator()) == [51, 102, 153, 204]).all()


@pytest.mark.parametrize("space", ["[/ICCBased 3 0 R]", "/DeviceRGB"])
@pytest.mark.parametrize("black", ["0 0 0 1 k", "/Wide cs 0 0 0 sc"])
def test_black_stays_black_in_a_group_that_blends_in_another_space(black, space, tmp_path):
    group = f"/Subtype /Form /BBox [0 0 100 100] /Group << /S /Transparency /I true /CS {space} >>"
    press = stream(ghostscript_profile("ps_cmyk").read_bytes(), "/N 4")
    wide = stream(ghostscript_profile("a98").read_bytes(), "/N 3")
    objects = [press, stream(f"{black} {SHEET}", group, compress=True), wide]
    resources = (
        "/XObject << /Form 4 0 R >> /ExtGState << /Mix << /BM /Multiply >> >> "
        "/ColorSpace << /Wide [/ICCBased 5 0 R] >>"
    )
    path = saved(tmp_path, pdf("/Mix gs /Form Do", objects=objects, resources=resources))
    (found,) = draw(path, "auto", color=page_color(separator()))
    assert (found.samples == [0, 0, 0, 255]).all()


@pytest.mark.parametrize("black", ["0 0 0 1 k", "/Lab cs 0 0 0 sc"])
def test_half_grey_in_a_soft_mask_lets_half_through(black, tmp_path):
    group = "/Subtype /Form /BBox [0 0 100 100] /Group << /S /Transparency /CS /DeviceGray >>"
    resources = (
        "/ExtGState << /Fade << /SMask << /S /Luminosity /G 3 0 R >> >> >> "
        "/ColorSpace << /Lab [/Lab << /WhitePoint [.9642 1 .8249] >>] >>"
    )
    mask = stream(f".5 g {SHEET}", group)
    path = saved(tmp_path, pdf(f"/Fade gs {black} {SHEET}", objects=[mask], resources=resources))
    (found,) = draw(path, "ghostscript", color=page_color(separator()))
    assert distance(found.darkness, 128) <= 2


@pytest.mark.parametrize(("lightness", "black", "cast"), [(100, 0, 1), (0, 255, 8)])
def test_lab_white_and_black_stay_all_but_pure(lightness, black, cast, tmp_path):
    lab = "[/Lab << /WhitePoint [.9642 1 .8249] /Range [-128 127 -128 127] >>]"
    drawing = f"/L cs {lightness} 0 0 sc {SHEET}"
    path = saved(tmp_path, pdf(drawing, resources=f"/ColorSpace << /L {lab} >>"))
    c, m, y, k = draw(path, "ghostscript", color=page_color(separator()))[0].samples[9, 9].tolist()
    assert c == 0 and max(m, y) <= cast and abs(k - black) <= 1


def test_lab_needs_no_range(tmp_path):
    resources = "/ColorSpace << /L [/Lab << /WhitePoint [.9642 1 .8249] >>] >>"
    path = saved(tmp_path, pdf(f"/L cs 50 70 40 sc {SHEET}", resources=resources))
    red, green, _ = draw(path, "ghostscript")[0].samples[9, 9]
    assert red > 200 and green < 60


def test_tagged_k_stays_on_k(printed):
    inks = printed(beside(["/Press cs 0 0 0 .5 sc"]), separator())
    assert not inks[..., :3].any() and distance(inks[..., 3], 128) <= 3


@pytest.mark.parametrize("kind", ["press", "plain", "mono"])
@pytest.mark.parametrize("renderer", ["auto", "ghostscript"])
def test_every_rgb_neutral_is_on_k_and_as_dark_as_in_an_image(printed, kind, renderer):
    job, samples = separator(kind), RAMP.repeat(3, axis=2)
    expected = inks_of(Page.from_array(samples, Space.RGB), samples, job)
    ramp = "100 0 0 100 0 0 cm /Ramp Do"
    inks = printed([ramp, SOME_CMYK + ramp, f"/Perceptual ri {SOME_CMYK}{ramp}"], job, renderer)
    assert not inks[..., :3].any() and distance(inks, expected) <= 0.015 * 255


@pytest.mark.parametrize("grey", ["srgb", "ink"])
@pytest.mark.parametrize("kind", ["press", "mono"])
def test_device_grey_is_as_dark_as_in_an_image_whatever_is_beside_it(printed, grey, kind):
    job = separator(kind, grey=grey)
    expected = inks_of(Page.from_array(RAMP, Space.GREY), RAMP, job)
    ramp = "".join(f"{v / 255:.5f} g {(v + 0.3) / 2.56:.4f} 0 99 100 re f " for v in range(256))
    inks = printed([ramp, SOME_CMYK + ramp, f"1 0 0 rg 0 0 1 1 re f {ramp}"], job)
    assert not inks[..., :3].any() and distance(inks, expected) <= 0.015 * 255


def test_wide_gamut_rgb_is_not_clipped_to_srgb_on_its_way(printed):
    wide, narrow = printed([f"/Wide cs 0 1 0 sc {SHEET}", f"0 1 0 rg {SHEET}"], separator())
    assert wide[9, 0] > narrow[9, 0] + 10


def test_the_jobs_rgb_profile_applies_once_with_or_without_cmyk_on_the_page(printed):
    job = separator(input_profile=ghostscript_profile("a98").read_bytes())
    tagged = printed([f"/Wide cs .3 .6 .4 sc {SHEET}"], separator())
    assert distance(printed(beside([".3 .6 .4 rg"]), job), tagged) <= 6


def test_overprint_keeps_the_inks_beneath(printed):
    under = f"1 0 0 0 k {SHEET} /Over gs"
    pages = [f"{under} 0 0 0 1 k {SHEET}", f"{under} /Spot cs 1 sc {SHEET}"]
    assert distance(printed(pages, separator())[:, 9], [[255, 0, 0, 255], [255, 255, 204, 0]]) <= 1


@pytest.mark.parametrize("renderer", ["auto", "pdfium"])
def test_a_spot_colour_is_converted_and_named_once(printed, renderer):
    pages = [f"/Spot cs 1 sc {SHEET}"] * 2
    inks = printed(pages, separator(), renderer, notify=(notices := []).append)
    assert inks[..., 1].min() > 200
    (notice,) = (notice for notice in notices if "spot colours" in notice)
    assert notice.endswith("process inks: PANTONE 185 C")
