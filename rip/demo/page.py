"""The test page: a picture, ramps, overprints, fine text and line patterns on A4."""

import numpy as np
from matplotlib.path import Path

from rip.core.media import MEDIA
from rip.core.raster import MM_PER_INCH, Array, Page
from rip.demo.canvas import Box, Canvas, Percents
from rip.demo.landscape import landscape

DETAILS_MM: dict[str, Box] = {"picture": (119.5, 66, 8, 6), "text": (100.5, 214.6, 8, 6)}
"""The parts that are most worth magnifying."""

_LEFT, _WIDTH = 15.0, 180.0
_PICTURE_DPI = 200
_PAPER: Percents = (0, 0, 0, 0)
_BLACK: Percents = (0, 0, 0, 100)
_RAMPS = {
    "C": (1, 0, 0, 0),
    "M": (0, 1, 0, 0),
    "Y": (0, 0, 1, 0),
    "K": (0, 0, 0, 1),
    "CMY": (0.9, 0.8, 0.8, 0),
}
_STEPS_PERCENT = (1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 100)
_OVERPRINTS: dict[str, Percents] = {
    "red": (0, 100, 100, 0),
    "green": (100, 0, 100, 0),
    "blue": (100, 100, 0, 0),
    "rich black": (60, 40, 40, 100),
    "orange": (0, 50, 100, 0),
    "skin": (8, 30, 38, 0),
    "sky": (45, 15, 0, 0),
    "leaf": (55, 20, 85, 10),
    "grey CMY": (50, 40, 40, 0),
    "grey K": (0, 0, 0, 50),
}
_WORDS = "Sphinx of black quartz, judge my vow. 0123456789"


def draw_test_page(dpi: float = 600.0, caption: str = "") -> Page:
    """The page in CMYK at that resolution; its rows are drawn as they are read."""
    canvas = Canvas(MEDIA["a4"].size_mm, dpi)
    canvas.text((_LEFT, 25), "rip test page", 26, font="DejaVuSans-Bold")
    if caption:
        canvas.text((110, 25), caption[:48].replace("$", r"\$"), 9)
    size_px = (round(side_mm / MM_PER_INCH * min(dpi, _PICTURE_DPI)) for side_mm in (90, _WIDTH))
    canvas.picture((_LEFT, 31, _WIDTH, 90), landscape(*size_px))
    _ramps(canvas, 128)
    _overprints(canvas, 189)
    _text(canvas, 208)
    _lines(canvas, 251)
    return canvas.page("test page")


def _ramps(canvas: Canvas, top: float) -> None:
    left, width = _LEFT + 9, _WIDTH - 9
    for place, percent in enumerate(_STEPS_PERCENT):
        canvas.text((left + place * width / len(_STEPS_PERCENT) + 1, top - 1), f"{percent} %", 6)
    for place, (name, ink) in enumerate(_RAMPS.items()):
        y = top + 11.6 * place
        canvas.text((_LEFT, y + 6.2), name, 8)
        for offset, amounts in ((0, np.array(_STEPS_PERCENT) / 100), (5.2, np.linspace(0, 1, 256))):
            canvas.picture((left, y + offset, width, 5.2), amounts[None, :, None] * ink)


def _overprints(canvas: Canvas, top: float) -> None:
    pitch = (_WIDTH + 1) / len(_OVERPRINTS)
    for place, (name, ink) in enumerate(_OVERPRINTS.items()):
        canvas.tint((_LEFT + place * pitch, top, pitch - 1, 11), ink)
        canvas.text((_LEFT + place * pitch, top + 14), name, 6)


def _text(canvas: Canvas, top: float) -> None:
    """Small type on paper, on a tint, reversed out of black, and in two inks."""
    panels: list[tuple[Percents, Percents]] = [
        (_PAPER, _BLACK),
        ((20, 8, 30, 0), _BLACK),
        (_BLACK, _PAPER),
        (_PAPER, (100, 70, 0, 0)),
    ]
    width = _WIDTH / len(panels)
    for place, (ground, ink) in enumerate(panels):
        left, y = _LEFT + place * width, top + 1.5
        canvas.tint((left, top, width, 37), ground)
        for size_pt in (2, 3, 4, 5, 6, 8, 10):
            for font in ("DejaVuSerif", "DejaVuSans"):
                y += size_pt * 0.37 + 0.45
                words = f"{size_pt} pt {_WORDS}"[: 215 // size_pt]
                canvas.text((left + 1.5, y), words, size_pt, ink, font)


def _lines(canvas: Canvas, top: float) -> None:
    """Bars of a few pixels, a star, and rings that sweep through every screen's frequency."""
    side = 13.5
    for place, width_px in enumerate((1, 2, 3, 4)):
        left = _LEFT + place * (side + 1)
        for row in range(2):
            box = (left, top + row * (side + 1), side, side)
            y, x = np.indices(canvas.size_px(box))
            across = np.where(x < x.max() / 2, x + y, x - y) if row else np.where(x > y, x, y)
            canvas.picture(box, _in_black(across // width_px % 2))
        canvas.text((left, top + 31), f"{width_px}/{canvas.dpi:.0f} in", 6)

    spokes = np.arange(120) * np.pi / 60
    rim = np.stack([np.cos(spokes), np.sin(spokes)], axis=1).reshape(-1, 2, 2)
    wedges = np.concatenate([np.zeros((len(rim), 1, 2)), rim], axis=1) * 14 + (90, top + 14)
    canvas.shape(Path.make_compound_path_from_polys(wedges), _BLACK)
    canvas.text((76, top + 31), "60 spokes", 6)

    box = (107, top, _LEFT + _WIDTH - 107, 28)
    y, x = np.indices(canvas.size_px(box), np.float32) / canvas.dpi
    sweep_lpi_per_in = 150 / float(x.max())
    rings = np.cos(np.pi * sweep_lpi_per_in * (x**2 + (y - y.max() / 2) ** 2))
    canvas.picture(box, _in_black(0.45 + 0.35 * rings))
    canvas.text((107, top + 31), "0 to 150 lines an inch: any further rings are moiré", 6)


def _in_black(amounts: Array) -> Array:
    return np.asarray(amounts[..., None] * np.array(_BLACK, np.float32) / 100)
