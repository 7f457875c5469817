"""Step and repeat: copies of one page across a sheet, spaced by their trim boxes."""

from dataclasses import replace

import numpy as np

from rip.core.errors import InputError, RipError
from rip.core.job import Job
from rip.core.lengths import Length
from rip.core.press_options import MAX_REPEATS, parse_repeat
from rip.core.raster import MM_PER_INCH, PT_PER_INCH, Array, Dpi, Page, Space, with_each_plane
from rip.core.values import frozen
from rip.layout.orient import orient, random_access
from rip.layout.placement import MARKS_BORDER_MM, Placement, SheetLayout, Size

Span = tuple[int, int, int]
"""Along one axis: where a copy starts in the result and in the page, and its length, in pixels."""

_SLACK_MM = 0.2  # Page sizes in points are rounded, and two A5 pages must still fill an A4.
_ANTICLOCKWISE = 8


@frozen
class Imposed:
    """All the copies as one page. `cuts_pt` has the trim lines across it and down it."""

    page: Page
    placement: Placement
    cuts_pt: tuple[list[float], list[float]]
    turned: bool


@frozen
class _Grid:
    counts: tuple[int, int]  # Across and down the sheet.
    gaps_pt: Size
    turned: bool


class StepAndRepeat:
    """The grid is centred on the sheet, so that its back lines up whichever way it is flipped."""

    def __init__(self, layout: SheetLayout, job: Job, dpi: Dpi) -> None:
        self.scale = 1.0 if isinstance(layout.scale, str) else layout.scale
        self._medium = layout.chosen or layout.media[0]
        self._counts = parse_repeat(str(job.repeat))
        self._pt_per_mm = PT_PER_INCH / MM_PER_INCH / self.scale  # In the page's own points.
        gap_mm = None if job.gap is None else Length.parse(job.gap, "gap").mm(dpi)
        self._gaps_pt = None if gap_mm is None else np.array(gap_mm) * self._pt_per_mm
        margins_mm = np.reshape(layout.margins_mm, (2, 2)).max(axis=0)
        borders_mm = 2 * (margins_mm + MARKS_BORDER_MM * layout.marks) - _SLACK_MM
        self._room_pt = (self._medium.size_mm - borders_mm) * self._pt_per_mm
        self._grids: dict[tuple[int, ...], _Grid] = {}  # By trim size: a back follows its front.

    def impose(self, page: Page) -> Imposed:
        page = _with_its_boxes(page)
        trim, bleed = _trim_and_bleed(page)
        if (key := tuple(trim.round())) not in self._grids:
            self._grids[key] = self._grid(page.name, trim, bleed)
        grid = self._grids[key]
        page = random_access(_turned(page) if grid.turned else page)
        trim, bleed = _trim_and_bleed(page)
        assert page.dpi and page.trim_pt
        size_pt = np.multiply(grid.counts, trim + grid.gaps_pt) - grid.gaps_pt + 2 * bleed
        spans, cuts = [], []
        for axis, pixels in enumerate((page.width_px, page.height_px)):
            starts = bleed[axis] + np.arange(grid.counts[axis]) * (trim + grid.gaps_pt)[axis]
            # Neighbours share the gap between them for their bleeds.
            bounds = np.r_[0, starts[1:] - grid.gaps_pt[axis] / 2, size_pt[axis]]
            corners = starts - page.trim_pt[axis] + page.origin_pt[axis]
            per_pt = page.dpi[axis] / PT_PER_INCH
            spans.append(_spans(np.rint(bounds * per_pt), np.rint(corners * per_pt), pixels))
            cuts.append(sorted({*np.round([*starts, *(starts + trim[axis])], 3).tolist()}))
        width_px, height_px = np.rint(size_pt * page.dpi / PT_PER_INCH).clip(1).astype(int).tolist()
        whole = replace(
            with_each_plane(page, lambda plane: _copies(plane, width_px, height_px, *spans)),
            size_pt=tuple(size_pt),
            origin_pt=(0.0, 0.0),
            trim_pt=(cuts[0][0], cuts[1][0], cuts[0][-1], cuts[1][-1]),
        )
        size_mm = size_pt / self._pt_per_mm
        corner_mm = (self._medium.size_mm - size_mm) / 2
        placement = Placement(self._medium, tuple(corner_mm), tuple(size_mm), self.scale, False)
        return Imposed(whole, placement, (cuts[0], cuts[1]), grid.turned)

    def _grid(self, name: str, trim: Array, bleed: Array) -> _Grid:
        gaps = np.full(2, 2 * bleed.max()) if self._gaps_pt is None else self._gaps_pt
        upright, turned = (
            tuple(((self._room_pt - 2 * b + gaps) // (t + gaps)).clip(0).astype(int).tolist())
            for t, b in ((trim, bleed), (trim[::-1], bleed[::-1]))
        )
        most = max(upright, turned, key=np.prod)
        wanted = self._counts or most
        if (count := wanted[0] * wanted[1]) > MAX_REPEATS:
            raise RipError(
                f"{name}: {count:,} copies on a sheet is past the limit of {MAX_REPEATS:,}"
            )
        for counts, room, on_side in (
            (wanted, upright, False),
            (wanted, turned, True),
            (wanted[::-1], turned, True),
        ):
            if count and np.less_equal(counts, room).all():
                return _Grid((counts[0], counts[1]), tuple(gaps), on_side)
        fitting = f"only {most[0]}x{most[1]} copies fit" if all(most) else "not one copy fits"
        raise InputError(f"{name}: {fitting} on {self._medium}; choose a larger sheet with --media")


def _with_its_boxes(page: Page) -> Page:
    if not page.dpi:
        raise InputError(f"{page.name}: it states no resolution, so --repeat cannot know its size")
    across, down = page.dpi
    size_pt = page.size_pt or (
        page.width_px * PT_PER_INCH / across,
        page.height_px * PT_PER_INCH / down,
    )
    return replace(page, size_pt=size_pt, trim_pt=page.trim_pt or (0, 0, *size_pt))


def _trim_and_bleed(page: Page) -> tuple[Array, Array]:
    """The trim box's size, and the wider of the two bleeds beyond it, across and down."""
    assert page.trim_pt and page.size_pt
    start, end = np.reshape(page.trim_pt, (2, 2))
    return (end - start).clip(0.1), np.maximum(start, page.size_pt - end).clip(0)


def _turned(page: Page) -> Page:
    assert page.trim_pt and page.size_pt
    (left, top, right, bottom), width = page.trim_pt, page.size_pt[0]
    return replace(orient(page, _ANTICLOCKWISE), trim_pt=(top, width - right, bottom, width - left))


def _spans(bounds: Array, corners: Array, pixels: int) -> list[Span]:
    """Each copy's raster starts at its corner, and is shown between two of the `bounds`."""
    starts, ends = np.maximum(bounds[:-1], corners), np.minimum(bounds[1:], corners + pixels)
    spans = np.column_stack([starts, starts - corners, ends - starts]).astype(int)
    return [(start, source, length) for start, source, length in spans.tolist() if length > 0]


def _copies(
    page: Page, width_px: int, height_px: int, across: list[Span], down: list[Span]
) -> Page:
    dtype = page.read(0, 1).dtype
    paper = np.iinfo(dtype).max if page.space in (Space.GREY, Space.RGB) else 0

    def read(top: int, bottom: int) -> Array:
        rows = np.full((bottom - top, width_px, page.space.channels), paper, dtype)
        for start, source, length in down:
            first, last = max(start, top), min(start + length, bottom)
            if first < last:
                copy = page.read(source + first - start, source + last - start)
                for left, column, width in across:
                    place = rows[first - top : last - top, left : left + width]
                    place[:] = copy[:, column : column + width]
        return rows

    return replace(page, width_px=width_px, height_px=height_px, read=read)
