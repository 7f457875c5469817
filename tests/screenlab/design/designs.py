"""What the designers' tests share."""

import numpy as np

from rip.screenlab.design import design
from rip.screens.file import Recipe


def designed(method, seed=0, **parameters):
    return design(Recipe(method, parameters, seed), method)


def holds_each_rank_once(ranks):
    return np.array_equal(np.sort(ranks, axis=None), np.arange(ranks.size))


def oblongness(dots, dpi, below_lpi=None):
    """The mean frequency across over that down, on paper, by default as far as both resolve."""
    power = np.abs(np.fft.fft2(dots - dots.mean())) ** 2
    across = np.fft.fftfreq(dots.shape[1]) * dpi[0]
    down = np.fft.fftfreq(dots.shape[0])[:, None] * dpi[1]
    power *= np.hypot(across, down) < (below_lpi or min(dpi) / 2)
    return np.sqrt((power * across**2).sum() / (power * down**2).sum())
