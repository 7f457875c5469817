"""The protocol that every screen follows at print time, and the engine setup that it receives."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from rip.core.inks import Ink
from rip.core.raster import Array, Band, Codes, Depth, Dpi, Sheet
from rip.core.values import frozen


@frozen
class ToneCurve:
    """Maps requested tone to coverage, by linear interpolation between rising points in 0..1.

    The curve of an ink that has a limit ends below 1.
    """

    amounts: tuple[float, ...] = (0.0, 1.0)
    coverages: tuple[float, ...] = (0.0, 1.0)

    def table(self, levels: int) -> Array:
        """The coverage, 0..1, for each of 256 or 65,536 sample values."""
        return np.interp(np.linspace(0, 1, levels), self.amounts, self.coverages)


@frozen
class Setup:
    """The engine that a screen is to drive, and the curves to fold into it."""

    inks: tuple[Ink, ...]
    dpi: Dpi
    depth: Depth = Depth.ONE_BIT
    curves: tuple[ToneCurve, ...] = ()  # One for each ink, or none.
    level_tones: tuple[float, ...] = ()  # The tone, 0..1, of each code; none if evenly spaced.

    def curve(self, ink: Ink) -> ToneCurve:
        return self.curves[self.inks.index(ink)] if self.curves else ToneCurve()


class Halftoner(Protocol):
    """A screen made ready for one job. Coverage 0 must give code 0, and coverage 1 a solid."""

    @property
    def sequential(self) -> bool:
        """True if a page's bands must come one at a time from the top, and not in any order."""

    def begin(self, sheet: Sheet) -> Callable[[Band], Codes]:
        """Return the function that screens one page's bands, with any state that they share."""


def rows_below(halftoner: Halftoner) -> int:
    """How many rows past its end a band must carry; the halftoner returns no codes for them."""
    return int(getattr(halftoner, "rows_below", 0))
