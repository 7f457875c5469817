"""Where the two renderers put things, and which of them gets a page."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rip.cli.diagnosis import examine
from rip.core.job import Job, Monitor, PageRanges
from rip.core.raster import Rendering, Space
from rip.pages import ghostscript, read_pages
from rip.pages.request import Request
from rip.pipeline.sides import Rasteriser
from rip.profile import load_profile
from tests.pages.reading import draw, failure, image, pdf, saved, stream
from tests.printing import noise
from tests.support import peer, sample

BOTH = pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
FONT = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Times-Roman >> >>"


def ink_box(found):
    """Left, top, right and bottom of all that is marked."""
    rows, columns = np.nonzero(found.darkness)
    return np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])


@BOTH
@pytest.mark.parametrize("turned", [False, True])
def test_boxes_rotation_and_user_units_put_a_mark_where_a_viewer_shows_it(
    renderer, turned, tmp_path
):
    upright = np.zeros((80, 60), bool)  # The crop box, a point to a pixel.
    upright[10:14, 20:28] = True
    cases = [(turns, unit) for turns in (0, 1, 2, 3, -1) for unit in (1, 2)]
    boxes = "/MediaBox [-50 -50 90 200] /CropBox [500 100 30 20]"
    pages = [("50 86 8 4 re f", f"{boxes} /Rotate {90 * t} /UserUnit {u}") for t, u in cases]
    drawn = draw(saved(tmp_path, pdf(*pages)), renderer, (288.0, 144.0), turned)
    for (turns, unit), found in zip(cases, drawn, strict=True):
        expected = np.rot90(upright, turned - turns)
        assert found.page.size_pt == (expected.shape[1] * unit, expected.shape[0] * unit)
        expected = expected.repeat(2 * unit, axis=0).repeat(4 * unit, axis=1)
        rows, columns = np.nonzero(expected)
        box = [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]
        assert found.darkness.shape == expected.shape and abs(ink_box(found) - box).max() <= 1


@BOTH
def test_a_mark_is_20_mm_from_the_top_corner_whatever_the_height(renderer, tmp_path):
    heights = (100.05, 130.49, 841.89)
    pages = [(f"56.693 {h - 66.693} 10 10 re f", f"/MediaBox [0 0 80 {h}]") for h in heights]
    for found in draw(saved(tmp_path, pdf(*pages)), renderer, 600.0):
        assert abs(ink_box(found)[:2] - 20 / 25.4 * 600).max() < 1


@BOTH
def test_pages_are_selected_and_may_be_left_unread(renderer, tmp_path):
    peer("gs")
    path = saved(
        tmp_path,
        pdf(*[f"{(n + 0.2) / 255} g 0 0 999 999 re f" for n in range(1, 8)], size=(300, 400)),
    )
    request = Request(pages=PageRanges.parse("2,4-6,99"), renderer=renderer, threads=2)
    found = [(page.name, page.read(9, 10)[0, 0, 0]) for page in read_pages(path, request)]
    assert found == [(f"{path}, page {number}", number) for number in (2, 4, 5, 6)]
    assert draw(path, renderer, pages=PageRanges.parse("8-")) == []


@BOTH
def test_text_and_lines_have_no_grey_edge(renderer, tmp_path):
    page = "BT /F 4 Tf 2 9 Td (small) Tj /F 12 Tf (large) Tj ET 3 3 m 60 9 40 40 9 30 c S"
    (found,) = draw(saved(tmp_path, pdf(page, resources=FONT)), renderer, 600.0)
    assert np.unique(found.samples).tolist() == [0, 255]


@BOTH
@pytest.mark.parametrize("width", [0, 0.03, 0.1])
def test_no_thin_line_is_lost(renderer, width, tmp_path):
    heights = [5 + 1.237 * index for index in range(40)]
    pages = [
        "".join(f"{width} w 5 {y} m 90 {y} l S " for y in heights),
        "".join(f"5 {y} 85 {width} re f " for y in heights),
        "".join(f"5 {y} 85 {width} re " for y in heights) + "f",
        "".join(f"5 {y} m 90 {y + 3} l 90 {y + 3 + width} l 5 {y + width} l f " for y in heights),
        "/X Do",
    ]
    scaled = "".join(f"500 {100 * y} 8500 {100 * width} re " for y in heights) + "f"
    form = stream(scaled, "/Subtype /Form /BBox [0 0 9999 9999] /Matrix [.01 0 0 .01 0 0]")
    content = pdf(*pages, objects=[form], resources="/XObject << /X 3 0 R >>")
    for found in draw(saved(tmp_path, content), renderer, 600.0):
        starts = np.diff(found.darkness[:, 100:700].astype(int), axis=0) > 0
        assert np.median(starts.sum(axis=0)) == 40 and starts.sum(axis=0).mean() > 39.9


@BOTH
def test_an_image_at_the_rendering_resolution_comes_through_pixel_for_pixel(renderer, tmp_path):
    samples = noise(1500, 1200, 3)  # More than one of PDFium's bands.
    content = pdf(
        "144 0 0 180 0 0 cm /I Do",
        objects=[image(samples, "/DeviceRGB")],
        resources="/XObject << /I 3 0 R >>",
        size=(144, 180),
    )
    for threads in (1, 3):
        (found,) = draw(saved(tmp_path, content), renderer, 600.0, threads=threads)
        assert np.array_equal(found.samples, samples)


@BOTH
def test_transparency_shows_the_paper(renderer, tmp_path):
    content = pdf("/H gs 1 0 0 rg 0 0 50 100 re f", resources="/ExtGState << /H << /ca 0.5 >> >>")
    row = draw(saved(tmp_path, content), renderer)[0].samples[9].astype(int)
    assert abs(row[9] - [255, 128, 128]).max() <= 1 and row[70].tolist() == [255] * 3


@BOTH
def test_only_annotations_fields_and_layers_meant_for_print_are_printed(renderer, tmp_path):
    kinds = ["/Stamp /F 4", "/Stamp /F 0", "/Stamp /F 6", "/Widget /FT /Tx /T (a) /V (b) /F 4"]
    annotations = [
        f"<< /Type /Annot /Subtype {kind} /Rect [{20 * n} 0 {20 * n + 10} 10] /AP << /N 3 0 R >> >>"
        for n, kind in enumerate(kinds)
    ]
    layer = "<< /Type /OCG /Name (guides) /Usage << /Print << /PrintState /OFF >> >> >>"
    usage = "/AS [<< /Event /Print /Category [/Print] /OCGs [8 0 R] >>]"
    content = pdf(
        ("/OC /L BDC 80 0 10 10 re f EMC", "/Annots [4 0 R 5 0 R 6 0 R 7 0 R]"),
        objects=[stream("0 0 9 9 re f", "/Subtype /Form /BBox [0 0 9 9]"), *annotations, layer],
        resources="/Properties << /L 8 0 R >>",
        catalog=f"/AcroForm <</Fields [7 0 R]>> /OCProperties << /OCGs [8 0 R] /D << {usage} >> >>",
    )
    (found,) = draw(saved(tmp_path, content), renderer)
    assert found.darkness[95, 5::20].tolist() == [255, 0, 0, 255, 0]


@pytest.mark.parametrize("renderer", ["auto", "pdfium", "ghostscript"])
@pytest.mark.parametrize("appearance", ["", "/AP << /N 4 0 R >>"])
def test_a_filled_field_with_no_appearance_or_an_empty_one_is_printed(
    renderer, appearance, tmp_path
):
    field = (
        "<< /Type /Annot /Subtype /Widget /FT /Tx /T (a) /V (Hello) /F 4 /P 6 0 R "
        f"/Rect [10 10 90 40] /DA (/F 20 Tf 0 g) {appearance} >>"
    )
    form = f"/AcroForm << /Fields [3 0 R] /NeedAppearances true /DA (/F 9 Tf) /DR << {FONT} >> >>"
    content = pdf(
        ("", "/Annots [3 0 R]"),
        objects=[field, stream("/Tx BMC EMC", "/Subtype /Form /BBox [0 0 80 30]")],
        catalog=form,
    )
    left, top, right, bottom = ink_box(draw(saved(tmp_path, content), renderer)[0])
    assert 10 <= left < right - 30 and 60 <= top < bottom <= 90


@BOTH
@pytest.mark.parametrize(
    "options",
    [
        "--object-streams=generate",
        "--linearize --object-streams=generate",
        "--linearize --newline-before-endstream",
        "--qdf",
        "--encrypt  owner 256 --",
    ],
)
def test_every_way_of_storing_a_file_draws_the_same(renderer, options, tmp_path):
    plain = saved(tmp_path, pdf("1 0 0 rg 9 9 30 50 re f", ("0 0 9 9 re f", "/Rotate 90")))
    subprocess.run([peer("qpdf"), *options.split(" "), plain, tmp_path / "other"], check=True)
    others = draw(tmp_path / "other", renderer, notify=pytest.fail)
    for expected, found in zip(draw(plain, renderer), others, strict=True):
        assert np.array_equal(found.samples, expected.samples)


@BOTH
@pytest.mark.parametrize("cipher", ["256", "128 --use-aes=y", "40"])
def test_a_password_is_asked_for_checked_and_kept_off_command_lines(
    renderer, cipher, tmp_path, monkeypatch
):
    peer("gs")
    secret, path = "sé(cret) %", tmp_path / "locked"
    plain = saved(tmp_path, pdf("0 0 50 100 re f"))
    options = ["--allow-weak-crypto", "--encrypt", secret, "owner", *cipher.split(), "--"]
    subprocess.run([peer("qpdf"), *options, plain, path], check=True)
    assert "needs a password" in failure(path, renderer=renderer)
    assert "password is wrong" in failure(path, renderer=renderer, password="guess")
    commands, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda c, **k: commands.append(c) or start(c, **k))
    assert draw(path, renderer, password=secret)[0].darkness[9, 9] == 255
    assert commands and "cret" not in str(commands)


def test_a_font_that_is_neither_embedded_nor_standard_is_named_once(tmp_path):
    content = pdf(*["BT /F 9 Tf (a) Tj ET"] * 2, resources=FONT)
    draw(saved(tmp_path, content), "pdfium", notify=(notices := []).append)
    draw(
        saved(tmp_path, content.replace(b"Times-Roman", b"Bodoni-Bold")),
        "pdfium",
        notify=notices.append,
    )
    assert len(notices) == 1 and notices[0].endswith("substituted: Bodoni-Bold")


def test_without_ghostscript_pdfium_draws_with_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr(ghostscript, "program", lambda: None)
    path = saved(tmp_path, pdf("0 0 50 100 re f"))
    request = Request(notify=(notices := []).append, plan=lambda *_: Rendering((9, 9)))
    assert [page.space for page in read_pages(path, request)] == [Space.GREY]
    assert len(notices) == 1 and "Ghostscript is not installed" in notices[0]
    assert "install Ghostscript" in failure(path, renderer="ghostscript")
    assert "install Ghostscript" in failure(saved(tmp_path, "%!\nshowpage"))


def test_pages_of_text_and_photographs_need_no_ghostscript(monkeypatch):
    monkeypatch.setattr(ghostscript, "program", lambda: "/bin/false")
    monkeypatch.setattr(ghostscript, "version", lambda: (10, 0))
    assert len(draw(sample("pages/document-a4.pdf"), "auto", 20.0)) == 4


@pytest.mark.parametrize("name", ["document-a4", "landscape-color-a4", "indigo-test-form-1"])
def test_the_renderers_place_the_samples_alike(name):
    path, first = sample(f"pages/{name}.pdf"), PageRanges.parse("1")
    ours, theirs = (draw(path, r, 200.0, pages=first)[0] for r in ("pdfium", "ghostscript"))
    assert abs(ink_box(ours) - ink_box(theirs)).max() <= 1


@BOTH
@pytest.mark.parametrize("interpolate", [False, True])
def test_an_image_is_interpolated_if_it_asks_to_be(renderer, interpolate, tmp_path):
    wave = np.tile(np.rint(128 + 77 * np.cos(np.arange(36) * np.pi / 3)), (36, 1)).astype(np.uint8)
    picture = image(wave, "/DeviceGray", f"/Interpolate {str(interpolate).lower()}")
    resources = "/XObject << /I 3 0 R >>"
    content = pdf("36 0 0 36 0 0 cm /I Do", objects=[picture], resources=resources, size=(36, 36))
    row = draw(saved(tmp_path, content), renderer, 600.0)[0].darkness[150].astype(float)
    spectrum = abs(np.fft.rfft((row - row.mean()) * np.hanning(len(row))))
    false_wave = spectrum[30] / spectrum[6]  # The steps' own frequency, over the picture's.
    assert false_wave <= 0.05 if interpolate else false_wave > 0.15


KNOCKOUT = "/Subtype /Form /BBox [0 0 99 99] /Group << /S /Transparency /I true /K true >>"
CHECKERS = "{ 4 mul floor exch 4 mul floor add 2 mod }"
WRONG_IN_PDFIUM = {
    "knockout groups": ("/Knockout Do", 127),
    "PostScript calculator functions": ("/Checkers sh", 255),
    "indexed colours": ("/Palette cs 5 sc 0 0 99 99 re f", 255),
}


@pytest.mark.parametrize("feature", WRONG_IN_PDFIUM)
def test_what_pdfium_draws_wrongly_goes_to_ghostscript_or_gets_a_notice(feature, tmp_path):
    page, darkness = WRONG_IN_PDFIUM[feature]
    objects = [
        stream("/Half gs 0 0 99 99 re f 9 9 80 80 re f", KNOCKOUT),
        stream(CHECKERS, "/FunctionType 4 /Domain [0 1 0 1] /Range [0 1]"),
    ]
    resources = (
        "/XObject << /Knockout 3 0 R >> /ExtGState << /Half << /ca .5 >> >> "
        "/ColorSpace << /Palette [/Indexed /DeviceRGB 1 <ffffff000000>] >> /Shading << /Checkers "
        "<< /ShadingType 1 /ColorSpace /DeviceGray /Function 4 0 R /Matrix [99 0 0 99 0 0] >> >>"
    )
    path = saved(tmp_path, pdf(page, objects=objects, resources=resources))
    assert abs(int(draw(path, "auto", notify=pytest.fail)[0].darkness[40, 60]) - darkness) <= 1
    draw(path, "pdfium", notify=(notices := []).append)
    assert len(notices) == 1 and feature in notices[0]


def test_an_old_ghostscript_is_passed_over_with_a_notice(tmp_path, monkeypatch):
    old = saved(tmp_path, "#!/bin/sh\necho 9.27\n", "gs")
    old.chmod(0o755)
    monkeypatch.setattr(ghostscript, "program", lambda: str(old))
    path = saved(tmp_path, pdf("0 0 0 1 k 0 0 50 100 re f"))
    assert draw(path, "auto", notify=(notices := []).append)[0].darkness[9, 9] == 255
    assert "Ghostscript 9.27 is older than 9.54, so PDFium draws it" in notices[0]
    assert any("9.27 is older than 9.54" in finding.adds for finding in examine())


def test_only_a_profile_with_sharp_outlines_renders_them_at_the_full_resolution(tmp_path):
    objects, resources = [image(noise(2, 2), "/DeviceGray")], "/XObject << /I 3 0 R >>"
    content = pdf("0 0 9 9 re f", "/I Do", objects=objects, resources=resources, size=(9, 9))
    sharp = load_profile("indigo-7")
    as_released = replace(sharp, screen=replace(sharp.screen, sharp_outlines=False))
    for profile, expected in ((sharp, [1625.6, 812.8]), (as_released, [812.8, 812.8])):
        pages = Rasteriser(profile, Job(), Monitor()).pages(
            [saved(tmp_path, content)], PageRanges()
        )
        assert [placed.page.dpi[0] for placed in pages] == expected
