"""The ideal dots of a rational-tangent screen, and what a grid of pixels makes of them.

The spot function is −cos 2πu − cos 2πv, where u and v count cycles along the two vectors.
"""

import math
from functools import cache, cached_property

import numpy as np

from rip.core.raster import Array, Dpi
from rip.core.values import frozen

Vectors = tuple[tuple[int, int], tuple[int, int]]
"""Two frequencies, each in cycles per supercell across and down."""

_U = (np.arange(1024) + 0.5) / 2048  # Half a cycle; the dot is symmetric.
_BOX_SAMPLES = 32


@frozen
class DotLattice:
    """A screen's dots in a supercell of (width, height) pixels. Bins are laid out as in a DFT."""

    vectors: Vectors
    size_px: tuple[int, int]

    @cached_property
    def bins(self) -> Array:
        """Each bin's cycles per supercell, (row, column, 2), across first."""
        across, down = (np.rint(np.fft.fftfreq(side) * side).astype(int) for side in self.size_px)
        return np.stack(np.meshgrid(across, down), axis=2)

    @cached_property
    def orders(self) -> Array:
        """Each bin as multiples of the two vectors."""
        return np.round(self.bins @ np.linalg.inv(self.vectors), 9)

    @property
    def harmonic(self) -> Array:
        """The bins that belong to the screen; all others are automoiré."""
        return np.asarray((self.orders % 1 == 0).all(axis=2))

    @property
    def fundamental(self) -> Array:
        return np.asarray(self.harmonic & (np.abs(self.orders).sum(axis=2) == 1))

    @cached_property
    def cell_places(self) -> Array:
        """For each pixel in row order, a number shared with the same pixel of other dots."""
        width, height = self.size_px
        y, x = np.divmod(np.arange(width * height), width)
        phases = np.stack([x * height, y * width], axis=1) @ np.transpose(self.vectors)
        return np.unique(phases % (width * height), axis=0, return_inverse=True)[1].ravel()

    @property
    def dots_alike(self) -> bool:
        """True if the dots lie a whole number of pixels apart, so that all can be drawn alike."""
        (a, b), (c, d) = self.vectors
        return int(self.cell_places.max() + 1) * abs(a * d - b * c) == math.prod(self.size_px)

    def lpi(self, dpi: Dpi) -> Array:
        """Each bin's frequency."""
        return np.asarray(np.linalg.norm(self.bins * dpi / self.size_px, axis=2).round(6))

    def angle_deg(self, dpi: Dpi) -> float:
        """The first vector's angle from the rows towards the foot of the page, 0 to 90."""
        across, down = np.multiply(self.vectors[0], dpi) / self.size_px
        return math.degrees(math.atan2(down, across)) % 90

    def targets(self, coverages: Array) -> Array:
        """The ideal at each coverage, cut to its harmonics below the pixels' limit; it may ring."""
        half_widths = _half_widths(_spot_values(coverages))
        spectra = np.zeros((len(coverages), *self.harmonic.shape), complex)
        for place in zip(*np.nonzero(self.harmonic), strict=True):
            (m, n), per_pixel = self.orders[place], self.bins[place] / self.size_px
            chords = 2 * half_widths * np.sinc(2 * n * half_widths)
            strength = (chords * np.cos(2 * np.pi * m * _U)).mean(axis=1)
            over_a_pixel = np.sinc(per_pixel).prod() * np.exp(1j * np.pi * per_pixel.sum())
            spectra[:, *place] = strength * over_a_pixel
        spectra[:, 0, 0] = coverages
        return np.asarray(np.fft.ifft2(spectra, norm="forward").real)

    def box(self, solid: int, coverages: Array | None = None) -> Array:
        """The usual design, (level, row, column): each pixel's inked share, rounded to a code."""
        width, height = self.size_px
        x, y = ((np.arange(n * _BOX_SAMPLES) + 0.5) / (n * _BOX_SAMPLES) for n in self.size_px)
        spot = -sum(np.cos(2 * np.pi * (a * x + b * y[:, None])) for a, b in self.vectors)
        by_pixel = np.reshape(spot, (height, _BOX_SAMPLES, width, _BOX_SAMPLES)).swapaxes(1, 2)
        samples = np.sort(np.round(by_pixel.reshape(height * width, -1), 9))
        limits = _spot_values(np.linspace(0, 1, 256) if coverages is None else coverages)
        inked = np.stack([np.searchsorted(pixel, limits) for pixel in samples], axis=1)
        return np.rint(inked * solid / _BOX_SAMPLES**2).astype(np.uint8).reshape(-1, height, width)


def _half_widths(spot_values: Array) -> Array:
    """How far the dot reaches in v at each of `_U`."""
    cosines = -spot_values[:, None] - np.cos(2 * np.pi * _U)
    return np.asarray(np.arccos(cosines.clip(-1, 1)) / (2 * np.pi))


@cache
def _areas() -> tuple[Array, Array]:
    values = np.linspace(-2, 2, 1025)
    return 2 * _half_widths(values).mean(axis=1), values


def _spot_values(coverages: Array) -> Array:
    """The values of the spot function that enclose these coverages."""
    return np.asarray(np.interp(coverages, *_areas()) + 1e-6 * (coverages >= 1))
