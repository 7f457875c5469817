"""Decides how Ghostscript is to fill shapes and to overprint on one page."""

from dataclasses import field
from typing import Any

from rip.core.raster import Dpi
from rip.core.values import frozen
from rip.pages.pdf.geometry import Matrix
from rip.pages.pdf.hairlines import Hairlines, hairlines_for
from rip.pages.pdf.marks import MarkFinder, TooComplex
from rip.pages.pdf.overprint import overprint_meets_spots
from rip.pages.pdf.report import PreflightReport
from rip.pages.pdf.uses import Uses

_LEAST_DPI_FOR_CURVES = 400  # Below this, exact fills break the thin strokes of outlined type.
_RECTANGLE_POINTS = 5


@frozen
class RenderingMode:
    exact_fills: bool = False  # A fill takes only the pixels whose centres it covers.
    hairlines: Hairlines = field(default_factory=dict)  # Which exact fills would lose.
    # Spot colours stay apart until the page is composed. Ghostscript then takes a tint as a share
    # of the solid, whatever its tint transform says, so this is only for pages that need it.
    simulates_overprint: bool = False
    separates: bool = False  # Each spot colour gets a plane of its own.


def rendering_mode(
    page: dict[str, Any], report: PreflightReport, to_raster: Matrix, dpi: Dpi
) -> RenderingMode:
    """A page that cannot be followed gets the mode in which nothing is lost."""
    in_question = Uses.OVERPRINT in report.uses and bool(report.spots)
    cautious = RenderingMode(simulates_overprint=in_question)
    if report.uses & (Uses.UNSEEN | Uses.TILING):
        return cautious
    try:
        marks = list(MarkFinder(report).on_page(page, to_raster))
    except TooComplex:
        return cautious
    coarse = min(dpi) < _LEAST_DPI_FOR_CURVES
    risky = coarse and any(len(each) > _RECTANGLE_POINTS for m in marks for each in m.polygons)
    hairlines = None if risky else hairlines_for(marks)
    simulates = in_question and overprint_meets_spots(marks)
    return RenderingMode(hairlines is not None, hairlines or {}, simulates)
