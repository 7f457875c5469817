"""What a renderer is asked to draw."""

from collections.abc import Callable
from typing import Any, Protocol

from rip.core.raster import Array, Space
from rip.core.values import frozen
from rip.pages.composition import Composition
from rip.pages.pdf.geometry import Matrix, PageFrame
from rip.pages.pdf.page_files import PageAddress
from rip.pages.pdf.rendering_mode import RenderingMode
from rip.pages.pdf.report import PreflightReport


@frozen(eq=False)
class Drawing:
    name: str
    number: int
    page: dict[str, Any]  # Its entries, with those that it inherits.
    frame: PageFrame
    preflight: PreflightReport
    composition: Composition
    size_pt: tuple[float, float]  # As it is drawn: swapped if the page is turned.
    size_px: tuple[int, int]
    dpi: tuple[float, float]
    to_raster: Matrix  # From the upright page.
    trim_pt: tuple[float, float, float, float] | None
    mode: RenderingMode  # For Ghostscript.

    @property
    def space(self) -> Space:
        return self.composition.space


class PdfRenderer(Protocol):
    """Draws pages in the order in which they are submitted, and may work ahead."""

    def submit(self, drawing: Drawing, address: PageAddress) -> None: ...

    def begin(self, drawing: Drawing) -> Callable[[int], Array]:
        """A function that gives the next so many rows."""

    def finish(self, drawing: Drawing) -> None:
        """Drop whatever has not been read of the page."""

    def close(self) -> None: ...
