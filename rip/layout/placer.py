"""Lays each page on its sheet, in device pixels."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rip.core.errors import InputError, Notify, ProfileError
from rip.core.inks import BLACK_ONLY, Ink
from rip.core.job import Job, parse_scale
from rip.core.media import Medium, medium_of_size, parse_medium
from rip.core.raster import (
    MAX_SIDE_PX,
    MM_PER_INCH,
    PHASES,
    PT_PER_INCH,
    Array,
    Dpi,
    Page,
    Rendering,
    Sheet,
)
from rip.core.values import frozen
from rip.layout.placement import MARKS_BORDER_MM, Placement, SheetLayout
from rip.layout.shrink import shrink
from rip.profile import Profile

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, in device pixels."""

_MM_PER_PT = MM_PER_INCH / PT_PER_INCH
_LEAST_RENDER_DPI = 600
_ANTICLOCKWISE, _HALF_TURN = 8, 3  # As EXIF numbers orientations.


@frozen
class PlacedPage:
    """A page on its sheet: the source row for each of the sheet's, and the columns from `left`."""

    page: Page
    sheet: Sheet
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    left: int
    edges: Box  # Of the page, bleed and all.
    trim: Box  # Where the page is to be cut.
    printable: Box
    phases: tuple[Array, Array] | None = None  # Of `rows` and `columns`, if the page is enlarged.
    cuts: tuple[tuple[int, ...], tuple[int, ...]] | None = None  # The columns and rows of a repeat.
    turned_copies: bool = False  # The copies of a repeat lie on their side.


class PagePlacer:
    """One job's geometry."""

    def __init__(self, profile: Profile, job: Job, notify: Notify) -> None:
        self._engine, self._job, self._notify = profile.engine, job, notify
        self._sharp_outlines = profile.screen.sharp_outlines
        self.inks: tuple[Ink, ...] = BLACK_ONLY if job.mono else profile.engine.ink_names
        margins = self._engine.margins_mm
        self.layout = SheetLayout(
            media=self._engine.sheets,
            max_sheet_mm=self._engine.max_sheet_mm,
            margins_mm=(margins.left, margins.top, margins.right, margins.bottom),
            scale=parse_scale(job.scale),
            marks=job.marks,
        )
        if job.media:
            self.layout = replace(self.layout, chosen=self._choose(job.media, profile.name))
        self._planned: dict[str, Placement] = {}
        self._repeat = None
        if job.repeat:
            from rip.layout.repeat import StepAndRepeat

            self._repeat = StepAndRepeat(self.layout, job, self._engine.resolution_dpi)

    def _choose(self, name: str, profile_name: str) -> Medium:
        medium = parse_medium(name)
        for candidate in (medium, medium_of_size(medium.size_mm)):
            if self.layout.takes(candidate):
                return candidate
        largest = self._engine.max_sheet_mm
        others = f", or any size up to {Medium(None, *largest)}" if largest else ""
        known = ", ".join(self._engine.media)
        raise ProfileError(f"{profile_name}: takes no sheet of {medium}; it takes {known}{others}")

    @property
    def render_dpi(self) -> Dpi:
        """For text and vectors."""
        return self._render_dpi(self._sharp_outlines)

    def _render_dpi(self, in_full: bool) -> Dpi:
        """The device's resolution, or else its coarsest whole fraction from 600 dpi up."""
        if self._job.raw or (in_full and not self._job.render_dpi):
            return self._engine.resolution_dpi
        across, down = (
            min(dpi, self._job.render_dpi or dpi / max(1, dpi // _LEAST_RENDER_DPI))
            for dpi in self._engine.resolution_dpi
        )
        return across, down

    def plan(
        self, name: str, size_pt: tuple[float, float], screened: bool, outlines: bool = True
    ) -> Rendering:
        """How to draw a page of that size, so that its raster needs no more than enlarging."""
        if not all(0 < side < math.inf for side in size_pt):
            raise InputError(f"{name}: the page has no size")
        scale, turned = 1.0, False
        if self._repeat:
            scale = self._repeat.scale
        elif not self._job.raw:
            placement = self.layout.place((size_pt[0] * _MM_PER_PT, size_pt[1] * _MM_PER_PT))
            self._planned[name] = placement
            scale, turned = placement.scale, placement.turned
        width_pt, height_pt = size_pt[::-1] if turned else size_pt
        across, down = (dpi * scale for dpi in self._engine.resolution_dpi)
        _check_extent(name, width_pt * across / PT_PER_INCH, height_pt * down / PT_PER_INCH)
        # A coarser raster would drop a screened image's dots.
        across, down = self._render_dpi(screened or (outlines and self._sharp_outlines))
        return Rendering((across * scale, down * scale), turned)

    def place(self, page: Page) -> PlacedPage:
        if self._job.raw:
            return self.as_it_is(page)
        imposed = self._repeat.impose(page) if self._repeat else None
        page, placement = (imposed.page, imposed.placement) if imposed else self._place(page)
        if placement.notice:
            self._notify(f"{page.name}: {placement.notice}")
        sheet = self.sheet_of(placement.medium)
        _check_extent(page.name, sheet.width_px, sheet.height_px)
        px_per_mm = np.array(sheet.dpi * 2) / MM_PER_INCH

        def on_sheet(*box_pt: float) -> NDArray[np.float64]:
            offsets_mm = np.array(box_pt) * _MM_PER_PT * placement.scale
            return np.asarray((np.array(placement.corner_mm * 2) + offsets_mm) * px_per_mm).round()

        width_px, height_px = _extent(page, sheet.dpi, placement.scale)
        page = shrink(page, width_px, height_px)
        left, top, *_ = _box(on_sheet(*page.origin_pt * 2))
        rows = _source_of(sheet.height_px, top, height_px, page.height_px)
        columns = _source_of(sheet.width_px, left, width_px, page.width_px)
        row_phases = _phases(sheet.height_px, top, height_px, page.height_px)
        column_phases = _phases(sheet.width_px, left, width_px, page.width_px)
        edges = on_sheet(0, 0, *np.array(placement.size_mm) / (_MM_PER_PT * placement.scale))
        trim = on_sheet(*page.trim_pt) if page.trim_pt else edges.copy()
        if self._job.mirror:
            columns, column_phases = columns[::-1], column_phases[::-1]
            for box in (edges, trim):
                box[::2] = sheet.width_px - box[2::-2]

        margins = np.ceil(np.array(self.layout.margins_mm) * px_per_mm - 0.25)
        printable = np.r_[margins[:2], (sheet.width_px, sheet.height_px) - margins[2:]]
        if self._job.marks and self.layout.scale not in ("auto", "fit"):
            # A page that overflows must not run under its marks.
            border = np.rint(MARKS_BORDER_MM * px_per_mm * (1, 1, -1, -1))
            edges = _inside(edges, printable + border)
        clip = _box(_inside(edges, printable) if self._job.marks else printable)
        rows[: clip[1]] = rows[max(clip[3], 0) :] = -1
        columns[: clip[0]] = columns[max(clip[2], 0) :] = -1
        shown = columns >= 0
        enlarged = (width_px, height_px) != (page.width_px, page.height_px) and shown.any()
        cuts = None
        if imposed:  # The grid is centred, so a mirror leaves its cuts where they are.
            across = tuple(int(on_sheet(x, 0, 0, 0)[0]) for x in imposed.cuts_pt[0])
            cuts = across, tuple(int(on_sheet(0, y, 0, 0)[1]) for y in imposed.cuts_pt[1])
        return PlacedPage(
            page,
            sheet,
            rows,
            columns[shown],
            left=int(shown.argmax()),
            edges=_box(edges),
            trim=_box(_inside(trim, edges)),
            printable=_box(printable),
            phases=(row_phases, column_phases[shown]) if enlarged else None,
            cuts=cuts,
            turned_copies=bool(imposed and imposed.turned),
        )

    def sheet_of(self, medium: Medium) -> Sheet:
        grid = self._engine.sheet_grid_dpi
        inches = [side / MM_PER_INCH for side in medium.size_mm]
        if grid:
            inches = [math.floor(side * grid + 1e-6) / grid for side in inches]
        dpi = self._engine.resolution_dpi
        width_px, height_px = (max(1, round(i * d)) for i, d in zip(inches, dpi, strict=True))
        return Sheet(width_px, height_px, dpi, self.inks, self._engine.depth, medium.name)

    def _place(self, page: Page) -> tuple[Page, Placement]:
        if planned := self._planned.pop(page.name, None):  # The renderer has turned it already.
            return page, planned
        across, down = page.dpi or (PT_PER_INCH, PT_PER_INCH)
        size_pt = page.width_px * PT_PER_INCH / across, page.height_px * PT_PER_INCH / down
        width_pt, height_pt = page.size_pt or size_pt
        placement = self.layout.place(
            (width_pt * _MM_PER_PT, height_pt * _MM_PER_PT), bool(page.dpi)
        )
        if page.size_pt and not page.dpi:  # Its size gives only the shape of its pixels.
            page = replace(
                page, dpi=(across * size_pt[0] / width_pt, down * size_pt[1] / height_pt)
            )
        if placement.turned:
            from rip.layout.orient import orient

            page = orient(page, _ANTICLOCKWISE)
        return page, placement

    def as_it_is(self, page: Page) -> PlacedPage:
        """One device pixel for each of the page's, on a sheet of the same size."""
        _check_extent(page.name, page.width_px, page.height_px)
        engine = self._engine
        sheet = Sheet(page.width_px, page.height_px, engine.resolution_dpi, self.inks, engine.depth)
        sheet = replace(sheet, media=medium_of_size(sheet.size_mm).name)
        rows, columns = (np.arange(n, dtype=np.int32) for n in (page.height_px, page.width_px))
        if self._job.mirror:
            columns = columns[::-1].copy()
        whole = (0, 0, page.width_px, page.height_px)
        return PlacedPage(page, sheet, rows, columns, 0, whole, whole, whole)


def as_back(placed: PlacedPage) -> PlacedPage:
    """The page for the back of a sheet. Copies on their side turn the other way there."""
    if not placed.turned_copies:
        return placed
    from rip.layout.orient import orient

    return replace(placed, page=orient(placed.page, _HALF_TURN))


def _box(edges: NDArray[np.float64]) -> Box:
    left, top, right, bottom = map(int, edges)
    return left, top, right, bottom


def _inside(box: NDArray[np.float64], bounds: NDArray[np.float64]) -> NDArray[np.float64]:
    return box.clip(np.tile(bounds[:2], 2), np.tile(bounds[2:], 2))


def _extent(page: Page, dpi: Dpi, scale: float) -> tuple[int, int]:
    """The device pixels that a page's raster covers."""
    pixels = np.array([page.width_px, page.height_px])
    extent = np.maximum(1, np.rint(pixels * scale * dpi / (page.dpi or PT_PER_INCH)))
    _check_extent(page.name, *extent)
    # A resolution stored a hair off the device's must not resample the page.
    width_px, height_px = map(int, np.where(abs(extent - pixels) <= 1, pixels, extent))
    return width_px, height_px


def _source_of(length: int, start: int, extent: int, pixels: int) -> NDArray[np.int32]:
    """For each device pixel, the nearest of `pixels` laid over `extent` from `start`, or -1."""
    offset = np.arange(length) - start
    inside = (offset >= 0) & (offset < extent)
    return np.where(inside, (2 * offset + 1) * pixels // (2 * extent), -1).astype(np.int32)


def _phases(length: int, start: int, extent: int, pixels: int) -> Array:
    """How far each device pixel lies past the middle of its source pixel, from -32 to 31 64ths."""
    within = (2 * (np.arange(length) - start) + 1) * pixels % (2 * extent)
    return within * PHASES // (2 * extent) - PHASES // 2


def _check_extent(name: str, width_px: float, height_px: float) -> None:
    if not max(width_px, height_px) <= MAX_SIDE_PX:
        raise InputError(
            f"{name}: {width_px:.0f} × {height_px:.0f} device pixels is past the limit of "
            f"{MAX_SIDE_PX:,} a side"
        )
