"""Upsamples a band's ink amounts to the device's pixels."""

import numpy as np

from rip.core.raster import Array, Band, Sheet
from rip.core.shapes import checked_band
from rip.native import Kernel

LANES = 64
"""The pixels that a kernel takes at once; lines and tiles are padded to suit."""

_enlarge = Kernel("rip.screens.upsample_kernel:enlarge")


def row_buffers(band: Band, sheet: Sheet) -> tuple[Array, Array]:
    """The `scratch` and `lines` with which a kernel calls `upsample_row`, the lines as paper."""
    padded_width = sheet.width_px + -sheet.width_px % LANES
    return _scratch(band), np.zeros((len(sheet.inks), padded_width), band.samples.dtype)


def enlarged(band: Band, sheet: Sheet) -> Array:
    """A band's ink amounts for every pixel across the sheet, as (row, ink, column)."""
    band = checked_band(band, sheet)
    lines = np.zeros((band.height, len(sheet.inks), sheet.width_px), band.samples.dtype)
    _enlarge(band.samples, band.rows, band.columns, band.left, _scratch(band), lines)
    return lines


def _scratch(band: Band) -> Array:
    return np.empty((len(band.columns), 4), band.samples.dtype)
