"""Grain and moiré of a printed patch, given as absorptance: 0 is paper and 1 is solid."""

import numpy as np
from scipy import fft

from rip.core import cie
from rip.core.raster import Array, Dpi
from rip.screenlab.analysis.patterns import radial_frequencies

SOLID_REFLECTANCE = 0.03

_NASANEN_CPD = 5.17


def lightness(absorptance: Array, solid_reflectance: float = SOLID_REFLECTANCE) -> Array:
    """L*, relative to the paper."""
    return cie.lightness(1 - absorptance * (1 - solid_reflectance))


def printed_grain(
    absorptance: Array,
    dpi: float | Dpi = 600,
    distance_in: float = 12,
    solid_reflectance: float = SOLID_REFLECTANCE,
) -> float:
    """The standard deviation of L* after Näsänen's (1984) eye filter."""
    return float(lightness(as_seen(absorptance, dpi, distance_in), solid_reflectance).std())


def as_seen(patch: Array, dpi: float | Dpi, distance_in: float = 12) -> Array:
    """A repeating patch after that filter."""
    per_degree = radial_frequencies(patch.shape, dpi) * distance_in * np.pi / 180
    return np.asarray(fft.ifft2(fft.fft2(patch) * np.exp(-per_degree / _NASANEN_CPD)).real)


def bars(
    across_lpi: float, down_lpi: float, shape: tuple[int, int] = (600, 600), dpi: float = 600
) -> Array:
    """Sinusoidal bars of 8-bit ink amounts, 128 ± 96, which provoke moiré."""
    y, x = np.indices(shape)
    phase = 2 * np.pi * (across_lpi * x + down_lpi * y) / dpi + 0.3
    return np.asarray(np.rint(128 + 96 * np.sin(phase)), np.uint8)


def moire(absorptance: Array, dpi: float | Dpi = 600, up_to_lpi: float = 60) -> tuple[float, float]:
    """The amplitude and the frequency in lpi of the strongest coarse sinusoid."""
    lpi = radial_frequencies(absorptance.shape, dpi)
    coarse = (lpi > 0) & (lpi <= up_to_lpi + 1e-3)
    amplitude = 2 * np.abs(fft.fft2(absorptance)) / absorptance.size * coarse
    return float(amplitude.max()), float(lpi.flat[amplitude.argmax()])
