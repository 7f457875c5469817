"""The automoiré of a multilevel supercell, whose codes are (level, row, column)."""

import numpy as np
from scipy import fft

from rip.core.raster import Array
from rip.core.values import frozen

Vector = tuple[int, int]
"""Cycles per supercell, across and down."""


@frozen
class SupercellFigures:
    """Amplitudes are those of a cosine, with full ink as 1; tone errors are shares of full ink."""

    worst_low: float  # Over all levels and all bins under the limit.
    worst_level: int
    mean_low: float
    first_bin: float  # At one cycle per supercell.
    worst_below_fundamental: float
    fundamental: Array  # For each level.
    tone_mean: float
    tone_max: float
    stacking: bool  # No code falls as the level rises.
    partial: float  # The share of pixels that are neither empty nor solid.


def amplitudes(codes: Array, solid: float = 15) -> Array:
    """The amplitude in every DFT bin of every level."""
    return np.asarray(2 * np.abs(fft.fft2(codes / solid)) / codes[0].size)


def supercell_figures(
    codes: Array,
    dpi: float = 600,
    vectors: tuple[Vector, Vector] = ((1, 4), (-4, 1)),
    solid: int = 15,
    below_lpi: float = 100,
) -> SupercellFigures:
    """The figures of a square supercell whose levels are evenly spaced in tone."""
    side = codes.shape[1]
    amplitude = amplitudes(codes, solid)
    cycles = np.rint(fft.fftfreq(side, 1 / side))
    squared = cycles[:, None] ** 2 + cycles**2

    def worst(limit_squared: float) -> Array:
        bins = (squared > 0) & (squared < limit_squared)
        return np.asarray(amplitude[:, bins].max(axis=1, initial=0))

    low = worst((below_lpi * side / dpi) ** 2)
    error = np.abs(codes.mean((1, 2)) / solid - np.linspace(0, 1, len(codes)))
    return SupercellFigures(
        worst_low=float(low.max()),
        worst_level=int(low.argmax()),
        mean_low=float(low.mean()),
        first_bin=float(worst(2).max()),
        worst_below_fundamental=float(worst(min(x * x + y * y for x, y in vectors)).max()),
        fundamental=np.mean([amplitude[:, y, x] for x, y in vectors], axis=0),
        tone_mean=float(error.mean()),
        tone_max=float(error.max()),
        stacking=bool((codes[1:] >= codes[:-1]).all()),
        partial=float(((codes > 0) & (codes < solid)).mean()),
    )


def decibels(amplitude: float, reference: float) -> float:
    return float(20 * np.log10(amplitude / reference))
