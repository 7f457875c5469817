"""Finds one level's codes: the least weighted error within bounds, then in whole codes.

`coupling` is the cost's matrix over the free pixels, and `slopes` is that matrix times the error.
"""

import numpy as np

from rip.core.raster import Array
from rip.native.compiler import kernel

_OVERSHOOT = 1.5  # Successive over-relaxation.


@kernel
def solve(
    coupling: Array, slopes: Array, codes: Array, low: Array, high: Array, total: int, sweeps: int
) -> int:
    """Move `codes`, which are floats, to whole numbers that sum to `total`."""
    for _ in range(sweeps):
        for i in range(len(codes)):
            best = codes[i] - _OVERSHOOT * slopes[i] / coupling[i, i]
            _set(coupling, slopes, codes, i, min(max(best, low[i]), high[i]))
    excess = -total
    for i in range(len(codes)):
        _set(coupling, slopes, codes, i, np.floor(codes[i] + 0.5))
        excess += int(codes[i])
    step, bounds = (-1, low) if excess > 0 else (1, high)
    for _ in range(abs(excess)):
        chosen = -1
        for i in range(len(codes)):
            if codes[i] != bounds[i] and (chosen < 0 or step * slopes[i] < step * slopes[chosen]):
                chosen = i
        _set(coupling, slopes, codes, chosen, codes[chosen] + step)
    while _best_move(coupling, slopes, codes, low, high):
        pass
    return 0


@kernel
def _best_move(coupling: Array, slopes: Array, codes: Array, low: Array, high: Array) -> bool:
    """Move one step of ink between the two pixels that gain most, if any do."""
    best, giver, taker = -1e-6, -1, -1
    for j in range(len(codes)):
        if codes[j] > low[j]:
            for i in range(len(codes)):
                change = slopes[i] - slopes[j] + coupling[j, j] - coupling[j, i]
                if change < best and codes[i] < high[i]:
                    best, giver, taker = change, j, i
    if giver >= 0:
        _set(coupling, slopes, codes, giver, codes[giver] - 1)
        _set(coupling, slopes, codes, taker, codes[taker] + 1)
    return giver >= 0


@kernel
def _set(coupling: Array, slopes: Array, codes: Array, pixel: int, code: float) -> None:
    change = code - codes[pixel]
    if change != 0:
        codes[pixel] = code
        for i in range(len(codes)):
            slopes[i] += change * coupling[pixel, i]


@kernel
def reorder(
    order: Array,
    first_levels: Array,
    coupling: Array,
    slopes: Array,
    waves: Array,
    spectra: Array,
    pairs: Array,
    mean_weight: float,
    peak_weight: float,
    allowance: float,
) -> int:
    """Exchange the steps of each of `pairs` if that adds less than `allowance` to the total cost.

    `order` names the pixel of each step of ink, and `first_levels` the level at which it arrives.
    Besides its weighted error, each level pays for its coarse automoiré, `spectra` (level, part,
    bin): `mean_weight` times the square of each amplitude, and `peak_weight` times its eighth
    power. A step adds `waves` (zone, pixel, part, bin) to it; the zones divide the levels evenly.
    """
    for trial in range(len(pairs)):
        early, late = pairs[trial, 0], pairs[trial, 1]
        giver, taker = order[early], order[late]
        levels = range(first_levels[early], first_levels[late])
        wave = waves[first_levels[early] * len(waves) // len(spectra)]
        change = 0.0
        for level in levels:
            apart = coupling[giver, giver] - coupling[giver, taker]
            change += 2 * (slopes[level, taker] - slopes[level, giver] + apart)
            for k in range(wave.shape[2]):
                real, imaginary = spectra[level, 0, k], spectra[level, 1, k]
                before = real * real + imaginary * imaginary
                real += wave[taker, 0, k] - wave[giver, 0, k]
                imaginary += wave[taker, 1, k] - wave[giver, 1, k]
                after = real * real + imaginary * imaginary
                change += peak_weight * (_fourth_power(after) - _fourth_power(before))
                change += mean_weight * (after - before)
        if change < allowance and len(levels):
            order[early], order[late] = taker, giver
            for level in levels:
                _shift(slopes[level], coupling[taker], coupling[giver])
                for part in range(2):
                    _shift(spectra[level, part], wave[taker, part], wave[giver, part])
    return 0


@kernel
def _fourth_power(value: float) -> float:
    return value * value * (value * value)


@kernel
def _shift(sums: Array, added: Array, taken: Array) -> None:
    for i in range(len(sums)):
        sums[i] += added[i] - taken[i]
