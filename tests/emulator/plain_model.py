"""The print model said plainly, sub-pixel by sub-pixel, without noise."""

import numpy as np
from scipy.ndimage import gaussian_filter

from rip.core.raster import Depth


def plain_toner(codes, depth, subpixels=(4, 4), spot_px=(0.35, 0.35), softness=0.07, gain=1.0):
    down, across = subpixels
    if depth is Depth.PULSE:
        width = (codes[..., None] & 63) / 63
        start = (1 - width) * (codes[..., None] >> 6) / 2
        edges = np.arange(across) / across
        lit = np.minimum(start + width, edges + 1 / across) - np.maximum(start, edges)
        light = (np.maximum(lit, 0) * across).reshape(len(codes), -1)
    else:
        light = codes.repeat(across, axis=1) / depth.solid
    sigmas = np.multiply(spot_px, subpixels)
    exposure = gaussian_filter(light.repeat(down, axis=0), sigmas, mode="wrap")

    def held(exposure):
        return 1 / (1 + np.exp((0.42 - gain * exposure) / softness))

    return (held(exposure) - held(0)) / (held(1) - held(0))


def plain_reflectance(toners, primaries, sigmas):
    """(row, column, wavelength) under toners (ink, row, column)."""
    passed = 0
    for number, spectrum in enumerate(primaries):
        shares = [toner if number >> ink & 1 else 1 - toner for ink, toner in enumerate(toners)]
        passed = passed + np.prod(shares, axis=0)[..., None] * np.sqrt(spectrum / primaries[0])
    return primaries[0] * passed * gaussian_filter(passed, (*sigmas, 0), mode="wrap")


def by_pixel(fine, subpixels=(4, 4)):
    rows, columns = np.array(fine.shape[:2]) // subpixels
    return fine.reshape(rows, subpixels[0], columns, subpixels[1], *fine.shape[2:]).mean((1, 3))


def random_codes(shape, depth, share=0.4, seed=0):
    random = np.random.default_rng(seed)
    codes = random.integers(1, depth.solid + 1, shape)
    if depth is Depth.PULSE:
        codes |= random.integers(0, 3, shape) << 6
    return (codes * (random.random(shape) < share)).astype(np.uint8)
