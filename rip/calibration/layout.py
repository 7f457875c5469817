"""Where a chart's patches and marks lie on a sheet.

Places are in millimetres (across, down) from the centre of the top left locating mark. Between
the top two marks runs a row of cells that spell the chart's code and the page's number.
"""

import math
from typing import Self

import numpy as np

from rip.core.errors import ProfileError
from rip.core.media import Medium
from rip.core.raster import Array
from rip.core.values import frozen
from rip.profile.tables import Margins

MARK_MM = 7.0  # A locating mark is a square frame round a square, in sevenths: 1, 1, 3, 1, 1.
CELL_MM = 3.0
CODE_BITS = 12
PAGE_BITS = 8
TITLE_MM = 6.0
INKED_SHARE = 0.9  # Of a patch's pitch; the rest is a gap of paper.
PATCH_RANGE_MM = (3.0, 50.0)

_GRID_CORNER_MM = (5.0, 10.0)
_FIRST_CELL_MM = 9.0
_MIN_WIDTH_MM = 2 * _FIRST_CELL_MM + (CODE_BITS + PAGE_BITS - 1) * CELL_MM
_FOOT_MM = 6.0
_MIN_MARGIN_MM = 8.0  # Scanners lose the very edge, and a skewed sheet loses more.

# An i1Pro's strips, with the sizes that ArgyllCMS's printtarg gives them.
STRIP_PITCH_MM = 11.0  # A patch of 10 mm and a spacer of 1 mm.
STRIP_WIDTH_MM = 8.0
LEADER_MM = 10.0  # Bare paper at each end, where the instrument starts and stops.
_CLIP_MM = 26.0  # The edge of the sheet that the ruler's clip covers.
_LONGEST_STRIP_MM = 240.0  # What the ruler spans, less the leaders.
_STRIP_LABEL_MM = 9.0  # From the top marks' centres to the start of the leader.
_MIN_STRIP_PATCHES = 4


@frozen
class ChartLayout:
    """Every page has the same grid; the last may not fill it."""

    columns: int
    rows: int
    patch_mm: float
    left_mm: float  # From the sheet's corner to the top left mark.
    top_mm: float

    @classmethod
    def fitting(
        cls, count: int, medium: Medium, margins: Margins, patch_mm: float, columns: int = 0
    ) -> Self:
        """The layout for that many patches on the fewest sheets, inside the printable area.

        A row has as many `columns` as fit, unless their number is given.
        """
        top, right, bottom, left = (
            max(edge + 1, _MIN_MARGIN_MM) + MARK_MM / 2
            for edge in (margins.top, margins.right, margins.bottom, margins.left)
        )
        width_mm = medium.width_mm - left - right
        height_mm = medium.height_mm - top - bottom - TITLE_MM
        most_columns, most_rows = cls._capacity(width_mm, height_mm, left, patch_mm)
        columns = columns or most_columns
        fits = width_mm >= _MIN_WIDTH_MM and columns <= most_columns and most_rows > 0
        if not fits or count > columns * most_rows << PAGE_BITS:
            raise ProfileError(f"{medium} is too small for a chart of {patch_mm:g} mm patches")
        all_rows = math.ceil(count / columns)
        rows = math.ceil(all_rows / math.ceil(all_rows / most_rows))
        return cls(columns, rows, patch_mm, round(left, 2), round(top + TITLE_MM, 2))

    @staticmethod
    def _capacity(
        width_mm: float, height_mm: float, _left_mm: float, patch_mm: float, /
    ) -> tuple[int, int]:
        """The most columns and rows that lie between the marks."""
        columns = int((width_mm - _GRID_CORNER_MM[0]) / patch_mm)
        return columns, int((height_mm - _GRID_CORNER_MM[1] - _FOOT_MM) / patch_mm)

    @property
    def inked_mm(self) -> tuple[float, float]:
        """A patch's size, across and down."""
        return self.patch_mm * INKED_SHARE, self.patch_mm * INKED_SHARE

    @property
    def narrowest_mm(self) -> float:
        """The least distance from a patch to the next."""
        return self.patch_mm

    @property
    def per_page(self) -> int:
        return self.columns * self.rows

    @property
    def marks_mm(self) -> Array:
        """The four marks' centres, clockwise from the top left."""
        width = max(_GRID_CORNER_MM[0] + self.columns * self.patch_mm, _MIN_WIDTH_MM)
        height = _GRID_CORNER_MM[1] + self.rows * self.patch_mm + _FOOT_MM
        return np.array([(0, 0), (width, 0), (width, height), (0, height)])

    @property
    def centres_mm(self) -> Array:
        """The centres of a page's patches, row by row."""
        rows, columns = np.divmod(np.arange(self.per_page), self.columns)
        return np.asarray(
            (np.column_stack([columns, rows]) + 0.5) * self.patch_mm + _GRID_CORNER_MM
        )

    @property
    def cells_mm(self) -> Array:
        across = _FIRST_CELL_MM + CELL_MM * np.arange(CODE_BITS + PAGE_BITS)
        return np.column_stack([across, np.zeros_like(across)])

    def on_sheet(self, places_mm: Array) -> Array:
        return np.asarray(places_mm + np.array([self.left_mm, self.top_mm]))

    def label(self, patch: int) -> str:
        """A patch's label, such as `B7`. Rows are lettered across pages, as in Argyll."""
        row, column = divmod(patch, self.columns)
        return f"{row_letters(row)}{column + 1}"


@frozen
class StripLayout(ChartLayout):
    """Each row is a strip that runs down the sheet, and `patch_mm` is the pitch along it."""

    @staticmethod
    def _capacity(
        width_mm: float, height_mm: float, left_mm: float, patch_mm: float, /
    ) -> tuple[int, int]:
        room_mm = min(height_mm - _STRIP_LABEL_MM - 2 * LEADER_MM - MARK_MM / 2, _LONGEST_STRIP_MM)
        length = int((room_mm - patch_mm / STRIP_PITCH_MM) / patch_mm)
        strip_mm = patch_mm * STRIP_WIDTH_MM / STRIP_PITCH_MM
        strips = int((width_mm - max(_CLIP_MM - left_mm, 0)) / strip_mm)
        return length, strips * (length >= _MIN_STRIP_PATCHES)

    @property
    def spacer_mm(self) -> float:
        return self.patch_mm / STRIP_PITCH_MM

    @property
    def inked_mm(self) -> tuple[float, float]:
        return self.narrowest_mm, self.patch_mm - self.spacer_mm

    @property
    def narrowest_mm(self) -> float:
        return self.patch_mm * STRIP_WIDTH_MM / STRIP_PITCH_MM

    @property
    def marks_mm(self) -> Array:
        across, down = self.centres_mm[-1]
        width = max(across + self.narrowest_mm / 2, _MIN_WIDTH_MM)
        height = down + (self.patch_mm + self.spacer_mm) / 2 + LEADER_MM + MARK_MM / 2
        return np.array([(0, 0), (width, 0), (width, height), (0, height)])

    @property
    def centres_mm(self) -> Array:
        places = np.column_stack(np.divmod(np.arange(self.per_page), self.columns)) + 0.5
        corner = max(_CLIP_MM - self.left_mm, 0), _STRIP_LABEL_MM + LEADER_MM + self.spacer_mm / 2
        return np.asarray(places * (self.narrowest_mm, self.patch_mm) + corner)


def row_letters(row: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (row_letters(row // 26 - 1) if row >= 26 else "") + chr(ord("A") + row % 26)


def cells_of(code: int, page: int) -> Array:
    """Which cells are black on a page, counted from 0."""
    return np.asarray((code | page << CODE_BITS) >> np.arange(CODE_BITS + PAGE_BITS) & 1, bool)


def read_cells(black: Array) -> tuple[int, int]:
    """The chart's code and the page."""
    page, code = divmod(int(black @ (1 << np.arange(len(black)))), 1 << CODE_BITS)
    return code, page
