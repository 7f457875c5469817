"""Checks bands and codes that come from outside the package, since kernels check no bounds."""

from numbers import Integral

import numpy as np

from rip.core.errors import ScreenError, UsageError
from rip.core.raster import MAX_SIDE_PX, Array, Band, Codes, Depth, Sheet

_FIRST_UNUSED_PULSE_CODE = 192


def checked_band(band: Band, sheet: Sheet) -> Band:
    """Check that a band fits its sheet, and copy its maps into the types that kernels take."""
    if not (isinstance(band, Band) and isinstance(sheet, Sheet)):
        raise UsageError("a Band and a Sheet are needed")
    if not (isinstance(sheet.width_px, Integral) and 1 <= sheet.width_px <= MAX_SIDE_PX):
        raise UsageError(f"a sheet must be from 1 to {MAX_SIDE_PX:,} pixels wide")
    samples = np.asarray(band.samples)
    if samples.ndim != 3 or samples.dtype.kind != "u" or samples.itemsize > 2:
        raise UsageError(
            "a band's samples must be uint8 or uint16 as (row, column, ink), "
            f"not {samples.dtype} of shape {samples.shape}"
        )
    height, width, inks = samples.shape
    if inks not in (1, 4) or inks > len(sheet.inks) or len(sheet.inks) not in (1, 4):
        raise UsageError(f"a band of {inks} inks does not fit a sheet of {len(sheet.inks)}")
    rows = _checked_map("rows", band.rows, -1, height)
    columns = _checked_map("columns", band.columns, 0, width)
    steps = np.diff(columns)
    if (np.abs(steps) > 1).any() or ((steps > 0).any() and (steps < 0).any()):
        raise UsageError("a band's columns must run one way, in steps of 0 or 1")
    if not (isinstance(band.left, Integral) and 0 <= band.left <= sheet.width_px - len(columns)):
        raise UsageError(
            f"a band of {len(columns)} pixels from column {band.left} does not fit a sheet "
            f"{sheet.width_px} pixels wide"
        )
    native = np.ascontiguousarray(samples, samples.dtype.newbyteorder("="))
    return Band(band.top, native, rows, columns, int(band.left))


def _checked_map(name: str, indices: Array, lowest: int, count: int) -> Array:
    indices = np.array(indices)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise UsageError(f"a band's {name} must be a list of whole numbers")
    if indices.size and not lowest <= int(indices.min()) <= int(indices.max()) < count:
        raise UsageError(f"a band's {name} point outside its samples, which have {count} {name}")
    return indices.astype(np.int32)


def checked_codes(codes: object, band: Band, sheet: Sheet, screen_name: str) -> Codes:
    """Check the codes that a plug-in's screen returned for `band`, and copy them."""
    shape = len(sheet.inks), band.height, sheet.row_bytes
    if not (isinstance(codes, Codes) and isinstance(codes.planes, np.ndarray)):
        raise ScreenError(f"the screen '{screen_name}' did not return Codes that hold an array")
    if codes.planes.dtype != np.uint8 or codes.planes.shape != shape or codes.top != band.top:
        raise ScreenError(
            f"the screen '{screen_name}' returned {codes.planes.dtype} planes of shape "
            f"{codes.planes.shape} at row {codes.top}, not uint8 of {shape} at row {band.top}"
        )
    planes = np.array(codes.planes, order="C")
    if sheet.depth is Depth.PULSE and planes.max() >= _FIRST_UNUSED_PULSE_CODE:
        raise ScreenError(f"the screen '{screen_name}' returned {planes.max()}, not a pulse code")
    planes[..., -1] &= 0xFF << -sheet.width_px * sheet.depth.bits % 8 & 0xFF
    return Codes(band.top, planes)
