"""Measures the plates around one point: coverage, and the screen's ruling and angle."""

import math
from typing import Any

import numpy as np

from rip.core.raster import MM_PER_INCH, Array, Depth, Dpi
from rip.viewer.page import ViewedPage
from rip.viewer.reduce import FULL

APERTURE_MM = 2.0

_SPECTRUM_MM = 6.0
_MAX_SPECTRUM_PX = 384
_MIN_CYCLES = 5  # Coarser waves in the window are the picture's, not the screen's.
_MIN_PEAK_SHARE = 0.01  # Of the variance, in one bin of the spectrum.
_MIN_PEAK_CONTRAST = 30  # Against the typical power at its frequency, and along its direction.
_MIN_SHARPNESS = 0.55  # The share of the power near a peak that is in the peak itself.
_STRONG = 0.25  # Of the highest peak's power.
_ANGLE_NOISE_DEG = 0.5  # So that a screen at 0° does not read as 89.9°.
_JUSTIFICATIONS = "left", "centre", "right", "right"


def probe(page: ViewedPage, x_px: int, y_px: int) -> list[dict[str, Any]]:
    """What each ink holds at a device pixel."""
    sheet = page.sheet
    rows = _around(y_px, _SPECTRUM_MM, sheet.dpi[1], sheet.height_px)
    columns = _around(x_px, _SPECTRUM_MM, sheet.dpi[0], sheet.width_px)
    aperture = np.outer(_taper(rows, y_px, sheet.dpi[1]), _taper(columns, x_px, sheet.dpi[0]))
    readings = []
    for ink in range(len(sheet.inks)):
        amounts = page.coverage(ink, 1, rows, columns) / np.float32(FULL)
        coverage = min(float(np.vdot(amounts, aperture)), 1.0)
        code = int(page.codes(ink, range(y_px, y_px + 1), range(x_px, x_px + 1))[0, 0])
        screened = 0.002 < coverage < 0.998
        grid = ruling_and_angle(amounts, sheet.dpi) if screened else None
        readings.append(
            {
                "coverage_percent": round(100 * coverage, 2),
                "screened": screened,
                "ruling_lpi": grid and round(grid[0], 1),
                "angle_deg": grid and round(grid[1], 1),
                "level": code & sheet.depth.solid,
                "justification": _JUSTIFICATIONS[code >> 6] if sheet.depth is Depth.PULSE else None,
            }
        )
    return readings


def _around(centre: int, length_mm: float, dpi: float, end: int) -> range:
    """A span of about that length, moved as far as is needed to lie on the sheet."""
    length = min(16 * math.ceil(length_mm / MM_PER_INCH * dpi / 16), _MAX_SPECTRUM_PX, end)
    start = min(max(centre - length // 2, 0), end - length)
    return range(start, start + length)


def _taper(span: range, centre: int, dpi: float) -> Array:
    """A Hann window of unit sum. A hard-edged aperture would flicker as dots cross its edge."""
    turns = (np.array(span) - centre) / (APERTURE_MM / MM_PER_INCH * dpi)
    weights = np.cos(np.pi * turns) ** 2 * (abs(turns) < 0.5)
    return np.asarray(weights / weights.sum(), np.float32)


def ruling_and_angle(amounts: Array, dpi: Dpi) -> tuple[float, float] | None:
    """A periodic screen's ruling in lpi, and its angle anticlockwise from the horizontal.

    The angle of a grid of dots is below 90°, and that of lines below 180°. A stochastic screen,
    type and edges have no sharp peak in their spectrum, and give None.
    """
    shape = np.array(amounts.shape)
    if shape.min() < 4 * _MIN_CYCLES:
        return None
    window = np.outer(*(np.hanning(side) for side in amounts.shape)).astype(np.float32)
    waves = np.fft.fft2((amounts - np.vdot(amounts, window) / window.sum()) * window)
    power = waves.real**2 + waves.imag**2 + np.float32(1e-12)
    bin_lpi = np.array(dpi[::-1]) / shape
    down, across = (np.fft.fftfreq(side, 1 / side) for side in amounts.shape)
    lpi = np.hypot(down[:, None] * bin_lpi[0], across * bin_lpi[1])
    usable = power * (lpi >= _MIN_CYCLES * bin_lpi.max())
    least = max(_STRONG * usable.max(), _MIN_PEAK_SHARE * usable.sum(), 1e-3)

    def near(bins: Array, reach: int = 1) -> Array:
        around = np.rint(bins).astype(int)[:, None] + np.arange(-reach, reach + 1)
        return power[np.ix_(*(around % shape[:, None]))]

    # The fundamental is the coarsest of the strong peaks, as small dots have harmonics as strong.
    # Power only decides between peaks of about one ruling, where another ink's dots knock this out.
    peaks = np.argwhere(usable >= least).tolist()
    for y, x in sorted(peaks, key=lambda at: lpi[at[0], at[1]] / power[at[0], at[1]] ** 0.125):
        bins, peak = np.array([down[y], across[x]]), power[y, x]
        if peak < near(bins).max() or near(bins).sum() < _MIN_SHARPNESS * near(bins, 4).sum():
            continue
        ring = np.median(power[abs(lpi - lpi[y, x]) < bin_lpi.max()])
        inward = bins * (1 - max(0.25, 3.5 / np.hypot(*bins)))
        if peak < _MIN_PEAK_CONTRAST * max(ring, near(inward).max()):
            continue
        bins += _vertex(power[:, x], y), _vertex(power[y], x)
        wave_down, wave_across = bins * bin_lpi
        crossing = near(np.array([wave_across, -wave_down]) / bin_lpi).max() > peak / 50
        angle = math.degrees(math.atan2(-wave_down, wave_across)) + 90  # Of the wave's crests.
        period = 90 if crossing else 180
        angle = max((angle + _ANGLE_NOISE_DEG) % period - _ANGLE_NOISE_DEG, 0.0)
        return math.hypot(wave_down, wave_across), angle
    return None


def _vertex(line: Array, at: int) -> float:
    """How far beside bin `at` its peak lies. Exact for one sine wave under a Hann window."""
    before, peak, after = np.sqrt(line.take([at - 1, at, at + 1], mode="wrap"))
    return float(2 * (after - before) / (before + 2 * peak + after))
