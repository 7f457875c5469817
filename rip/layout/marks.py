"""Printer's marks around a page: crop and register marks, plate names and a control strip."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rip.core.inks import CMYK, Ink, colorant_name
from rip.core.raster import MM_PER_INCH, Array, Band
from rip.core.values import frozen
from rip.layout.placer import PlacedPage
from rip.screens.upsample import enlarged

_GAP_MM = 3.0  # Between the page and any mark, so that a cut a little off shows none.
_SIZE_MM = 6.0
_REPEAT_CROP_MM = 1.0, 3.0  # A repeat's crop marks: their gap and length, inside the other marks.
_REPEAT_GAP_MM, _REPEAT_SIZE_MM = 4.5, 5.0
_LINE_MM = 0.1
_LABEL_PX = 1024, 256
_LONGEST_LABEL = 40
_TINTS = (1.0, 0.75, 0.5, 0.25)
_OVERPRINTS = ((0, 1, 1, 0), (1, 0, 1, 0), (1, 1, 0, 0), (0.5, 0.4, 0.4, 0))


@frozen
class _Stamp:
    """Ink amounts (row, column, ink), 0..255, with their top left corner on the sheet."""

    left: int
    top: int
    amounts: Array


class Marks:
    """Marks are contone, so the control strip passes through the page's screen and curves."""

    def __init__(self, placed: PlacedPage, mirror: bool) -> None:
        self._sheet, self._printable = placed.sheet, placed.printable
        self._per_mm = np.array(placed.sheet.dpi) / MM_PER_INCH
        self._inks = np.eye(len(placed.sheet.inks))
        usual = _GAP_MM, _SIZE_MM
        self._gap_mm, self._size_mm = (_REPEAT_GAP_MM, _REPEAT_SIZE_MM) if placed.cuts else usual
        self._stamps = [*self._crop_marks(placed), *self._register_marks(placed)]
        (left, right), (top, bottom) = placed.trim[::2], placed.edges[1::2]
        gap, size = self._px(self._gap_mm), self._px(self._size_mm)
        # Each half of the top and the bottom edge lies between a crop mark and a register mark.
        room = (right - left - size[0]) // 2 - 2 * gap[0]
        halves = left + gap[0], right - gap[0] - room
        names, patches = self._plate_names(room), self._control_strip(room)
        strips = [(names, 0, top - gap[1] - len(names))]
        strips += [(strip, half, bottom + gap[1]) for half, strip in enumerate(patches)]
        for amounts, half, row in strips if room > 0 else ():
            column = halves[half]
            if mirror:
                amounts, column = amounts[:, ::-1], left + right - column - amounts.shape[1]
            self._stamps.append(_Stamp(column, row, amounts))

    def drawn_on(self, band: Band, inks: tuple[Ink, ...]) -> Band:
        """A band of the process inks, or of one spot ink, with their share of the marks."""
        left, top, right, bottom = self._printable
        top, bottom = max(top, band.top), min(bottom, band.top + band.height)
        stamps = [s for s in self._stamps if max(s.top, top) < min(s.top + len(s.amounts), bottom)]
        if not stamps:
            return band
        pixels = enlarged(band, replace(self._sheet, inks=inks)).transpose(0, 2, 1)
        plates = [
            (n, self._sheet.inks.index(k)) for n, k in enumerate(inks) if k in self._sheet.inks
        ]
        per_level = pixels.dtype.type(np.iinfo(pixels.dtype).max // 255)
        for stamp in stamps:
            height, width = stamp.amounts.shape[:2]
            y0, y1 = max(stamp.top, top), min(stamp.top + height, bottom)
            x0 = max(stamp.left, left)
            x1 = max(x0, min(stamp.left + width, right))
            part = stamp.amounts[y0 - stamp.top : y1 - stamp.top, x0 - stamp.left : x1 - stamp.left]
            under = pixels[y0 - band.top : y1 - band.top, x0:x1]
            for own, plate in plates:
                np.maximum(under[..., own], part[..., plate] * per_level, out=under[..., own])
        return Band.at_device_resolution(band.top, pixels)

    def _px(self, length_mm: float) -> tuple[int, int]:
        across, down = np.maximum(1, np.rint(length_mm * self._per_mm))
        return int(across), int(down)

    def _inked(self, shape: Array, inks: Array | float = 1.0) -> Array:
        """A shape in the given amount of each ink; by default solid on every plate."""
        amounts = np.rint(np.broadcast_to(inks, len(self._inks)) * 255).astype(np.uint8)
        inked: Array = shape[..., None] * amounts
        return inked

    def _crop_marks(self, placed: PlacedPage) -> Iterator[_Stamp]:
        left, top, right, bottom = placed.edges
        gap, size = map(self._px, _REPEAT_CROP_MM if placed.cuts else (_GAP_MM, _SIZE_MM))
        line = self._px(_LINE_MM)
        columns, rows = placed.cuts or (placed.trim[::2], placed.trim[1::2])
        across, down = (
            self._inked(np.ones(s, bool)) for s in ((line[1], size[0]), (size[1], line[0]))
        )
        for x in (left - gap[0] - size[0], right + gap[0]):
            yield from (_Stamp(x, y - line[1] // 2, across) for y in rows)
        for y in (top - gap[1] - size[1], bottom + gap[1]):
            yield from (_Stamp(x - line[0] // 2, y, down) for x in columns)

    def _register_marks(self, placed: PlacedPage) -> Iterator[_Stamp]:
        (left, top, right, bottom), trim = placed.edges, placed.trim
        gap, size = self._px(self._gap_mm), self._px(self._size_mm)
        target = self._inked(self._target())
        for x in (left - gap[0] - size[0], right + gap[0]):
            yield _Stamp(x, (trim[1] + trim[3] - size[1]) // 2, target)
        for y in (top - gap[1] - size[1], bottom + gap[1]):
            yield _Stamp((trim[0] + trim[2] - size[0]) // 2, y, target)

    def _target(self) -> Array:
        width, height = self._px(self._size_mm)
        x_mm = (np.arange(width) - (width - 1) / 2) / self._per_mm[0]
        y_mm = (np.arange(height)[:, None] - (height - 1) / 2) / self._per_mm[1]
        half_line_mm = max(_LINE_MM / 2, 0.51 / self._per_mm.min())
        ring = np.abs(np.hypot(x_mm, y_mm) - self._size_mm / 3) < half_line_mm
        target: Array = ring | (np.abs(x_mm) < half_line_mm) | (np.abs(y_mm) < half_line_mm)
        return target

    def _plate_names(self, room: int) -> Array:
        """Each name on its own plate, in a place of its own."""
        from PIL import Image, ImageDraw, ImageFont

        font = ImageFont.load_default(210)
        names = [colorant_name(ink)[:_LONGEST_LABEL] for ink in self._sheet.inks]
        # A long name takes several of the places that a process ink's name fits in.
        places = [1 + int(font.getlength(name)) // _LABEL_PX[0] for name in names]
        width = max(1, min(self._px(16)[0], room // sum(places)))
        height = max(1, round(width / 4 * self._per_mm[1] / self._per_mm[0]))
        labels = []
        for name, count, alone in zip(names, places, self._inks, strict=True):
            label = Image.new("L", (count * _LABEL_PX[0], _LABEL_PX[1]))
            ImageDraw.Draw(label).text((0, 0), name, 255, font)
            shape = np.asarray(label.resize((count * width, height))) > 127
            labels.append(self._inked(shape, alone))
        return np.concatenate(labels, axis=1)

    def _control_strip(self, room: int) -> list[Array]:
        """Tints of each ink, then overprints and a grey, in two halves."""
        colours = [tint * alone for alone in self._inks for tint in _TINTS]
        if self._sheet.inks[:4] == CMYK:
            colours += [np.array(inks) @ self._inks[:4] for inks in _OVERPRINTS]
        count, (width, height) = len(colours) // 2, self._px(self._size_mm)
        patch = np.ones((height, max(1, min(width, room // count))), bool)
        patches = [self._inked(patch, inks) for inks in colours]
        return [np.concatenate(half, axis=1) for half in (patches[:count], patches[count:])]
