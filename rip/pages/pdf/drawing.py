"""What a renderer is asked to draw, and the choice of renderer and colour space for a page."""

from collections.abc import Callable
from typing import Any, Protocol

from rip.core.raster import Array, Space
from rip.core.values import frozen
from rip.pages.pdf.content import Uses
from rip.pages.pdf.geometry import Matrix, PageFrame
from rip.pages.pdf.page_files import PageAddress
from rip.pages.pdf.report import PreflightReport
from rip.pages.request import PageColor

_LIGHT = Uses.RGB | Uses.SRGB | Uses.MANAGED


@frozen(eq=False)
class Drawing:
    name: str
    number: int
    page: dict[str, Any]  # Its entries, with those that it inherits.
    frame: PageFrame
    preflight: PreflightReport
    space: Space
    size_pt: tuple[float, float]  # As it is drawn: swapped if the page is turned.
    size_px: tuple[int, int]
    dpi: tuple[float, float]
    to_raster: Matrix  # From the upright page.
    trim_pt: tuple[float, float, float, float] | None


class PdfRenderer(Protocol):
    """Draws pages in the order in which they are submitted, and may work ahead."""

    def submit(self, drawing: Drawing, address: PageAddress) -> None: ...

    def begin(self, drawing: Drawing) -> Callable[[int], Array]:
        """A function that gives the next so many rows."""

    def finish(self, drawing: Drawing) -> None:
        """Drop whatever has not been read of the page."""

    def close(self) -> None: ...


def needs_inks(uses: Uses, color: PageColor) -> bool:
    """Whether the page would come out wrong in sRGB, so that the renderer must separate it."""
    if uses & Uses.INKS:
        return True
    if not color.output_profile:
        return False
    # The job's RGB profile would be laid over everything else in an RGB raster.
    if color.rgb_profile and uses & _LIGHT and uses & (Uses.GREY | Uses.SRGB | Uses.MANAGED):
        return True
    if color.mono:
        return False
    if color.grey == "ink" and uses & Uses.GREY and uses & _LIGHT:
        return True
    return bool(uses & (Uses.MANAGED | Uses.OVERPRINT))


def light_space(uses: Uses, color: PageColor) -> Space:
    """Grey is a third of the work of RGB."""
    if not uses & (_LIGHT | Uses.INKS):
        return Space.GREY
    suffices = color.mono and not color.rgb_profile and not uses & Uses.BLENDING
    return Space.GREY if suffices else Space.RGB
