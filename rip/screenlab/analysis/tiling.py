"""How much a tiled screen repeats, and whether the borders of its tiles show."""

import numpy as np
from scipy import fft

from rip.core.raster import Array
from rip.screenlab.analysis.patterns import blur, periodogram


def autocorrelation_peak(dots: Array, min_lag_px: int = 16) -> float:
    """The highest circular autocorrelation at `min_lag_px` or further; 1 is an exact repeat."""
    correlation = fft.irfft2(np.abs(fft.rfft2(dots - dots.mean())) ** 2, dots.shape)
    down, across = (np.abs(fft.fftfreq(side, 1 / side)) for side in dots.shape)
    far = np.maximum(down[:, None], across) >= min_lag_px
    return float(correlation[far].max() / correlation[0, 0])


def harmonic_share(dots: Array, tile_px: int = 32) -> float:
    """The share of the power that repeats every two tiles, of which the sides are a multiple."""
    power = periodogram(dots)
    down, across = (side // (2 * tile_px) for side in dots.shape)
    return float(power[::down, ::across].sum() / power.sum())


def seam_ratio(dots: Array, tile_px: int = 32, sigma_px: float = 1.5, band_px: int = 2) -> float:
    """The blurred error's power beside the tiles' borders over that elsewhere; 1 is seamless."""
    power = blur(dots - dots.mean(), sigma_px) ** 2
    down, across = ((np.arange(side) + band_px) % tile_px < 2 * band_px for side in dots.shape)
    border = down[:, None] | across
    return float(power[border].mean() / power[~border].mean())
