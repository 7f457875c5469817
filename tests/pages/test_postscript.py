import struct

import pytest

from rip.color.separator import Separator
from rip.color.settings import ColorSettings
from rip.core.job import PageRanges
from rip.core.raster import Rendering
from rip.pipeline.color import page_color
from tests.pages.reading import failure, read_all, saved
from tests.support import peer

SMALL = {"dpi": (72.0, 72.0), "default_size_pt": (40.0, 30.0)}
FILL = "0 0 999 999 rectfill"
EPS = "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 100 200 120 210\n100 200 10 10 rectfill\n%%EOF\n"


@pytest.fixture
def run(tmp_path):
    peer("gs")
    color = page_color(Separator(ColorSettings(mono=False), print))
    return lambda text, **options: read_all(saved(tmp_path, text), color=color, **SMALL, **options)


def test_each_page_has_the_size_that_it_asks_for_at_our_resolution(run):
    setup = "<< /PageSize [50 20] /HWResolution [300 300] >> setpagedevice"
    found = run(f"%!\nshowpage {setup} showpage")
    assert [each.page.size_pt for each in found] == [(40, 30), (50, 20)]


def test_cmyk_is_kept_and_neutrals_go_to_k(run):
    colours = [".2 .4 .6 .8 setcmykcolor", "0 setgray", "0 0 0 setrgbcolor", "1 1 1 setrgbcolor"]
    black = "[/Separation /Black /DeviceGray {}]"
    colours += [f"1 0 0 0 setcmykcolor {FILL} true setoverprint {black} setcolorspace"]
    found = run("%!\n" + "".join(f"{colour} {FILL} showpage\n" for colour in colours))
    inks = [[51, 102, 153, 204], [0, 0, 0, 255], [0, 0, 0, 255], [0, 0, 0, 0], [255, 0, 0, 255]]
    assert [each.samples[9, 9].tolist() for each in found] == inks


def test_a_spot_colour_is_converted_and_named(run):
    spot = "[/Separation (Reflex Blue) /DeviceCMYK {0 0 0}] setcolorspace"
    (found,) = run(f"%!\n{spot} {FILL} showpage", notify=(notices := []).append)
    assert found.samples[9, 9].tolist() == [255, 0, 0, 0]
    assert len(notices) == 1 and notices[0].endswith("Reflex Blue")


def test_eps_is_cut_to_its_box_with_or_without_a_preview(run):
    preview = struct.pack("<4s6IH", b"\xc5\xd0\xd3\xc6", 30, len(EPS), 0, 0, 0, 0, 0xFFFF)
    for content in (EPS, preview + EPS.encode()):
        (found,) = run(content)
        assert found.page.size_pt == (20, 10) and found.darkness[5, [5, 15]].tolist() == [255, 0]


FIGURE = (
    "%!PS-Adobe-3.1 EPSF-3.0\n%%BoundingBox: {}\n%%Pages: 1\n%%EndComments\n%%BeginProlog\n"
    "%%EndProlog\n%%Page: 1 1\n100 200 10 10 rectfill\n"
)
BOX = "100 200 120 210"


@pytest.mark.parametrize(
    ("content", "untidy"),
    [
        (FIGURE.format(BOX) + "%%EOF\n" + f"%{'x' * 78}\n" * 2000, False),
        (FIGURE.format(BOX) + "%%EOF\n%AI9_PrintingDataEnd\n%%BeginProlog\n", False),
        (FIGURE.format("(atend)") + f"showpage\n%%Trailer\n%%BoundingBox: {BOX}\n%%EOF", False),
        (FIGURE.format("(atend)") + f"%%Trailer\r%%BoundingBox: {BOX}\r", False),
        (FIGURE.format(BOX), True),
    ],
    ids=["comments after the end", "private data", "box at the end", "and no showpage", "no end"],
)
def test_eps_prints_however_it_ends(run, content, untidy):
    (found,) = run(content, notify=(notices := []).append)
    assert found.page.size_pt == (20, 10) and found.darkness[5, [5, 15]].tolist() == [255, 0]
    assert len(notices) == untidy


@pytest.mark.parametrize(
    "rest", ["1 2\n", "9 dict begin\n", "%%BeginDocument: a\n%%EOF\n1\n%%Page:"]
)
def test_eps_that_stops_in_the_middle_of_something_is_truncated(rest, tmp_path):
    peer("gs")
    assert "truncated" in failure(saved(tmp_path, FIGURE.format(BOX) + rest), **SMALL)


def test_a_spot_colour_overprints(run):
    spot = "true setoverprint [/Separation (Brand) /DeviceCMYK {0 0 0}] setcolorspace 1 setcolor"
    program = f"%!\n0 0 1 0 setcmykcolor {FILL} {spot} {FILL} showpage"
    (found,) = run(program, plan=lambda *_: Rendering((72.0, 72.0)))
    assert found.page.size_pt == (40, 30) and found.samples[9, 9].tolist() == [255, 0, 255, 0]


def test_a_dieline_neither_prints_nor_knocks_out(run):
    spot = "[/Separation (CutContour) /DeviceCMYK {0 0 0}] setcolorspace 1 setcolor"
    program = f"%!\n0 0 1 0 setcmykcolor {FILL} {spot} {FILL} showpage"
    (found,) = run(program, plan=lambda *_: Rendering((9.0, 9.0)), notify=(notices := []).append)
    assert (found.samples == [0, 0, 255, 0]).all() and "not printed: CutContour" in notices[0]


@pytest.mark.parametrize("bar", ["0 .6803 30 rectfill", "0 moveto 0 30 rlineto stroke"])
def test_bars_keep_their_width_and_hairlines_print(bar, tmp_path):
    peer("gs")
    program = f"%!\n.6803 setlinewidth 1 1.3606 39 {{ {bar} }} for 0 35.03 40 .01 rectfill showpage"
    (found,) = read_all(saved(tmp_path, program), default_size_pt=(40.0, 40.0))
    assert abs(found.darkness[200, 20:315].mean() / 2.55 - 50) <= 3
    assert found.darkness[:60].any(axis=0).all()


@pytest.mark.parametrize(
    "prefix", ["\x04", "\x1b%-12345X@PJL JOB\r\n@PJL ENTER LANGUAGE=POSTSCRIPT\r\n"]
)
def test_a_drivers_job_control_is_passed_over(run, prefix):
    assert len(run(f"{prefix}%!PS-Adobe-3.0\nshowpage\n\x04\x1b%-12345X")) == 1


def test_a_figure_that_does_not_call_itself_eps_is_shown_too(run):
    assert run(f"%!PS-Adobe-2.0\n%%BoundingBox: 0 0 9 9\n{FILL}")[0].darkness.all()


def test_a_range_ends_the_program_after_its_last_page(run):
    program = f"%!\n1 1 9 {{ 255 div 0 0 0 setcmykcolor {FILL} showpage }} for {{}} loop"
    assert [each.samples[0, 0, 0] for each in run(program, pages=PageRanges.parse("2,4"))] == [2, 4]


def test_what_a_program_prints_cannot_reach_the_raster(run, capfd):
    chatter = "(P5) = (%stdout) (w) file dup (P7) writestring flushfile 20000 {(chatter) =} repeat"
    (found,) = run(f"%!\n{chatter} {FILL} showpage {chatter}")
    assert found.darkness.min() == 255 and capfd.readouterr() == ("", "")


def test_a_program_cannot_write_files_whatever_the_environment_says(tmp_path, monkeypatch):
    peer("gs")
    monkeypatch.setenv("GS_OPTIONS", "-dNOSAFER")
    target = tmp_path / "written"
    assert "invalidfileaccess" in failure(saved(tmp_path, f"%!\n({target}) (w) file showpage"))
    assert not target.exists()


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("%!\nshowpage nonsense", "undefined in nonsense"),
        (f"%!\n{FILL}", "showpage"),
        ("%!PS-Adobe-3.0\n%%Pages: 2\nshowpage\n", "truncated"),
        ("%!PS-Adobe-3.0\n%%Pages: (atend)\nshowpage\n", "truncated"),
        (f"%!PS-Adobe-3.0\n%%BoundingBox: 0 0 9 9\n%%Pages: 1\n{FILL}", "truncated"),
        (f"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n%%EndProlog\n{FILL}", "truncated"),
        ("%!\n<< /PageSize [99999 99999] >> setpagedevice showpage", "past the limit"),
    ],
)
def test_a_program_that_goes_wrong_fails_with_its_cause(program, cause, tmp_path):
    peer("gs")
    assert cause in failure(saved(tmp_path, program), **SMALL)
