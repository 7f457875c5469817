"""Measures how much of a side each ink covers, from its dots."""

import numpy as np

from rip.core.inks import Ink
from rip.core.raster import Array, Codes, Sheet

InkUsage = dict[Ink, dict[str, float]]
"""Each ink's `coverage_percent` of the side, and the `area_cm2` of solid that it amounts to."""


def code_sums(sheet: Sheet, codes: Codes) -> Array:
    """The sum of each ink's dots, levels or pulse widths in a band."""
    flat = np.ascontiguousarray(codes.planes).reshape(len(codes.planes), -1)
    words = np.pad(flat, ((0, 0), (0, spare))) if (spare := -flat.shape[1] % 8) else flat
    words, depth = words.view(np.uint64), sheet.depth
    sums = np.zeros(len(words), np.int64)
    lowest_bits = (2**64 - 1) // (2**depth.bits - 1)
    for bit in range(depth.solid.bit_length()):
        chosen = words if depth.bits == 1 else words & np.uint64(lowest_bits << bit)
        sums += np.bitwise_count(chosen).sum(axis=1, dtype=np.int64) << bit
    return sums


def usage_of(sheet: Sheet, sums: Array) -> InkUsage:
    """From the `code_sums` of all the side's bands."""
    shares = sums / (sheet.depth.solid * sheet.width_px * sheet.height_px)
    sheet_cm2 = sheet.size_mm[0] * sheet.size_mm[1] / 100
    return {
        ink: {"coverage_percent": round(100 * share, 3), "area_cm2": round(share * sheet_cm2, 3)}
        for ink, share in zip(sheet.inks, shares.tolist(), strict=True)
    }
