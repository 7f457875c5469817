"""One sheet that shows whether a printer keeps our dots, or resamples and screens them again."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rip.core.errors import ProfileError, ignore
from rip.core.job import Job, Monitor
from rip.core.raster import MM_PER_INCH, Array, Page, Sheet, Space
from rip.layout.placer import PagePlacer
from rip.pipeline import print_job
from rip.profile import Profile

Box = tuple[float, float, float, float]
"""Left, top, width and height, in the millimetres of the design."""

_DESIGN_MM = (170, 245)  # It is centred on the sheet, and reduced if the sheet is small.
_LEAST_SCALE = 0.45
_BLACK = 100  # Palette indices up to here are percentages of black.
_SOLIDS = {"cyan": "C", "magenta": "M", "yellow": "Y", "red": "MY", "green": "CY", "blue": "CM"}
_TINTS_PERCENT = (5, 10, 25, 50, 75)


def print_dot_test(
    profile: Profile, destination: str, media: str | None, monitor: Monitor | None = None
) -> None:
    print_job([draw_dot_test(profile, media)], profile, destination, Job(raw=True), monitor)


def draw_dot_test(profile: Profile, media: str | None = None) -> Page:
    """The whole sheet at the engine's resolution, to be printed pixel for pixel."""
    placer = PagePlacer(profile, Job(media=media), ignore)
    medium = placer.layout.chosen or placer.layout.media[0]
    sheet, border_mm = placer.sheet_of(medium), max(8, *placer.layout.margins_mm)
    scale = min(1, *((medium.size_mm[n] - 2 * border_mm) / _DESIGN_MM[n] for n in (0, 1)))
    if scale < _LEAST_SCALE:
        raise ProfileError(f"{profile.name}: {medium} is too small for the test page; give --media")
    canvas = _Canvas(sheet, scale)
    across, down = sheet.dpi
    canvas.text("Does this printer keep rip's dots?", 0, 7, 7)
    canvas.text(f"{profile.name[:40]}, {profile.device.format}, {across:g} x {down:g} dpi", 0, 14)
    _single_pixels(canvas)
    _scaling(canvas)
    _screen(canvas)
    if len(sheet.inks) > 1:
        _inks(canvas)
    palette = np.zeros((_BLACK + 1 + len(_SOLIDS), 4), np.uint8)
    palette[: _BLACK + 1, 3] = np.rint(np.linspace(0, 255, _BLACK + 1))
    palette[_BLACK + 1 :] = [[255 * (ink in inks) for ink in "CMYK"] for inks in _SOLIDS.values()]
    space = Space.CMYK if len(sheet.inks) > 1 else Space.BLACK

    def read(top: int, bottom: int) -> Array:
        return np.asarray(palette[:, -space.channels :].take(canvas.pixels[top:bottom], axis=0))

    return Page("dot test", sheet.width_px, sheet.height_px, space, read, sheet.dpi)


def _single_pixels(canvas: "_Canvas") -> None:
    """Both patterns ink two pixels of any 2 × 2, so they differ in nothing but dot gain."""
    canvas.heading("1. Single pixels", 26, "Kept: a word is visible. Screened again: even grey.")
    area = canvas.area((0, 34, 170, 36))
    rows, columns = np.ogrid[: area.shape[0], : area.shape[1]]
    word = canvas.lettering("KEPT", 36, bold=True)
    top, left = (np.array(area.shape) - word.shape) // 2
    inside = np.zeros(area.shape, bool)
    inside[top : top + word.shape[0], left : left + word.shape[1]] = word
    area[:] = _BLACK * ((rows + columns * inside) % 2)


def _scaling(canvas: "_Canvas") -> None:
    canvas.heading("2. Scaling", 80, "Kept: each panel is even. Resampled: bands or stripes.")
    for place, (width_px, axis) in enumerate([(1, 0), (1, 1), (2, 0), (2, 1)]):
        area = canvas.area((43 * place, 88, 41, 30))
        area[:] = _BLACK * (np.indices(area.shape, sparse=True)[axis] // width_px % 2)
        canvas.text(f"{width_px}-pixel {('rows', 'columns')[axis]}", 43 * place, 122, 2.8)
    true_mm = 1 / canvas.scale
    length_mm = 100 if canvas.scale > 0.8 else 50
    canvas.area((0, 130, length_mm * true_mm + 0.2, 0.3))[:] = _BLACK
    for mark_mm in range(0, length_mm + 1, 10):
        canvas.area((mark_mm * true_mm, 127, 0.2, 3))[:] = _BLACK
    canvas.text(f"This rule is {length_mm} mm long.", length_mm * true_mm + 4, 130, 2.8)


def _screen(canvas: "_Canvas") -> None:
    kept = "Under a loupe, compare these with rip's proof. A second pattern is the printer's."
    canvas.heading("3. The screen", 142, kept)
    for place, percent in enumerate(_TINTS_PERCENT):
        canvas.area((34.4 * place, 150, 32.4, 28))[:] = percent
        canvas.text(f"{percent} %", 34.4 * place, 182, 2.8)


def _inks(canvas: "_Canvas") -> None:
    kept = "Under a loupe. Kept: solid ink. Converted: dots, or specks of another colour."
    canvas.heading("4. Inks", 194, kept)
    for place, name in enumerate([*_SOLIDS, "black"]):
        index = _BLACK + 1 + place if name in _SOLIDS else _BLACK
        canvas.area((24.5 * place, 202, 23, 28))[:] = index
        canvas.text(name, 24.5 * place, 234, 2.8)


class _Canvas:
    """A sheet of palette indices."""

    def __init__(self, sheet: Sheet, scale: float) -> None:
        self.pixels, self.scale = np.zeros((sheet.height_px, sheet.width_px), np.uint8), scale
        self._px_per_mm = np.array(sheet.dpi) / MM_PER_INCH * scale
        self._corner_px = (self.pixels.shape[::-1] - self._px_per_mm * _DESIGN_MM) / 2

    def area(self, box: Box) -> Array:
        left, top = self._at(*box[:2])
        width, height = np.maximum(1, np.rint(self._px_per_mm * box[2:])).astype(int)
        return self.pixels[top : top + height, left : left + width]

    def heading(self, title: str, baseline_mm: float, advice: str) -> None:
        self.text(title, 0, baseline_mm, 4.5)
        self.text(advice, 0, baseline_mm + 5.5)

    def text(self, words: str, left_mm: float, baseline_mm: float, type_mm: float = 3.4) -> None:
        mask, (left, top) = self.lettering(words, type_mm), self._at(left_mm, baseline_mm - type_mm)
        area = self.pixels[top : top + mask.shape[0], left : left + mask.shape[1]]
        area[mask[: area.shape[0], : area.shape[1]]] = _BLACK

    def lettering(self, words: str, type_mm: float, bold: bool = False) -> Array:
        """A mask whose baseline is one em from its top. Bold capitals are cropped to their ink."""
        across, down = self._px_per_mm
        font, stroke = ImageFont.load_default(type_mm * down), round(type_mm * down / 25) * bold
        words = words.encode("ascii", "replace").decode().replace("\n", " ")
        image = Image.new(
            "1", (round(font.getlength(words)) + 4 * stroke + 1, round(1.3 * type_mm * down))
        )
        ImageDraw.Draw(image).text(
            (stroke, type_mm * down), words, 1, font, "ls", stroke_width=stroke
        )
        mask = image.crop(image.getbbox()) if bold else image
        return np.array(mask.resize((max(1, round(mask.width * across / down)), mask.height)))

    def _at(self, left_mm: float, top_mm: float) -> Array:
        return np.asarray(np.rint(self._corner_px + self._px_per_mm * (left_mm, top_mm)), int)
