"""A CMYK drawing in millimetres, which is rasterised band by band at any resolution."""

from collections.abc import Callable
from pathlib import Path as File
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from rip.core.raster import MM_PER_INCH, PT_PER_INCH, Array, Page, Space
from rip.core.values import frozen

Box = tuple[float, float, float, float]
"""Left, top, width and height in millimetres."""
Percents = tuple[float, float, float, float]
"""Of C, M, Y and K."""

_FONTS = File(matplotlib.get_data_path(), "fonts", "ttf")


@frozen
class _Patch:
    """Opaque ink in a rectangle: `paint(rows, target)` fills those of its rows."""

    rows: range
    columns: range
    paint: Callable[[range, Array], None]


class Canvas:
    """A drawing in which each object knocks out what lies under it."""

    def __init__(self, size_mm: tuple[float, float], dpi: float) -> None:
        self.dpi = dpi
        self._px_per_mm = dpi / MM_PER_INCH
        self._size_px = [round(side * self._px_per_mm) for side in size_mm]
        self._patches: list[_Patch] = []

    def size_px(self, box: Box) -> tuple[int, int]:
        """A box's rows and columns."""
        rows, columns = self._pixels(box)
        return len(rows), len(columns)

    def picture(self, box: Box, amounts: Array) -> None:
        """Draw ink amounts 0..1, (row, column, ink), scaled to fill a box."""
        rows, columns = self._pixels(box)
        samples = np.rint(255 * np.clip(amounts, 0, 1)).astype(np.uint8)
        across = np.arange(len(columns)) * samples.shape[1] // len(columns)

        def paint(part: range, target: Array) -> None:
            down = (np.array(part) - rows.start) * len(samples) // len(rows)
            samples[down].take(across, axis=1, out=target)

        self._patches.append(_Patch(rows, columns, paint))

    def tint(self, box: Box, ink: Percents) -> None:
        self.picture(box, np.array([[ink]]) / 100)

    def text(
        self,
        at: tuple[float, float],
        words: str,
        size_pt: float,
        ink: Percents = (0, 0, 0, 100),
        font: str = "DejaVuSans",
    ) -> None:
        """Draw a line of text from the left end of its baseline, in one of matplotlib's fonts."""
        face = FontProperties(fname=_FONTS / f"{font}.ttf")
        outline = TextPath((0, 0), words, size_pt * MM_PER_INCH / PT_PER_INCH, face)
        self.shape(outline.transformed(Affine2D().scale(1, -1).translate(*at)), ink)

    def shape(self, outline: Path, ink: Percents) -> None:
        """Ink the pixels that are more than half inside an outline, so that edges stay sharp."""
        points = np.asarray(outline.vertices) * self._px_per_mm
        if outline.codes is not None:
            points = points[outline.codes != Path.CLOSEPOLY]
        (left, top), (right, bottom) = np.floor(points.min(axis=0)), np.ceil(points.max(axis=0))
        rows, columns = range(int(top), int(bottom)), range(int(left), int(right))
        agg: Any = RendererAgg(len(columns), len(rows), self.dpi)  # type: ignore[no-untyped-call]
        style = agg.new_gc()
        style.set_linewidth(0)
        style.set_snap(False)
        place = Affine2D().scale(self._px_per_mm, -self._px_per_mm).translate(-left, bottom)
        agg.draw_path(style, outline, place, (0, 0, 0))
        inside = np.asarray(agg.buffer_rgba())[..., 3] > 127

        def paint(part: range, target: Array) -> None:
            target[inside[part.start - rows.start :][: len(part)]] = np.rint(np.array(ink) * 2.55)

        self._patches.append(_Patch(rows, columns, paint))

    def page(self, name: str) -> Page:
        width, height = self._size_px
        return Page(name, width, height, Space.CMYK, self._read, (self.dpi,) * 2, sequential=False)

    def _read(self, top: int, bottom: int) -> Array:
        band = np.zeros((bottom - top, self._size_px[0], 4), np.uint8)
        for patch in self._patches:
            if part := range(max(patch.rows.start, top), min(patch.rows.stop, bottom)):
                target = band[part.start - top : part.stop - top]
                patch.paint(part, target[:, patch.columns.start : patch.columns.stop])
        return band

    def _pixels(self, box: Box) -> tuple[range, range]:
        left, top, width, height = (side * self._px_per_mm for side in box)
        return range(round(top), round(top + height)), range(round(left), round(left + width))
