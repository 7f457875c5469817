"""Keeps filled shapes that are thinner than a pixel, which exact fills would lose.

By default Ghostscript fills every pixel that a shape touches, which makes barcodes too dark.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from rip.pages.pdf.marks import Mark, Polygon, bounds
from rip.pages.pdf.objects import ObjectId
from rip.pages.pdf.operators import FILLS, Operands

Hairlines = dict[ObjectId, dict[int, bytes]]
"""For each form, the path to fill after its fill operator of that number."""

_HALF_WIDTH_PX = 0.51


def hairlines_for(marks: Iterable[Mark]) -> Hairlines | None:
    """None if a clipping path is that thin, because nothing can be added to it."""
    found: Hairlines = defaultdict(dict)
    smallest: dict[tuple[ObjectId, int], float] = {}
    for mark in marks:
        if mark.kind == "other" or not (slivers := _slivers(mark.polygons)):
            continue
        if mark.kind == "clip":
            return None
        # A form that is painted at several sizes gets the lines that the smallest needs.
        key, size = (mark.place, mark.fill_number), abs(mark.to_raster.determinant)
        if 0 < size < smallest.get(key, float("inf")):
            smallest[key] = size
            found[mark.place][mark.fill_number] = _outlines(slivers, mark)
    return dict(found)


class HairlineAdder:
    """A visitor that adds one form's hairlines."""

    def __init__(self, paths: dict[int, bytes]) -> None:
        self._paths, self._fills = paths, 0

    def __call__(self, operator: bytes, operands: Operands) -> bytes | None:
        self._fills += operator in FILLS
        if operator in (b"f", b"F", b"f*") and self._fills in self._paths:
            return b"%s %s f" % (operator, self._paths[self._fills])
        return None


def _slivers(polygons: list[Polygon]) -> list[Polygon]:
    """Those that are thin themselves, or that make a thin ring with the next."""
    shapes = [(each, *_area_and_length(each)) for each in polygons if len(each) > 1]
    thin = [each for each, area, length in shapes if _is_thin(area, length)]
    for (outer, area, length), (inner, hole, rim) in pairwise(shapes):
        if _is_thin(abs(area - hole), length + rim):
            gaps = (abs(a - b) for a, b in zip(bounds([outer]), bounds([inner]), strict=True))
            thin += [outer] if max(gaps) < 2 else []
    return thin


def _area_and_length(corners: Polygon) -> tuple[float, float]:
    """The length is half the perimeter."""
    sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
    area = abs(sum((start.conjugate() * end).imag for start, end in sides)) / 2
    return area, sum(abs(end - start) for start, end in sides) / 2


def _is_thin(area: float, length: float) -> bool:
    """Longer than two pixels, and on average less than one across."""
    return length > 2 and area < 0.99 * (length - 1)


def _outlines(polygons: list[Polygon], mark: Mark) -> bytes:
    """A strip one pixel wide along each side, in the coordinates of the mark's own content."""
    to_content, strips = mark.to_raster.inverse(), []
    for corners in polygons:
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            if length := abs(end - start):
                out = (end - start) / length * _HALF_WIDTH_PX * 1j
                strip = map(to_content.moved, (start + out, end + out, end - out, start - out))
                numbers = tuple(n for point in strip for n in (point.real, point.imag))
                strips.append(b"%f %f m %f %f l %f %f l %f %f l h" % numbers)
    return b" ".join(strips)
