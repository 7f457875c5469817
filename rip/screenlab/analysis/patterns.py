"""Grain, spectrum and clusters of one ink's pattern."""

import numpy as np
from scipy import fft, ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from rip.core.raster import Array, Dpi

COVERAGES = (0.02, 0.10, 0.25, 0.50, 0.75, 0.90, 0.98)
"""The coverages over which a dispersed mask's grain is averaged."""

_BLOCK_PX = 64


def pattern(ranks: Array, coverage: float, levels: int | None = None) -> Array:
    """The dots of a mask at a coverage in 0..1."""
    return ranks < round(coverage * (levels or int(ranks.max()) + 1))


def blur(image: Array, sigma_px: float) -> Array:
    """A wrap-around Gaussian blur that keeps the mean."""
    blurred: Array = ndimage.gaussian_filter(image.astype(float), sigma_px, mode="wrap")
    return blurred


def grain(dots: Array, sigma_px: float = 1.5) -> float:
    """The standard deviation of a pattern after a blur. For clustered screens use 4 pixels."""
    return float(blur(dots, sigma_px).std())


def periodogram(dots: Array) -> Array:
    """The power in each bin of the DFT, with the mean taken out."""
    power: Array = np.abs(fft.fft2(dots - dots.mean())) ** 2 / dots.size
    return power


def radial_frequencies(shape: tuple[int, ...], dpi: float | Dpi) -> Array:
    """Each DFT bin's distance from DC, in lines per inch."""
    across, down = dpi if isinstance(dpi, tuple) else (dpi, dpi)
    lpi: Array = np.hypot(fft.fftfreq(shape[0])[:, None] * down, fft.fftfreq(shape[1]) * across)
    return lpi


def radial_spectrum(dots: Array, dpi: float | Dpi = 1.0) -> tuple[Array, Array]:
    """The radially averaged power spectrum up to Nyquist: frequencies in lpi, and mean power."""
    across, down = dpi if isinstance(dpi, tuple) else (dpi, dpi)
    step_lpi = max(across / dots.shape[1], down / dots.shape[0])
    ring = np.rint(radial_frequencies(dots.shape, dpi) / step_lpi).astype(int).ravel()
    count = int(min(across, down) / 2 / step_lpi + 1e-9) + 1
    power = np.bincount(ring, periodogram(dots).ravel())[:count] / np.bincount(ring)[:count]
    return np.arange(count) * step_lpi, power


def peak_lpi(dots: Array, dpi: float | Dpi) -> float:
    """The frequency of the strongest ring."""
    lpi, power = radial_spectrum(dots, dpi)
    return float(lpi[power.argmax()])


def centroid_lpi(dots: Array, dpi: float | Dpi) -> float:
    """The power-weighted mean of the rings with half the peak's power or more: a steadier peak."""
    lpi, power = radial_spectrum(dots, dpi)
    strong = power >= power.max() / 2
    return float(np.average(lpi[strong], weights=power[strong])) if power.any() else 0.0


def anisotropy_db(dots: Array) -> float:
    """Ulichney's variance of power within rings, over the pattern's whole 64-pixel blocks.

    Isotropic noise gives −12 dB with 16 blocks, that is, on a pattern 256 pixels square.
    """
    down, across = (side // _BLOCK_PX for side in dots.shape)
    error = (dots - dots.mean())[: down * _BLOCK_PX, : across * _BLOCK_PX]
    blocks = error.reshape(down, _BLOCK_PX, across, _BLOCK_PX).swapaxes(1, 2)
    power = (np.abs(fft.fft2(blocks)) ** 2).mean((0, 1))
    radius = np.rint(radial_frequencies(power.shape, _BLOCK_PX))
    rings = [ring for ring in (power[radius == r] for r in range(8, 41)) if ring.mean() > 1e-12]
    if not rings:
        return float("inf")
    return float(10 * np.log10(np.mean([ring.var(ddof=1) / ring.mean() ** 2 for ring in rings])))


def checker_share(dots: Array) -> float:
    """The share of 4 × 4 windows that are a perfect checkerboard of single pixels."""
    y, x = np.indices(dots.shape)
    agrees = (2.0 * dots - 1) * (1 - 2 * ((x + y) & 1))
    return float((np.abs(ndimage.uniform_filter(agrees, 4, mode="wrap")) > 0.999).mean())


def minority(dots: Array) -> Array:
    """The minority pixels: the dots up to 50 % coverage, and the holes above it."""
    inked = dots.astype(bool)
    return inked if inked.mean() <= 0.5 else ~inked


def cluster_sizes(dots: Array) -> Array:
    """The pixels in each 4-connected cluster of the minority."""
    members = minority(dots)
    labels, count = ndimage.label(members)
    near, far = np.r_[labels[0], labels[:, 0]], np.r_[labels[-1], labels[:, -1]]
    joined = (near > 0) & (far > 0)
    links = coo_matrix((np.ones(joined.sum()), (near[joined], far[joined])), (count + 1,) * 2)
    sizes = np.bincount(connected_components(links, directed=False)[1][labels[members]])
    return sizes[sizes > 0]


def isolated_share(dots: Array) -> float:
    """The share of minority pixels with none of their kind beside, above or below them."""
    members = minority(dots)
    company = np.any([np.roll(members, step, axis) for step in (1, -1) for axis in (0, 1)], axis=0)
    return float((members & ~company).sum() / max(members.sum(), 1))
