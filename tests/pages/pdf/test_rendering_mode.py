"""Barcodes, hairlines and overprinted spot colours in Ghostscript."""

import numpy as np
import pytest

from rip.color.separator import Separator
from rip.color.settings import ColorSettings
from rip.pipeline.color import page_color
from tests.pages.reading import draw, pdf, saved

PLACES = [10 + 1.3606 * n for n in range(50)]


def test_bars_keep_their_width_beside_a_hairline(tmp_path):
    hairline = "0 0 0 1 k 5 90.03 90 .01 re f "
    pages = [
        "".join(f"{x} 20 .6803 60 re f " for x in PLACES),
        "".join(f"{x} 20 m {x + 0.6803} 20 l {x + 0.6803} 80 l {x} 80 l f " for x in PLACES),
        ".6803 w " + "".join(f"{x} 20 m {x} 80 l S " for x in PLACES),
    ]
    for found in draw(saved(tmp_path, pdf(*(hairline + page for page in pages))), "auto", 600.0):
        assert abs(found.darkness[400, 90:635].mean() / 2.55 - 50) <= 3
        assert found.darkness[:100, 50:780].any(axis=0).all()


def test_a_thin_ring_and_a_thin_clip_are_not_lost(tmp_path):
    pages = (
        "20 20.07 60 60 re 20.02 20.09 59.96 59.96 re f*",
        "5 50.07 90 .02 re W n 0 0 99 99 re f",
    )
    for found in draw(saved(tmp_path, pdf(*pages)), "ghostscript", 600.0):
        assert found.darkness[:500, 200:600].any(axis=0).all()


@pytest.mark.parametrize(
    "other",
    ["0 0 0 1 k 0 0 99 20 re f", "1 0 0 0 k 0 0 20 20 re f", "1 sc 0 0 20 20 re f"],
    ids=["black over it", "cyan beside it", "the spot beside it"],
)
def test_an_overprint_elsewhere_does_not_change_a_spots_tint(other, tmp_path):
    curve = "<< /FunctionType 2 /Domain [0 1] /N 2 /C0 [0 0 0 0] /C1 [0 1 1 0] >>"
    resources = (
        f"/ColorSpace << /S [/Separation /Brand /DeviceCMYK {curve}] >> "
        "/ExtGState << /Over << /OP true /OPM 1 >> >>"
    )
    content = pdf(f"/S cs .5 sc 30 0 40 99 re f /Over gs {other}", resources=resources)
    color = page_color(Separator(ColorSettings(mono=False), print))
    inks = draw(saved(tmp_path, content), "auto", color=color)[0].samples.astype(int)
    assert np.abs(inks[[50, 90], 50, 1] - 64).max() <= 1
