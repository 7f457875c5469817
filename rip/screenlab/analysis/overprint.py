"""Mottle of overprinted flat tints. A tint is the tones (ink, row, column) of C, M, Y and K.

Pixels are ideal squares, and the eye at reading distance is a Gaussian blur.
"""

import numpy as np
from scipy import fft

from rip.core.cie import lab_to_xyz, xyz_to_lab
from rip.core.raster import MM_PER_INCH, Array, Dpi

LIGHTNESS_BLUR_UM, CHROMA_BLUR_UM = 170, 340
MISREGISTRATION_UM = 85
NEAREST_REPEAT_MM = 3

_PRIMARIES_LAB = (
    *((95, 0, -2), (55, -37, -50), (48, 74, -3), (24, 22, -46)),
    *((89, -5, 93), (50, -65, 27), (47, 68, 48), (23, 0, 0)),
    *((16, 0, 0), (11, -9, -10), (11, 14, 1), (8, 0, 0)),
    *((16, -3, 12), (11, -12, 7), (11, 8, 8), (8, 0, 0)),
)
"""Round figures after FOGRA39, at the index C + 2 M + 4 Y + 8 K."""

_PRIMARIES_XYZ = lab_to_xyz(np.array(_PRIMARIES_LAB, float)).astype(np.float32)


def blurred(image: Array, sigma_um: float, dpi: Dpi) -> Array:
    """An image (row, column) under a Gaussian, less a border of 3.5 σ that the blur spoils."""
    across, down = (sigma_um * each / (1000 * MM_PER_INCH) for each in dpi)
    shape = [fft.next_fast_len(side, real=True) for side in image.shape]
    spectrum = fft.rfft2(np.asarray(image - image.mean(), np.float32), shape)
    spectrum *= np.exp(-2 * (np.pi * down * fft.fftfreq(shape[0])[:, None]) ** 2)
    spectrum *= np.exp(-2 * (np.pi * across * fft.rfftfreq(shape[1])) ** 2)
    top, left = int(3.5 * down) + 1, int(3.5 * across) + 1
    inside = fft.irfft2(spectrum, shape)[top : image.shape[0] - top, left : image.shape[1] - left]
    return np.asarray(inside + image.mean())


def seen_lightness(tint: Array, dpi: Dpi) -> Array:
    """L* at each place. Its standard deviation is the mottle."""
    luminance = blurred(_mixed(tint, _PRIMARIES_XYZ[:, 1]), LIGHTNESS_BLUR_UM, dpi)
    return np.asarray(116 * np.cbrt(luminance) - 16)


def chroma_mottle(tint: Array, dpi: Dpi) -> float:
    """The standard deviation of a* and b* together."""
    xyz = [blurred(_mixed(tint, each), CHROMA_BLUR_UM, dpi)[::4, ::4] for each in _PRIMARIES_XYZ.T]
    lab = xyz_to_lab(np.stack(xyz, axis=2).astype(float))
    return float(np.hypot(lab[..., 1].std(), lab[..., 2].std()))


def mean_lab(tint: Array) -> Array:
    return xyz_to_lab(np.array([_mixed(tint, each).mean(dtype=float) for each in _PRIMARIES_XYZ.T]))


def misregistered(tint: Array, dpi: Dpi) -> Array:
    """Cyan moved down and magenta across; the tint is cut to where all inks still lie."""
    across, down = (max(1, round(MISREGISTRATION_UM * d / (1000 * MM_PER_INCH))) for d in dpi)
    cyan, magenta = tint[0, :-down, across:], tint[1, down:, :-across]
    return np.stack([cyan, magenta, *tint[2:, down:, across:]])


def repeat(lightness: Array, dpi: Dpi) -> float:
    """The highest autocorrelation from 3 mm away to half the patch; 1 repeats like wallpaper."""
    height, width = lightness.shape
    down, across = np.ogrid[: height // 2, : width // 2]
    far = np.hypot(down / dpi[1], across / dpi[0]) * MM_PER_INCH >= NEAREST_REPEAT_MM
    if lightness.std() < 1e-3 or not far.any():
        return 0.0
    shape = [fft.next_fast_len(side * 3 // 2 + 1, real=True) for side in lightness.shape]
    sums = fft.irfft2(np.abs(fft.rfft2(lightness - lightness.mean(), shape)) ** 2, shape)
    means = sums[: height // 2, : width // 2] / ((height - down) * (width - across))
    return min(float(means[far].max() / lightness.var()), 1.0)


def edges_per_mm(planes: Array, dpi: Dpi) -> float:
    """The steps from ink to paper or back that a line meets; toner is unstable at each."""
    steps = [np.abs(np.diff(planes, axis=axis)).mean() for axis in (2, 1)]
    return float(np.dot(steps, dpi) / 2 / MM_PER_INCH)


def _mixed(tint: Array, primaries: Array) -> Array:
    """One tristimulus value at each pixel, by Demichel's shares of the primaries."""
    values = list(primaries)
    for tone in tint:
        pairs = zip(values[::2], values[1::2], strict=True)
        values = [low + tone * (high - low) for low, high in pairs] if tone.any() else values[::2]
    return np.broadcast_to(values[0], tint.shape[1:])
