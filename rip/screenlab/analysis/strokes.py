"""How faithfully dots render strokes, fine stripes, enlarged pictures and outlines."""

import numpy as np
from scipy import fft, ndimage

from rip.core.raster import MM_PER_INCH, Array, Dpi
from rip.screenlab.analysis.overprint import blurred

_TYPE_BLUR_UM, _STRIPE_BLUR_UM = 60, 250
_UM_PER_INCH = 1000 * MM_PER_INCH


def type_noise(toner: Array, shape: Array, dpi: Dpi) -> float:
    """The toner less the glyphs' shape, relative to that shape, near the glyphs.

    The strokes' tone and the background's are fitted, so tone curves do not count.
    """
    sigma_px = [_TYPE_BLUR_UM * each / _UM_PER_INCH for each in reversed(dpi)]
    wanted, seen = (ndimage.gaussian_filter(a.astype(np.float32), sigma_px) for a in (shape, toner))
    wanted, seen = wanted[wanted > 0.01], seen[wanted > 0.01]
    slope, base = np.polyfit(wanted, seen, 1)
    signal = abs(slope) * np.sqrt(np.mean(wanted**2))
    return float((seen - base - slope * wanted).std() / max(signal, 1e-6))


def longest_gap_mm(line: Array, dpi: Dpi) -> float:
    """The longest run of columns with no ink, in the strip (row, column) around a line."""
    inked = np.flatnonzero(line.any(axis=0))
    return float((np.diff(np.r_[-1, inked, line.shape[1]]).max() - 1) * MM_PER_INCH / dpi[0])


def stripe_moire(tones: Array, original: Array, dpi: Dpi) -> tuple[float, float]:
    """The coarse error on fine stripes: its standard deviation, and its strongest sinusoid."""
    error = blurred(tones - original, _STRIPE_BLUR_UM, dpi)
    error -= error.mean()
    return float(error.std()), float(2 * np.abs(fft.rfft2(error)).max() / error.size)


def false_wave(tones: Array, cycles: int, samples: int) -> float:
    """The stair steps in an enlarged sinusoid of `samples` columns: its alias over itself."""
    row = tones.mean(axis=0)
    spectrum = np.abs(fft.rfft((row - row.mean()) * np.hanning(len(row))))
    return float(spectrum[samples - cycles] / spectrum[cycles])


def outline_radii_um(disc: Array, dpi: Dpi) -> Array:
    """The distance from a solid disc's centre to each step between its ink and the paper."""
    (y0, x0), (y1, x1) = np.nonzero(disc[1:] != disc[:-1]), np.nonzero(disc[:, 1:] != disc[:, :-1])
    y, x = np.r_[y0 + 0.5, y1] / dpi[1], np.r_[x0, x1 + 0.5] / dpi[0]
    return np.asarray(np.hypot(y - y.mean(), x - x.mean()) * _UM_PER_INCH)


def picture_error(tones: Array, original: Array) -> float:
    """The standard deviation of the dots less the original, after a blur of 1.5 pixels."""
    return float(ndimage.gaussian_filter(tones - original, 1.5)[8:-8, 8:-8].std())
