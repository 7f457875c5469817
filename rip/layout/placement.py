"""Chooses a page's sheet, and where on it the page lies."""

from typing import Literal

from rip.core.errors import ProfileError
from rip.core.media import SAME_SIZE_MM, Medium, medium_of_size, same_size
from rip.core.values import frozen

Size = tuple[float, float]

MARKS_BORDER_MM = 10.0
"""The room that printer's marks take on each side of the page."""


@frozen
class Placement:
    """A page on a sheet. Lengths are in millimetres from the sheet's top left corner."""

    medium: Medium
    corner_mm: Size
    size_mm: Size  # As printed: scaled, and turned if need be.
    scale: float
    turned: bool  # By a quarter, anticlockwise.
    notice: str | None = None


@frozen(kw_only=True)
class SheetLayout:
    """The media that an engine accepts, with the job's scaling and marks."""

    media: tuple[Medium, ...]  # The first is the default.
    max_sheet_mm: Size | None = None
    margins_mm: tuple[float, float, float, float] = (0, 0, 0, 0)  # Left, top, right, bottom.
    chosen: Medium | None = None
    scale: Literal["auto", "fit", "fill"] | float = "auto"
    marks: bool = False

    def takes(self, medium: Medium) -> bool:
        largest = self.max_sheet_mm
        return medium in self.media or bool(largest and _within(medium.size_mm, largest, 0.5))

    def place(self, size_mm: Size, true_size: bool = True) -> Placement:
        """Place an upright page. Without a `true_size`, `size_mm` gives only its shape."""
        medium = self.chosen or (self._medium_for(size_mm) if true_size else self.media[0])
        if self.scale in ("fit", "fill"):
            return self._fitted(medium, size_mm)
        factor = 1.0 if isinstance(self.scale, str) else self.scale
        if not true_size:
            notice = f"the image states no resolution, so it is fitted to {medium}"
            return self._fitted(medium, size_mm, factor, notice)
        scaled = size_mm[0] * factor, size_mm[1] * factor
        room = self._room(medium) if self.marks else (0, 0, *medium.size_mm)
        for turned, size in ((False, scaled), (True, scaled[::-1])):
            if same_size(size, medium.size_mm) and not self.marks:
                return Placement(medium, (0, 0), size, factor, turned)
            if _within(size, room[2:], SAME_SIZE_MM):
                return Placement(medium, _centred(size, room), size, factor, turned)
        if self.scale != "auto":
            turned = (scaled[0] > scaled[1]) != (room[2] > room[3]) and scaled[0] != scaled[1]
            size = scaled[::-1] if turned else scaled
            notice = f"at {factor:.0%} the page is larger than {medium}, and its edges are cut off"
            return Placement(medium, _centred(size, room), size, factor, turned, notice)
        percent = self._fitted(medium, size_mm).scale
        page = f"the page ({medium_of_size(size_mm)}){' with its marks' if self.marks else ''}"
        notice = f"{page} is larger than {medium}, so it is fitted, at {percent:.0%}"
        return self._fitted(medium, size_mm, notice=notice)

    def _medium_for(self, size_mm: Size) -> Medium:
        for medium in () if self.marks and self.max_sheet_mm else self.media:
            if same_size(medium.size_mm, size_mm) or same_size(medium.size_mm, size_mm[::-1]):
                return medium
        if self.scale not in ("fit", "fill"):
            factor = 1.0 if isinstance(self.scale, str) else self.scale
            border = 2 * (MARKS_BORDER_MM + max(self.margins_mm)) if self.marks else 0
            width_mm, height_mm = (side * factor + border for side in size_mm)
            for cut in (Medium(None, width_mm, height_mm), Medium(None, height_mm, width_mm)):
                if self.takes(cut):
                    return cut
        return self.media[0]

    def _room(self, medium: Medium) -> tuple[float, float, float, float]:
        """The area clear of margins and marks, as left, top, width and height."""
        border = MARKS_BORDER_MM if self.marks else 0
        left, top, right, bottom = (margin + border for margin in self.margins_mm)
        width, height = medium.width_mm - left - right, medium.height_mm - top - bottom
        if min(width, height) <= 0:
            raise ProfileError(f"the margins leave no room on a sheet of {medium}")
        return left, top, width, height

    def _fitted(
        self, medium: Medium, size_mm: Size, factor: float = 1.0, notice: str | None = None
    ) -> Placement:
        room = self._room(medium)
        upright, sideways = ((room[2] / w, room[3] / h) for w, h in (size_mm, size_mm[::-1]))
        turned = min(sideways) > min(upright) * 1.001
        scale = factor * (max if self.scale == "fill" else min)(sideways if turned else upright)
        width_mm, height_mm = size_mm[::-1] if turned else size_mm
        size = width_mm * scale, height_mm * scale
        return Placement(medium, _centred(size, room), size, scale, turned, notice)


def _within(size: Size, room: Size, slack_mm: float) -> bool:
    return size[0] <= room[0] + slack_mm and size[1] <= room[1] + slack_mm


def _centred(size: Size, room: tuple[float, float, float, float]) -> Size:
    return room[0] + (room[2] - size[0]) / 2, room[1] + (room[3] - size[1]) / 2
