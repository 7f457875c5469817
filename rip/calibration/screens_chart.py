"""The chart of several screens, from which the print model is fitted to a printer.

A patch's 8-bit ink amount says which screen it has: the amounts take the screens in turn. So the
chart needs no record beyond its ink amounts, and is laid out, printed and read like any other.
"""

import math
from dataclasses import replace

import numpy as np

from rip.core.errors import UsageError
from rip.core.inks import CMYK, Ink
from rip.core.job import Job
from rip.core.raster import Array, Depth, Dpi
from rip.screens.catalog import load_screen
from rip.screens.file import Screen

NAME = "screens-chart"
"""The screen that the chart's files record. Different patterns would need a different name."""

_DOT_SIDES_PX = (1, 2, 3)  # Of the dispersed screens' square dots.
_PERIODS_PX = (4, 6, 8, 12)  # Of the 45° screens, along a row.
COUNT = len(_DOT_SIDES_PX) + len(_PERIODS_PX)

_TILE_PX = 72
_STEPS = np.array([0, 1, 2, 4, 6, 9, 12, 15, 18, 21, 24, 27, 30, 32, 34])
# The colours share the engine's optics with black, so a few patches show their own exposure.
_COLOUR_SCREENS, _COLOUR_STEPS = (0, 1, 4), np.array([1, 4, 9, 15, 21, 27, 32])
_PAPERS, _SOLIDS = 8, 4


def screen_of(levels: Array) -> Array:
    """Which screen each 8-bit amount of a tint has."""
    return np.asarray((levels - 1) % COUNT)


def labels(dpi: Dpi) -> list[str]:
    rulings = (math.hypot(*dpi) / period for period in _PERIODS_PX)
    return [
        *(f"Dispersed, {side} × {side} pixels" for side in _DOT_SIDES_PX),
        *(f"{ruling:.0f} lpi" for ruling in rulings),
    ]


def levels_of(ink: Ink) -> Array:
    """The 8-bit amounts of an ink's tints."""
    screens, steps = (range(COUNT), _STEPS) if ink == "K" else (_COLOUR_SCREENS, _COLOUR_STEPS)
    return np.concatenate([1 + screen + COUNT * steps for screen in screens])


def amounts(inks: tuple[Ink, ...]) -> Array:
    """(patch, CMYK): paper, and each process ink's tints and solids."""
    ramps = (
        np.outer(np.r_[levels_of(ink), [255] * _SOLIDS] / 255, np.array(CMYK) == ink)
        for ink in inks
        if ink in CMYK
    )
    return np.vstack([np.zeros((_PAPERS, len(CMYK))), *ramps]).round(3)


def job_for(job: Job, depth: Depth, calibrated: bool = False) -> Job:
    """The job with the screen that prints the chart."""
    if calibrated or job.screen:
        raise UsageError("a screens chart has its own screens: drop --calibrated and --screen")
    return replace(job, screen=Screen(NAME, "swatches", {"swatches": swatches(depth)}))


def swatches(depth: Depth) -> Array:
    """Codes (amount, row, column), each a tile that repeats."""
    noise = load_screen("blue-noise").ranks()[:_TILE_PX, :_TILE_PX]
    dispersed = [
        np.kron(_ordered(noise[: _TILE_PX // side, : _TILE_PX // side]), np.ones((side, side)))
        for side in _DOT_SIDES_PX
    ]
    masks = np.stack([*dispersed, *(_clustered(period, noise) for period in _PERIODS_PX)])
    levels = np.arange(256)
    thresholds, coverages = masks[screen_of(levels)], levels[:, None, None] / 255
    codes = depth.solid * (thresholds < coverages)
    # On an engine with more levels, the finest screen of each kind mixes neighbouring codes.
    mixed = np.isin(screen_of(levels), (0, len(_DOT_SIDES_PX)))
    codes[mixed] = np.ceil(depth.solid * coverages - thresholds)[mixed]
    return np.asarray(codes, np.uint8)


def _clustered(period_px: int, noise: Array) -> Array:
    """Round dots at 45°. Pixels that tie take their turn from the noise."""
    wave = np.rint(1000 * np.cos(2 * np.pi * (np.arange(_TILE_PX) % period_px + 0.3) / period_px))
    return _ordered(np.outer(wave, wave).astype(np.int64) * 65536 + noise)


def _ordered(keys: Array) -> Array:
    """Thresholds, evenly spaced between 0 and 1, in the order of `keys`."""
    ranks = keys.argsort(axis=None, kind="stable").argsort().reshape(keys.shape)
    return np.asarray((ranks + 0.5) / keys.size)
