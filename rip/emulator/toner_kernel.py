"""Exposes sub-pixels through the spot and develops them, a vector of pixels at a time."""

import numpy as np

from rip.core.raster import Array
from rip.emulator.filters import LANES
from rip.native.compiler import kernel
from rip.native.vector import Vector, bits, load, splat, store, where

_ROOT = 32


@kernel
def develop(
    codes: Array,
    light: Array,
    across: Array,
    down: Array,
    noise: Array,
    noise_starts: Array,
    gains: Array,
    curve: Array,
    lit: Array,
    lines: Array,
    toner: Array,
) -> int:
    """Add each sub-pixel's toner to its cell of `toner` (row, cell down, cell across, column).

    `codes` has the filters' reach around it. `light` (code, part) is what a code puts in each part
    of a pixel. `noise` (row, sub-row, sub-column, column) repeats its first `LANES` columns at its
    end; `noise_starts` gives each row's row and first column in it. `lit` (part, column) and
    `lines` (tap down, sub-column, column) are scratch.
    """
    taps = down.shape[1]
    for y in range(len(codes)):
        for part in range(len(lit)):
            for x in range(codes.shape[1]):
                lit[part, x] = light[codes[y, x], part]
        _blur_across(lit, across, lines[y % taps])
        row = y - taps + 1
        if row >= 0:
            grain, start = noise[noise_starts[row, 0]], noise_starts[row, 1]
            _develop_row(lines, row % taps, down, grain, start, gains[row], curve, toner[row])
    return 0


@kernel
def _blur_across(lit: Array, across: Array, line: Array) -> None:
    width = line.shape[1]
    for phase in range(len(across)):
        for x in range(0, width, LANES):
            total = splat(np.float32(0), LANES)
            for part in range(len(lit)):
                for tap in range(across.shape[1]):
                    total += (
                        load(lit, part * lit.shape[1] + x + tap, LANES) * across[phase, tap, part]
                    )
            store(line, phase * width + x, total)


@kernel
def _develop_row(
    lines: Array,
    oldest: int,
    down: Array,
    noise: Array,
    start: int,
    gain: np.float32,
    curve: Array,
    cells: Array,
) -> None:
    taps, columns, width = lines.shape
    period = noise.shape[2] - LANES
    threshold, slope, scale = curve[0], curve[1] / _ROOT, curve[3]
    rise, offset, floor = gain * slope, threshold * slope, curve[2] * scale
    for q in range(len(down)):
        for p in range(columns):
            cell = cells[q * cells.shape[0] // len(down), p * cells.shape[1] // columns]
            grain, phase = noise[q, p], start
            for x in range(0, width, LANES):
                exposure = splat(np.float32(0), LANES)
                line = oldest
                for tap in range(taps):
                    exposure += load(lines, (line * columns + p) * width + x, LANES) * down[q, tap]
                    line = line + 1 if line + 1 < taps else 0
                if bits(exposure > 0):
                    # A solid is saturated: noise cannot thin it.
                    noisy, least = exposure * load(grain, phase, LANES), exposure * 8 - 7
                    exposure = where(noisy > least, noisy, least)
                    held = _logistic(exposure * rise - offset, scale) - floor
                    held = where(exposure > 0, where(held < 1, held, 1), 0)
                    store(cell, x, load(cell, x, LANES) + held)
                phase = phase + LANES if phase + LANES < period else phase + LANES - period


@kernel
def _logistic(z: Vector, height: np.float32) -> Vector:
    """`height` / (1 + exp(−`_ROOT` z)), by squaring a cubic for exp(−z) five times."""
    z = where(z > -0.5, z, -0.5)
    z = where(z < 0.5, z, 0.5)
    power = 1 - z * (1 - z * (1 / 2 - z * (1 / 6)))
    for _ in range(5):
        power *= power
    return height / (power + 1)
