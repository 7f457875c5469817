"""Stands between the pipeline and a screen from another package, and checks what it returns."""

from collections.abc import Callable
from dataclasses import replace

from rip.core.raster import Band, Codes, Sheet
from rip.core.shapes import checked_codes
from rip.screens.halftoner import Halftoner


class CheckedHalftoner:
    """Wraps a plug-in's halftoner, so that no array of the wrong shape reaches a kernel."""

    def __init__(self, halftoner: Halftoner, name: str) -> None:
        self._halftoner, self._name = halftoner, name
        self.sequential = halftoner.sequential

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        screen = self._halftoner.begin(sheet)

        def checked(band: Band) -> Codes:
            # Our own kernels index by the same maps, so the plug-in gets copies.
            own = replace(band, rows=band.rows.copy(), columns=band.columns.copy())
            return checked_codes(screen(own), band, sheet, self._name)

        return checked
