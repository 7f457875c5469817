"""Cutting lines and other processing steps, and the box that is the page."""

import pytest

from rip.color.spot_fates import Fate, SpotFates
from tests.pages.reading import draw, pdf, saved

TINT = "<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [0 0 0 0] /C1 [0 1 0 0] >>"
CYAN = "1 0 0 0 k 0 0 100 100 re f"
LINE = "/S CS 1 SCN 10 w 0 50 m 100 50 l S"
IN_A_LAYER = f"/OC /Step BDC {LINE} EMC 0 0 9 9 re f"


def drawn(folder, content, spot, group="Structural", renderer="auto", **fates):
    layer = f"<< /Type /OCG /Name (a) /GTS_Metadata << /GTS_ProcStepsGroup /{group} >> >>"
    resources = f"/ColorSpace << /S [/Separation /{spot} /DeviceCMYK {TINT}] >> "
    resources += "/Properties << /Step 3 0 R >>"
    catalog = "/OCProperties << /OCGs [3 0 R] /D << >> >>"
    document = pdf(f"{CYAN} {content}", objects=[layer], resources=resources, catalog=catalog)
    notices = []
    (found,) = draw(
        saved(folder, document), renderer, notify=notices.append, spots=SpotFates(**fates)
    )
    return found, [notice for notice in notices if "PDFium" not in notice]


@pytest.mark.parametrize("renderer", ["auto", "pdfium"])
@pytest.mark.parametrize(
    ("content", "spot", "named"),
    [(IN_A_LAYER, "Fold", "the Structural layer"), (LINE, "CutContour", "CutContour")],
)
def test_a_cutting_line_does_not_print_and_gets_a_notice(renderer, content, spot, named, tmp_path):
    found, (notice,) = drawn(tmp_path, content, spot, renderer=renderer)
    assert (found.samples == found.samples[9, 9]).all() and named in notice


@pytest.mark.parametrize(
    ("group", "spot", "fates", "plates"),
    [
        ("Structural", "Fold", {}, []),
        ("Structural", "Fold", {"rules": {"fold": "keep"}}, ["Fold"]),
        ("Structural", "CutContour", {"rules": {"cutcontour": "keep"}}, ["CutContour"]),
        ("White", "Opaque", {}, ["Opaque"]),
    ],
)
def test_a_step_gets_a_plate_if_it_is_an_ink_or_is_asked_for(group, spot, fates, plates, tmp_path):
    found, notices = drawn(
        tmp_path, IN_A_LAYER, spot, group, default=Fate.KEEP, stations=3, **fates
    )
    assert [plane.name for plane in found.page.spots] == plates and len(notices) == (not plates)


def test_white_is_not_converted_to_process_inks(tmp_path):
    found, notices = drawn(tmp_path, IN_A_LAYER, "White", "White")
    assert found.samples[50, 50].tolist() == [255, 0, 0, 0] and "the White layer" in notices[0]


@pytest.mark.parametrize("renderer", ["pdfium", "ghostscript"])
def test_the_chosen_box_is_the_page_even_beyond_the_crop_box(renderer, tmp_path):
    boxes = "/CropBox [9 9 91 91] /BleedBox [5 5 95 95] /TrimBox [10 10 90 80]"
    path = saved(tmp_path, pdf(("0 0 100 100 re f", boxes)))
    for box, size, trim in (
        ("media", (100, 100), (10, 20, 90, 90)),
        ("bleed", (90, 90), (5, 15, 85, 85)),
        ("trim", (80, 70), (0, 0, 80, 70)),
    ):
        (found,) = draw(path, renderer, box=box)
        assert (found.page.size_pt, found.page.trim_pt) == (size, trim) and found.darkness.all()
