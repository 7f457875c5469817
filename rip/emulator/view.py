"""Which part of a sheet a proof shows, and how large."""

import re
from typing import Self

from rip.core.errors import RipError, UsageError
from rip.core.fields import check_fields
from rip.core.raster import MAX_PAGE_PIXELS, MAX_SIDE_PX, MM_PER_INCH, Sheet
from rip.core.values import frozen
from rip.emulator.paper import check_paper
from rip.profile.model import Lab

OVERVIEW_DPI = 150.0

_FINEST_ENGINE_DPI = 10_000  # The model's filters grow with the resolution that a stream claims.
_CROP_SIDE_PX = 1200  # A crop is magnified to about this size,
_CROP_ZOOMS = (2, 16)  # within these factors.
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH}
_NUMBER = r"\s*([0-9]{1,6}(?:\.[0-9]{0,9})?|\.[0-9]{1,9})\s*(mm|cm|in|px)?\s*"


@frozen
class Crop:
    """A rectangle, from the sheet's top left corner."""

    left: float
    top: float
    width: float
    height: float
    unit: str = "mm"  # Or cm, in, or px for device pixels.

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `X,Y,W,H` or `WxH+X+Y`, in millimetres unless a unit follows."""
        listed = re.fullmatch(",".join([_NUMBER] * 4), text.lower())
        found = listed or re.fullmatch(
            rf"{_NUMBER}[x×]{_NUMBER}\+{_NUMBER}\+{_NUMBER}", text.lower()
        )
        units = set(found.groups()[1::2]) - {None} if found else set()
        if not found or len(units) > 1:
            raise UsageError(f"crop '{text}' is not X,Y,WIDTH,HEIGHT, such as 20,30,10,10 in mm")
        a, b, c, d = map(float, found.groups()[::2])
        left, top, width, height = (a, b, c, d) if listed else (c, d, a, b)
        if not (width and height):
            raise UsageError(f"crop '{text}' is empty: its width and height must be above 0")
        return cls(left, top, width, height, *units)

    def pixels(self, sheet: Sheet) -> tuple[range, range]:
        """Its rows and columns, as far as the sheet has them."""

        def span(start: float, length: float, dpi: float, end_px: int) -> range:
            scale = 1.0 if self.unit == "px" else _MM_PER_UNIT[self.unit] * dpi / MM_PER_INCH
            first = round(start * scale)
            return range(max(first, 0), min(first + max(round(length * scale), 1), end_px))

        rows = span(self.top, self.height, sheet.dpi[1], sheet.height_px)
        columns = span(self.left, self.width, sheet.dpi[0], sheet.width_px)
        if not (rows and columns):
            width_mm, height_mm = sheet.size_mm
            raise RipError(
                f"the crop lies outside the sheet of {width_mm:.0f} × {height_mm:.0f} mm"
            )
        return rows, columns


@frozen
class Frame:
    """A view of one sheet: the device pixels that it takes in, and the picture they make."""

    rows: range
    columns: range
    height_px: int
    width_px: int
    dpi: float
    white_paper: bool = False
    paper_lab: Lab | None = None


@frozen
class View:
    """The whole sheet unless cropped. With no `dpi`, a crop is magnified to show its dots."""

    dpi: float | None = None
    crop: Crop | None = None
    white_paper: bool = False  # As an eye sees it that has adapted to the paper.
    paper_lab: Lab | None = None  # Another stock than the profile's.

    def __post_init__(self) -> None:
        check_fields(self, UsageError)
        if self.paper_lab is not None:
            check_paper(self.paper_lab)
            if self.white_paper:
                raise UsageError("give either a paper's colour or --white-paper")
        if self.dpi is not None and not 1 <= self.dpi <= 100_000:
            raise UsageError(f"a proof at {self.dpi:g} dpi is not usable: give 1 to 100000")

    def frame(self, sheet: Sheet) -> Frame:
        if not all(1 <= dpi <= _FINEST_ENGINE_DPI for dpi in sheet.dpi):
            raise RipError(f"the model has no engine of {sheet.dpi[0]:g} × {sheet.dpi[1]:g} dpi")
        rows, columns, dpi = range(sheet.height_px), range(sheet.width_px), OVERVIEW_DPI
        if self.crop:
            rows, columns = self.crop.pixels(sheet)
            zoom = round(_CROP_SIDE_PX / max(len(rows), len(columns)))
            dpi = max(sheet.dpi) * min(max(zoom, _CROP_ZOOMS[0]), _CROP_ZOOMS[1])
        dpi = self.dpi or dpi
        height = max(round(len(rows) * dpi / sheet.dpi[1]), 1)
        width = max(round(len(columns) * dpi / sheet.dpi[0]), 1)
        if max(height, width) > MAX_SIDE_PX or height * width > MAX_PAGE_PIXELS:
            raise RipError(f"a proof of {width} × {height} pixels is too large: lower --dpi")
        return Frame(rows, columns, height, width, dpi, self.white_paper, self.paper_lab)
