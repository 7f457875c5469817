"""Clustered stochastic masks designed as a set, so that overprinted inks do not mottle.

Two overprinted halftones beat at the differences between their frequencies, and the eye sees the
slow beats as mottle. Each ink therefore gets a ring of the spectrum to itself, and keeps its
harmonics off the other inks' rings. Only power spectra matter for that, so the set needs no
register, and each ink can have a tile of another size: their overprint then does not repeat.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np

from rip.core.inks import CMYK
from rip.core.machine import usable_cores
from rip.core.raster import MM_PER_INCH, Array, Dpi
from rip.core.values import frozen
from rip.screenlab.design.clustered import check_cells, default_ruling_lpi
from rip.screenlab.design.dot_order import order_pixels
from rip.screenlab.design.field import gaussian
from rip.screenlab.design.limits import check_dpi, check_ruling, check_size
from rip.screenlab.design.method import Method, Work, require
from rip.screenlab.design.rng import Rng
from rip.screenlab.design.spot_field import frequencies, spot_field
from rip.screens.file import MAX_MASKS, Screen

_RINGS = (0.72, 1.4, 0.58, 1.04)
"""The rulings of C, M, Y and K over the set's. The less an ink shows, the coarser it may be."""

_SPOT_RINGS = (1.81, 0.43, 2.26, 0.87, 1.21)
"""Further inks take these in turn: first outside the process inks' rings, then between them."""

_COARSEST_RING = 0.5
_FINEST_CELL_PX = 2.1

_EYE_LPI = MM_PER_INCH / (2 * math.pi * 0.17)
"""Where the power passed by a Gaussian blur of 0.17 mm, the eye at reading distance, is 1/e."""

# The costs of an ink's power at each frequency. Only their ratios matter.
_GRAIN_COST = 15
_OFF_RING_COST, _RING_WIDTH = 1.25, 0.25
_EDGE_COST = 0.1
_BEAT_COSTS = {"CM": 1.6, "CK": 2.1, "MK": 2.4, "CY": 0.4, "MY": 0.4, "YK": 0.4}
_SPOT_BEAT_COST = 0.65

_GRAIN_FEEDBACK = 28
_TILE_CELLS = 64
_TILE_PX = (256, 512)
_TILE_STEP = 1.06


@frozen(kw_only=True)
class ClusteredColor(Method):
    """`ruling_lpi` is the middle of the set, and close to black's.

    `size_px` is the smallest tile's side. More `inks` do not change the first four masks.
    """

    dpi: Dpi = (600.0, 600.0)
    ruling_lpi: float | None = None
    size_px: int | None = None
    min_dot_px: int = 1
    inks: int = len(CMYK)

    def __post_init__(self) -> None:
        check_dpi(self.dpi)
        check_ruling(self._ruling_lpi, self.dpi, self.min_dot_px)
        check_size(self._size_px)
        check_cells(self._ruling_lpi, self.dpi, self._size_px)
        require(
            1 <= self.inks <= MAX_MASKS,
            f"the number of inks must be from 1 to {MAX_MASKS}, not {self.inks}",
        )

    @property
    def _ruling_lpi(self) -> float:
        return default_ruling_lpi(self.dpi) if self.ruling_lpi is None else self.ruling_lpi

    @property
    def _size_px(self) -> int:
        if self.size_px is not None:
            return self.size_px
        return int(np.clip(_TILE_CELLS * max(self.dpi) / self._ruling_lpi, *_TILE_PX))

    @property
    def _eye_lpi(self) -> float:
        """A coarse screen is meant to be seen from further away, and a fine one from closer."""
        return float(np.clip(_EYE_LPI, self._ruling_lpi / 12, self._ruling_lpi / 5.5))

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"ruling_lpi": self._ruling_lpi}

    def design(self, work: Work) -> Screen:
        places = range(max(self.inks, len(CMYK)))  # Black is the fourth mask, on any engine.
        masks = []
        with ThreadPoolExecutor(usable_cores(), "design") as workers:
            for mask in workers.map(partial(self.mask, seed=work.recipe.seed), places):
                masks.append(mask)
                work.progress(len(masks) / len(places))
        names = [*CMYK, *(f"ink {place + 1}" for place in places[len(CMYK) :])]
        facts = {
            "ruling_lpi": self._ruling_lpi,
            "ink_ruling_lpi": {names[place]: round(self._ring_lpi(place)) for place in places},
            "ink_tile_px": {name: len(mask) for name, mask in zip(names, masks, strict=True)},
            "min_dot_px": self.min_dot_px,
        }
        description = "Clustered stochastic dots, designed as a set for smooth overprints"
        return Screen.from_masks(
            work.name, masks, work.recipe, description=description, dpi=self.dpi, facts=facts
        )

    def mask(self, place: int, seed: int) -> Array:
        """The ranks (row, column) of the ink in that place."""
        side = next(islice(_tile_sides(self._size_px), place, None))
        ring_lpi = self._ring_lpi(place)
        cell_px = self.dpi[0] / ring_lpi, self.dpi[1] / ring_lpi
        field = spot_field(self._costs(place, side), cell_px, Rng(seed, place))
        return order_pixels(field, self._grain_filter(), self.min_dot_px)

    def _ring_lpi(self, place: int) -> float:
        ratio = (*_RINGS, *_SPOT_RINGS * MAX_MASKS)[place]
        # A fine screen's rings are far enough apart for the eye at smaller ratios.
        ratio **= min(1, 6 * self._eye_lpi / self._ruling_lpi) ** 0.8
        return min(self._ruling_lpi * max(ratio, _COARSEST_RING), min(self.dpi) / _FINEST_CELL_PX)

    def _costs(self, place: int, side: int) -> Array:
        """The cost of the ink's power at each frequency of a real FFT; 1 is the set's ruling."""
        across, down = frequencies(side)
        ruling, own = self._ruling_lpi, self._ring_lpi(place) / self._ruling_lpi
        radius = np.hypot(across * self.dpi[0], down * self.dpi[1]) / ruling
        eye = self._eye_lpi / ruling

        def bump(centre: float, width: float) -> Array:
            return np.asarray(np.exp(-(((radius - centre) / width) ** 2)))

        costs = _GRAIN_COST * (bump(0, eye) + 0.06 * bump(0, 0.4))
        costs += _OFF_RING_COST * (1 - bump(own, _RING_WIDTH))
        # Edges are where toner is unstable. Their length is a quadratic form in the spectrum.
        edges = sum(
            (np.sin(np.pi * frequency) * dpi / (np.pi * own * ruling)) ** 2
            for frequency, dpi in zip((across, down), self.dpi, strict=True)
        )
        costs += _EDGE_COST * edges
        for other in range(max(place, len(CMYK))):
            ring = self._ring_lpi(other) / ruling
            costs += _beat_cost(place, other) / ring * bump(ring, math.hypot(eye, 0.085))
        return costs

    def _grain_filter(self) -> Array:
        """The autocorrelation of the eye's blur, with a narrower peak that keeps dots apart."""
        cell_px = self.dpi[0] / self._ruling_lpi, self.dpi[1] / self._ruling_lpi
        eye_cells = 1.2 * self._ruling_lpi / (2 * math.pi * self._eye_lpi)
        wide, narrow = (gaussian(sigma, cell_px, 3 * eye_cells) for sigma in (eye_cells, 0.55))
        return np.asarray(_GRAIN_FEEDBACK * wide + narrow)


def _beat_cost(place: int, other: int) -> float:
    """How strongly the beat of two inks shows, which follows the contrast of each."""
    if place >= len(CMYK):
        return _SPOT_BEAT_COST
    return _BEAT_COSTS.get("".join(CMYK[each] for each in sorted((place, other))), 0)


def _tile_sides(smallest_px: int) -> Iterator[int]:
    """Rising sides that an FFT is fast at, and of which no two have a small common multiple."""
    sides: list[int] = []
    for side in count(smallest_px):
        apart = all(math.gcd(side, other) <= side // 6 for other in sides[: len(CMYK)])
        step = _TILE_STEP if len(sides) < len(CMYK) else 1
        if apart and (not sides or side >= step * sides[-1]) and pow(2310, 11, side) == 0:
            sides.append(side)
            yield side
