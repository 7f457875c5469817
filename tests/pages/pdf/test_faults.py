"""Damaged PDF files, and the look that decides what a page needs."""

import base64
import io
import subprocess
import sys
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from PIL import Image

from rip.core.input_file import InputFile
from rip.core.raster import Rendering
from rip.pages import ghostscript
from rip.pages.pdf.document import Document
from rip.pages.pdf.preflight import preflight
from rip.pages.pdf.streams import inflate
from rip.pages.pdf.uses import Uses
from tests.pages.reading import (
    EDITS,
    draw,
    failure,
    image,
    mutated,
    pdf,
    read_or_refuse,
    saved,
    stream,
)
from tests.printing import noise
from tests.support import peer

FILL = "0 0 50 100 re f"
KINDS = Uses.GREY | Uses.RGB | Uses.INKS | Uses.BLENDING | Uses.UNFIT_FOR_PDFIUM
BOTH = pytest.mark.parametrize("renderer", ["auto", "ghostscript"])


def preflights(path):
    document = Document(InputFile(str(path), path.open("rb")), None)
    return [preflight(document, page.entries()) for page in document.pages]


@pytest.mark.parametrize(
    ("page", "uses"),
    [
        ("0 g 1.0 1 1.00 RG (the k word) Tj", Uses.NOTHING),
        (".5 G", Uses.GREY),
        ("0 0 1 rg", Uses.RGB),
        ("q 0 0 0 1\nK/F", Uses.INKS),
        ("0 0 0 1 % black\nk", Uses.INKS),
        ("/Device#43MYK cs", Uses.INKS),
        ("/Indexed cs", Uses.INKS),
        ("/Shade sh", Uses.INKS),
        ("/Form Do", Uses.INKS),
        ("/Tile scn", Uses.INKS | Uses.UNFIT_FOR_PDFIUM),
        ("/Glyphs 9 Tf", Uses.INKS),
        ("/Mask gs", Uses.INKS | Uses.BLENDING),
        ("BI /W 1 /H 1 /BPC 8 /CS /CMYK ID abcd EI", Uses.INKS | Uses.UNFIT_FOR_PDFIUM),
        (("", "/Annots [<< /F 4 /AP << /N << /On 3 0 R >> >> >>]"), Uses.INKS),
        (("", "/Annots [<< /F 0 /AP << /N 3 0 R >> >>]"), Uses.NOTHING),
        (("", "/Annots [<< /F 4 /Subtype /Line >>]"), Uses.RGB),
        (stream(base64.a85encode(b"0 0 0 1 k") + b"~>", "/Filter [/ASCII85Decode]"), Uses.INKS),
        (stream(b"0 0 1 rg".hex() + ">", "/Filter /ASCIIHexDecode"), Uses.RGB),
        (stream(" " * ((1 << 20) - 8) + "0 0 0 1 k", compress=True), Uses.INKS),
    ],
    ids=range(19),
)
def test_preflight_finds_colour_wherever_it_is_used_and_only_there(page, uses, tmp_path):
    resources = (
        "/XObject << /Form 3 0 R >> /Pattern << /Tile 3 0 R >> "
        "/Shading << /Shade << /ColorSpace /DeviceCMYK >> >> "
        "/ColorSpace << /Indexed [/Indexed /DeviceCMYK 0 (\\)(ab))] >> "
        "/Font << /Glyphs << /Subtype /Type3 /CharProcs << /a 3 0 R >> >> >> "
        "/ExtGState << /Mask << /SMask << /G 3 0 R >> >> >>"
    )
    content = pdf(page, objects=[stream("0 1 0 0 k /Form", "/Subtype /Form")], resources=resources)
    assert preflights(saved(tmp_path, content))[0].uses & KINDS == uses


def test_content_that_cannot_be_looked_into_counts_as_using_everything(tmp_path):
    content = pdf(
        stream("?" * 300_000, "/Filter /LZWDecode"), resources="/ExtGState << /O << /OP true >> >>"
    )
    assert Uses.ANY_COLOUR | Uses.OVERPRINT in preflights(saved(tmp_path, content))[0].uses


def test_an_update_replaces_the_object_that_it_names(tmp_path):
    content = pdf(".5 g")
    body = b"3 0 obj\n" + stream("0 0 0 1 k") + b"\nendobj\n"
    update = b"xref\n3 1\n%010d 00000 n \ntrailer <</Root 1 0 R/Prev %d>>\nstartxref %d\n%%%%EOF"
    update %= len(content), content.index(b"xref"), len(content) + len(body)
    assert preflights(saved(tmp_path, content + body + update))[0].uses == Uses.INKS
    assert "truncated" in failure(saved(tmp_path, content + body))


@pytest.mark.parametrize("options", [[], ["--linearize"], ["--object-streams=generate"]])
def test_a_file_cut_short_anywhere_is_truncated(options, tmp_path):
    plain = saved(tmp_path, pdf(FILL, FILL, FILL))
    done = subprocess.run([peer("qpdf"), *options, plain, "-"], capture_output=True, check=True)
    for share in (0.2, 0.5, 0.7, 0.9):
        assert "truncated" in failure(saved(tmp_path, done.stdout[: int(len(done.stdout) * share)]))


def with_picture(picture):
    return pdf("99 0 0 99 0 0 cm /I Do", objects=[picture], resources="/XObject << /I 3 0 R >>")


def jpeg():
    Image.fromarray(noise(64, 64)).save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


GREY = "/Subtype /Image /Width 64 /Height 64 /BitsPerComponent 8 /ColorSpace /DeviceGray"
DEFLATED = zlib.compress(FILL.encode() * 9, 0)
DAMAGED = {
    "stops short": pdf(stream(DEFLATED[:40], "/Filter /FlateDecode")),
    "checksum": pdf(stream(DEFLATED.replace(b"50", b"60"), "/Filter /FlateDecode")),
    "corrupt": pdf(stream(b"x\x9c" + b"\xff" * 9, "/Filter /FlateDecode")),
    "content is missing": pdf(FILL).replace(b"/Contents 3", b"/Contents 9"),
    "picture is missing": pdf("/I Do", resources="/XObject << /I 99 0 R >>"),
    "picture stops": with_picture(stream(bytes(2000), GREY, compress=True)),
    "a picture stops": with_picture(stream(jpeg()[:1500], f"{GREY} /Filter /DCTDecode")),
    "page is missing": pdf(FILL, FILL).replace(b"6 0 R]", b"9 0 R]"),
    "damaged": b"%PDF-1.4\nnothing\n%%EOF\n",
    "past the limit": pdf(FILL, size=(90000, 90000)),
    "no page": pdf(),
}


@BOTH
@pytest.mark.parametrize("cause", DAMAGED)
def test_damage_that_a_renderer_would_paint_over_fails_the_job(cause, renderer, tmp_path):
    peer("gs")
    assert cause in failure(saved(tmp_path, DAMAGED[cause]), renderer=renderer)


@pytest.mark.parametrize("page", ["/Gone Do", "/Gone sh", "/Gone gs /Gone Do"])
def test_a_page_that_paints_what_it_does_not_have_fails(page, tmp_path):
    peer("gs")
    assert "cannot draw it" in failure(saved(tmp_path, pdf(page)))


@pytest.mark.parametrize("slip", ["/Gone gs", "1 Tz (a) Tj ET", "--1 0 m n", "[0 0] 0 d"])
def test_a_slip_costs_a_notice_and_not_the_rest_of_the_page(slip, tmp_path):
    path = saved(tmp_path, pdf(f"{slip} {FILL}", FILL))
    pages = draw(path, "ghostscript", notify=(notices := []).append)
    if ghostscript.version() >= (10, 0):  # The old interpreter gives up, and its notice says so.
        assert [found.darkness[9, 9] for found in pages] == [255, 255]
    if notices or "Tz" not in slip:  # 10.02 does not count that one as an error.
        assert len(notices) == 1 and "check the print" in notices[0]


@pytest.mark.parametrize("options", [[], ["--linearize"]])
def test_a_file_of_object_streams_is_amended_without_a_repair(options, tmp_path):
    resources = "/ColorSpace << /L [/Lab << /WhitePoint [.9642 1 .8249] >>] >>"
    plain = saved(tmp_path, pdf(f"/L cs 50 70 40 sc {FILL}", resources=resources))
    command = [peer("qpdf"), "--object-streams=generate", *options, plain, tmp_path / "packed"]
    subprocess.run(command, check=True)
    (found,) = draw(tmp_path / "packed", "ghostscript", notify=(notices := []).append)
    assert found.samples[9, 9, 0] > 200 and not notices


@BOTH
@pytest.mark.parametrize(
    "content",
    [
        pdf(FILL).replace(b"%PDF-1.7\n", b"%PDF-1.7\n% shifts every offset\n"),
        pdf(FILL).partition(b"xref")[0] + b"trailer << /Root 1 0 R >>\n",
        b"\x1b%-12345X@PJL ENTER LANGUAGE=PDF\n" + pdf(FILL) + b"\x1b%-12345X",
        pdf(FILL).replace(b"/Length 15", b"/Length 99"),
        pdf(FILL) + bytes(9000),
        pdf(stream(zlib.compress(FILL.encode())[:-4], "/Filter /FlateDecode")),
        pdf(FILL).replace(b"/Root", b"/Info 2 0 R /Root"),
    ],
    ids=range(7),
)
def test_an_untidy_file_with_nothing_lost_is_printed(content, renderer, tmp_path):
    assert draw(saved(tmp_path, content), renderer)[0].darkness[9, [9, 70]].tolist() == [255, 0]


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (with_picture(stream(jpeg()[:-2], f"{GREY} /Filter /DCTDecode")), "no end marker"),
        (pdf(f"BT /F 9 Tf ET {FILL}", resources="/Font << /F 99 0 R >>"), "font"),
    ],
    ids=range(2),
)
def test_a_fault_that_loses_nothing_costs_one_notice(content, notice, tmp_path):
    (found,) = draw(saved(tmp_path, content), "auto", notify=(notices := []).append)
    assert found.darkness.any() and len(notices) == 1 and notice in notices[0]


@BOTH
def test_a_small_file_may_have_large_object_numbers(renderer, tmp_path):
    content = pdf(FILL).replace(b"/Contents 3 0 R", b"/Contents 9000 0 R").partition(b"xref")[0]
    offsets = [content.index(b"%d 0 obj" % number) for number in (1, 2, 3, 4)] + [len(content)]
    content += b"9000 0 obj\n" + stream(FILL) + b"\nendobj\n"
    rows = [b"%010d 00000 n \n" % offset for offset in offsets]
    table = b"xref\n0 5\n0000000000 65535 f \n%s9000 1\n%s" % (b"".join(rows[:4]), rows[4])
    ending = b"trailer << /Size 9001 /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n" % len(content)
    (found,) = draw(saved(tmp_path, content + table + ending), renderer, notify=pytest.fail)
    assert found.darkness[9, 9] == 255


def test_names_need_not_be_utf_8(tmp_path):
    resources = "/XObject << /F#e8 3 0 R >>"
    form = stream(FILL, "/Subtype /Form /BBox [0 0 99 99] /OC << /Type /OCG /Name (a) >>")
    content = pdf("/F#e8 Do", objects=[form], resources=resources)
    assert draw(saved(tmp_path, content), "pdfium", notify=pytest.fail)[0].darkness[9, 9] == 255


def test_a_cross_reference_stream_may_use_any_png_predictor(tmp_path):
    body = pdf(FILL).partition(b"xref")[0]
    offsets = [body.index(b"%d 0 obj" % number) for number in range(1, 5)] + [len(body)]
    rows = np.array([[0, 0, 0], *([1, *divmod(offset, 256)] for offset in offsets)], np.uint8)
    predicted = np.insert(np.diff(rows, prepend=np.uint8(0)), 0, 1, axis=1)  # The Sub predictor.
    entries = (
        "/Type /XRef /Size 6 /W [1 2 0] /Root 1 0 R /DecodeParms << /Predictor 11 /Columns 3 >>"
    )
    table = stream(predicted.tobytes(), entries, compress=True)
    content = body + b"5 0 obj\n%s\nendobj\nstartxref\n%d\n%%%%EOF\n" % (table, len(body))
    assert draw(saved(tmp_path, content), "pdfium", notify=pytest.fail)[0].darkness[9, 9] == 255


@pytest.mark.parametrize("name", ["FlateDecode", "ASCII85Decode", "ASCIIHexDecode"])
def test_checking_an_image_holds_only_a_piece_of_it(name, tmp_path):
    rows = noise(1, 4000).tobytes()
    stored = {
        "FlateDecode": lambda: zlib.compress(rows * 4000, 0),
        "ASCII85Decode": lambda: base64.a85encode(rows, wrapcol=80) * 4000 + b"~>",
        "ASCIIHexDecode": lambda: rows.hex().encode() * 4000 + b">",
    }[name]()
    entries = f"{GREY.replace('64', '4000')} /Filter /{name}"
    path = saved(tmp_path, with_picture(stream(stored, entries)))
    tracemalloc.start()
    preflights(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 << 20


def test_a_stream_that_was_flushed_and_never_closed_is_whole():
    deflater = zlib.compressobj()
    stored = deflater.compress(b"all of it") + deflater.flush(zlib.Z_SYNC_FLUSH)
    assert b"".join(inflate([stored])) == b"all of it"


@BOTH
@pytest.mark.parametrize("profile", [b"no profile", imagecodecs.cms_profile("srgb")], ids=[0, 1])
def test_a_broken_or_foreign_profile_is_ignored_with_a_notice(profile, renderer, tmp_path):
    objects = [image(np.full((2, 2), 99, np.uint8), "[/ICCBased 4 0 R]"), stream(profile, "/N 1")]
    content = pdf("99 0 0 99 0 0 cm /I Do", objects=objects, resources="/XObject << /I 3 0 R >>")
    (found,) = draw(saved(tmp_path, content), renderer, notify=(notices := []).append)
    assert found.samples[9, 9, 0] in (98, 99)
    assert len(notices) == 1 and "ICC profile" in notices[0]


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    resources = "/XObject << /I 3 0 R >> /ColorSpace << /C [/Indexed [/ICCBased 3 0 R] 1 (ab)] >>"
    page = "/C cs /I Do 0 1 0 rg", "/CropBox [0 0 9 9] /Rotate 90 /Annots [<< /F 4 >>]"
    content = pdf(page, objects=[image(noise(2, 2), "/DeviceGray")], resources=resources)
    path = saved(tmp_path_factory.mktemp("seeds"), content)
    command = [peer("qpdf"), "--object-streams=generate", "--compress-streams=n", path, "-"]
    return content, subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize("seed", [0, 1])
@given(edits=EDITS)
def test_only_our_errors_come_from_looking_at_a_mangled_file(seed, edits, seeds, tmp_path):
    syntax = b"0123456789 /[]<>()R-.%"
    edits = [(place, syntax[value % len(syntax)] if value % 4 else value) for place, value in edits]
    plan = Rendering((9.0, 9.0))
    read_or_refuse(saved(tmp_path, mutated(seeds[seed], edits)), plan=lambda *_: plan)


def test_operands_after_the_last_operator_bring_no_warning_of_pythons(tmp_path):
    path = saved(tmp_path, pdf("0 0 0 1 k 0 0 50 .01 re f 1 2 3"))
    peer("gs")
    command = [sys.executable, "-m", "rip", "print", path, "-p", "laserjet-color", "-o", "-"]
    assert b"Warning" not in subprocess.run(command, capture_output=True, check=True).stderr
