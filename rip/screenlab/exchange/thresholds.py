"""Converts between a mask's ranks and threshold arrays, in which low values take ink first."""

import re
from collections.abc import Sequence

import numpy as np

from rip import __version__
from rip.core.inks import CMYK, Ink
from rip.core.raster import Array
from rip.screens.file import MAX_LEVELS, MAX_MASKS, Screen
from rip.screens.halftoner import ToneCurve
from rip.screens.threshold import fold

MASK_NAMES: tuple[Ink, ...] = (*CMYK, *map(str, range(len(CMYK) + 1, MAX_MASKS + 1)))
"""A screen's masks after C, M, Y and K are for spot inks, and go by their numbers from 5."""

_GOLDEN_TURN = 2_654_435_769  # 2³² / φ: its multiples split any range evenly, at every count.


def exact_thresholds(screen: Screen, ink: Ink, bits: int) -> Array:
    """A pixel is inked where an amount of that many bits is above its threshold."""
    ranks = screen.ranks(ink, MASK_NAMES)
    return fold(ranks, screen.levels, ToneCurve(), np.dtype(f"u{bits // 8}"))


def stretched_ranks(screen: Screen, ink: Ink) -> Array:
    """Each rank as the middle of its part of 0..65,535; with 65,536 levels, the rank itself."""
    ranks = screen.ranks(ink, MASK_NAMES).astype(np.int64)
    return ((2 * ranks + 1) * (MAX_LEVELS // 2) // screen.levels).astype(np.uint16)


def title_of(screen: Screen) -> str:
    """A line that names the screen, in characters that are harmless in any language's comment."""
    resolution = f" for {screen.dpi[0]:g} x {screen.dpi[1]:g} dpi" if screen.dpi else ""
    name = re.sub(r"[^A-Za-z0-9 ._-]", "_", screen.name)[:80]
    return f"The screen {name}{resolution}, from rip {__version__}"


def ranks_from(planes: Sequence[Array]) -> tuple[list[Array], bool]:
    """Ranks in the order of each plane's thresholds, and whether ties had to be broken.

    Ties are kept in an array that `stretched_ranks` could have made: they are its smallest dots.
    """
    kept = [_unstretched(plane) for plane in planes]
    whole = [ranks for ranks in kept if ranks is not None]
    if len(whole) == len(planes) and len({ranks.max() for ranks in whole}) == 1:
        return whole, False
    tied = any(len(np.unique(plane)) < plane.size for plane in planes)
    return [_untied(plane) for plane in planes], tied


def _unstretched(plane: Array) -> Array | None:
    if plane.dtype != np.uint16:
        return None
    values, counts = np.unique(plane, return_counts=True)
    per_pixel = MAX_LEVELS / plane.size
    middles = (np.cumsum(counts) - counts / 2) * per_pixel
    if np.abs(values + 0.5 - middles)[:-1].max(initial=0) > per_pixel / 2 + 1:
        return None
    levels = len(values) if counts.min() == counts.max() else min(plane.size, MAX_LEVELS)
    ranks = plane.astype(np.int64) * levels + levels // 2 >> 16
    return ranks if ranks.max() == levels - 1 and len(np.unique(ranks)) == len(values) else None


def _untied(plane: Array) -> Array:
    """Equal values are lined up along a space-filling curve, and taken at even spaces along it."""
    curve = np.argsort(_hilbert_places(*plane.shape), axis=None)
    order = curve[np.argsort(plane.ravel()[curve], kind="stable")]
    values = plane.ravel()[order]
    group = np.cumsum(np.r_[False, values[1:] != values[:-1]])
    turn = np.arange(plane.size) * _GOLDEN_TURN & 0xFFFF_FFFF
    ranks = np.empty(plane.size, np.int64)
    ranks[order[np.argsort(group << 32 | turn, kind="stable")]] = np.arange(plane.size)
    return ranks.reshape(plane.shape)


def _hilbert_places(height: int, width: int) -> Array:
    y, x = np.indices((height, width), np.int32)
    places = np.zeros((height, width), np.int32)
    for bit in reversed(range((max(height, width) - 1).bit_length())):
        right, low = x >> bit & 1, y >> bit & 1
        places = places << 2 | (3 * right) ^ low
        mirror = -(right & ~low)
        x, y = np.where(low, x, y ^ mirror), np.where(low, y, x ^ mirror)
    return places
