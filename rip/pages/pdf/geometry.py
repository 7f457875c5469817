"""The boxes and rotation of a PDF page, and where the page falls on a raster."""

from typing import Any, NamedTuple

from rip.core.job import PageBox
from rip.core.raster import PT_PER_INCH, Rendering
from rip.core.values import frozen
from rip.pages.pdf.objects import Malformed, number_of, numbers_of

Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""

_LETTER = (0.0, 0.0, 612.0, 792.0)  # What viewers show of a page with no size.


class Matrix(NamedTuple):
    """PostScript's: x' = a x + c y + e, y' = b x + d y + f."""

    a: float
    b: float
    c: float
    d: float
    e: float = 0.0
    f: float = 0.0

    @property
    def determinant(self) -> float:
        return self.a * self.d - self.b * self.c

    def moved(self, point: complex) -> complex:
        a, b, c, d, e, f = self
        return complex(a * point.real + c * point.imag + e, b * point.real + d * point.imag + f)

    def inverse(self) -> "Matrix":
        a, b, c, d, e, f = self
        return Matrix(*(n / self.determinant for n in (d, -b, -c, a, c * f - d * e, b * e - a * f)))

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
class PageFrame:
    """The part of a page that is printed."""

    box: Box
    quarter_turns: int  # Clockwise.
    unit_pt: float
    trim: Box | None = None
    is_crop_box: bool = True  # Renderers clip a page to that one.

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
        """From the upright page to pixels."""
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


def frame_of(page: dict[str, Any], which: PageBox = "crop") -> PageFrame:
    """A bleed or trim box that the page lacks is its crop box."""
    media = box_of(page.get("MediaBox")) or _LETTER
    crop = box_of(page.get("CropBox")) or media
    chosen = media if which == "media" else box_of(page.get(f"{which.title()}Box")) or crop
    box = *map(max, media[:2], chosen[:2]), *map(min, media[2:], chosen[2:])
    if box[0] >= box[2] or box[1] >= box[3]:
        raise Malformed(f"its {which} box lies off the page")
    unit_pt = number_of(page.get("UserUnit")) or 1.0
    turns = int((number_of(page.get("Rotate")) or 0) / 90) % 4
    return PageFrame(
        (box[0], box[1], box[2], box[3]),
        turns,
        unit_pt if 0 < unit_pt < 1e9 else 1.0,
        box_of(page.get("TrimBox")) or (crop if chosen != crop else None),
        is_crop_box=chosen == crop,
    )


def box_of(value: Any) -> Box | None:
    """A rectangle with its corners in order, or None if it is empty or is no rectangle."""
    if not (corners := numbers_of(value, 4)):
        return None
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    return (left, bottom, right, top) if left < right and bottom < top else None
