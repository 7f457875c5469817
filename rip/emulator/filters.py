"""Separable filters as tables of weights, and the padding that their vector kernels need."""

import math

import numpy as np

from rip.core.raster import Array

LANES = 64

_NEGLIGIBLE = 2e-3


def whole_vectors(count: int) -> int:
    return -(-count // LANES) * LANES


def gaussian(sigma: float, centre: float = 0.0) -> Array:
    """A sampled Gaussian of unit sum and odd length; `centre` counts from the middle sample."""
    reach = math.ceil(4 * sigma + abs(centre))
    distances = np.arange(-reach, reach + 1) - centre
    if sigma < 0.4:  # Too narrow to sample: keep its mean at least, and its variance if centred.
        weights = np.convolve(np.maximum(1 - np.abs(distances), 0), _three_taps(sigma))
    else:
        weights = np.exp(-0.5 * (distances / sigma) ** 2)
    return np.asarray(weights / weights.sum())


def _three_taps(sigma: float) -> list[float]:
    return [sigma**2 / 2, 1 - sigma**2, sigma**2 / 2]


def trimmed(weights: Array) -> Array:
    """Drop the negligible outer taps of filters (filter, tap, ...), and keep their sums at 1."""
    while weights.shape[1] > 1 and weights[:, [0, -1]].sum(axis=1).max() < _NEGLIGIBLE:
        weights = weights[:, 1:-1]
    sums = weights.sum(axis=tuple(range(1, weights.ndim)), keepdims=True)
    return np.ascontiguousarray(weights / sums, np.float32)


def polyphase(sigma_px: float, shift_px: float, subpixels: int, parts: int) -> Array:
    """Weights (sub-pixel, neighbour, part): how much of each of a nearby pixel's equal parts
    reaches a sub-pixel through a Gaussian that is moved on by `shift_px`."""
    taps = gaussian(sigma_px * subpixels, -shift_px * subpixels)
    reach_px = -(-(len(taps) // 2) // subpixels)
    weights = np.zeros((subpixels, (2 * reach_px + 1) * subpixels))
    for phase in range(subpixels):
        first = reach_px * subpixels + phase - len(taps) // 2
        weights[phase, first : first + len(taps)] = taps
    return trimmed(weights.reshape(subpixels, 2 * reach_px + 1, parts, -1).sum(axis=3))
