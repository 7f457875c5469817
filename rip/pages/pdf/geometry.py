"""The pages of a PDF file: their order, their boxes, and where they fall on a raster."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rip.core.raster import PT_PER_INCH, Rendering
from rip.core.values import frozen
from rip.pages.pdf.file import File
from rip.pages.pdf.syntax import Malformed, Reference

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""

_INHERITED = ("Resources", "MediaBox", "CropBox", "Rotate")
_LETTER = (0.0, 0.0, 612.0, 792.0)  # What viewers show of a page with no size.


class Matrix(NamedTuple):
    """PostScript's: x' = a x + c y + e, y' = b x + d y + f."""

    a: float
    b: float
    c: float
    d: float
    e: float = 0.0
    f: float = 0.0

    def then(self, other: "Matrix") -> "Matrix":
        a, b, c, d, e, f = other
        return Matrix(
            self.a * a + self.b * c,
            self.a * b + self.b * d,
            self.c * a + self.d * c,
            self.c * b + self.d * d,
            self.e * a + self.f * c + e,
            self.e * b + self.f * d + f,
        )


@frozen
class Leaf:
    """A page as the page tree gives it: the object, and what it inherits."""

    node: Any
    inherited: dict[str, Any]

    def entries(self, file: File) -> dict[str, Any]:
        return self.inherited | file.entries(self.node)


def leaves(file: File) -> Iterator[Leaf]:
    root = file.entries(file.trailer.get("Root")).get("Pages")
    pending, seen, count = [Leaf(root, {})], set(), 0
    while pending:
        leaf = pending.pop()
        entries = file.entries(leaf.node)
        if not entries:
            raise Malformed("a page is missing")
        if "Kids" not in entries and entries.get("Type") != "Pages":
            count += 1
            yield leaf
            continue
        mark = leaf.node if isinstance(leaf.node, Reference) else entries.get("Kids")
        if isinstance(mark, Reference):
            if mark in seen:
                raise Malformed("its list of pages runs in a circle")
            seen.add(mark)
        inherited = leaf.inherited | {key: entries[key] for key in _INHERITED if key in entries}
        pending += [Leaf(kid, inherited) for kid in file.items(entries.get("Kids"))[::-1]]
    if count != (stated := file.integer(root, "Count", count)):
        raise Malformed(f"it says {stated} pages and holds {count}")


@frozen
class PageFrame:
    """The part of a page that viewers show."""

    box: Box
    quarter_turns: int  # Clockwise.
    unit_pt: float
    trim: Box | None = None

    @property
    def size(self) -> tuple[float, float]:
        """Upright, in the page's own units."""
        width, height = self.box[2] - self.box[0], self.box[3] - self.box[1]
        return (height, width) if self.quarter_turns % 2 else (width, height)

    @property
    def size_pt(self) -> tuple[float, float]:
        return self.size[0] * self.unit_pt, self.size[1] * self.unit_pt

    @property
    def to_upright(self) -> Matrix:
        """From the page's coordinates to the same units, down from the upright top left corner."""
        left, bottom, right, top = self.box
        return (
            Matrix(1, 0, 0, -1, -left, top),
            Matrix(0, 1, 1, 0, -bottom, -left),
            Matrix(-1, 0, 0, 1, right, -bottom),
            Matrix(0, -1, -1, 0, top, right),
        )[self.quarter_turns]

    def to_raster(self, rendering: Rendering) -> Matrix:
        """From there to pixels."""
        across, down = (dpi * self.unit_pt / PT_PER_INCH for dpi in rendering.dpi)
        turn = Matrix(0, -1, 1, 0, 0, self.size[0]) if rendering.turned else Matrix(1, 0, 0, 1)
        return turn.then(Matrix(across, 0, 0, down))

    def trim_pt(self, turned: bool) -> tuple[float, float, float, float] | None:
        """The trim box on the page as it is drawn: left, top, right and bottom."""
        if self.trim is None:
            return None
        to_points = self.to_upright.then(self.to_raster(Rendering((PT_PER_INCH,) * 2, turned)))
        corners = [Matrix(1, 0, 0, 1, *self.trim[n : n + 2]).then(to_points) for n in (0, 2)]
        (left, right), (top, bottom) = sorted(c.e for c in corners), sorted(c.f for c in corners)
        return left, top, right, bottom


def frame_of(file: File, page: dict[str, Any]) -> PageFrame:
    media = _box(file, page.get("MediaBox")) or _LETTER
    crop = _box(file, page.get("CropBox")) or media
    box = *map(max, media[:2], crop[:2]), *map(min, media[2:], crop[2:])
    if box[0] >= box[2] or box[1] >= box[3]:
        raise Malformed("its crop box lies off the page")
    unit_pt = file.entry(page, "UserUnit")
    if type(unit_pt) not in (int, float) or not 0 < unit_pt < 1e9:
        unit_pt = 1.0
    turns = int(file.integer(page, "Rotate") / 90) % 4
    return PageFrame(
        (box[0], box[1], box[2], box[3]), turns, unit_pt, _box(file, page.get("TrimBox"))
    )


def _box(file: File, value: Any) -> Box | None:
    corners = [file.get(number) for number in file.items(value)]
    if len(corners) != 4 or not all(type(n) in (int, float) and abs(n) < 1e15 for n in corners):
        return None
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    return (left, bottom, right, top) if left < right and bottom < top else None
