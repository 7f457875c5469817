"""Checks what a caller gives the emulator, because its kernels do not check array bounds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rip.core.errors import UsageError
from rip.core.fields import check_fields
from rip.core.raster import MAX_SIDE_PX, Array, Codes, Depth, ScreenedPage, Sheet

_LAST_PULSE_CODE = 191  # Full width, right-justified.


def checked_patch(codes: Any, depth: Depth) -> Array:
    """A patch of unpacked codes as uint8, if an engine of this depth can print it."""
    try:
        patch = np.asarray(codes)
    except ValueError:
        raise UsageError("codes must be an array, with rows of equal length") from None
    if patch.ndim not in (2, 3) or not patch.size or patch.dtype.kind not in "biuf":
        raise UsageError(
            "codes must be numbers as (row, column) or (ink, row, column), "
            f"not {patch.dtype} of shape {patch.shape}"
        )
    highest = _LAST_PULSE_CODE if depth is Depth.PULSE else depth.solid
    in_range = patch.min() >= 0 and patch.max() <= highest
    if not in_range or (patch.dtype.kind == "f" and (patch % 1).any()):
        raise UsageError(f"the codes of a {depth.value} engine are whole numbers, 0 to {highest}")
    return patch.astype(np.uint8, copy=False)


def checked_pages(pages: Any) -> Iterator[ScreenedPage]:
    """Screened pages that a caller may have built or changed, checked as they pass."""
    if not isinstance(pages, Iterable):
        raise UsageError(f"a stream is a path or decoded pages, not {type(pages).__name__}")
    for page in pages:
        if not isinstance(page, ScreenedPage):
            raise UsageError(f"a decoded page is a ScreenedPage, not {type(page).__name__}")
        sheet = page.sheet
        if not isinstance(sheet, Sheet):
            raise UsageError(f"a page's sheet is a Sheet, not {type(sheet).__name__}")
        check_fields(sheet, UsageError)
        if not all(1 <= side <= MAX_SIDE_PX for side in (sheet.width_px, sheet.height_px)):
            raise UsageError(f"a sheet must be from 1 to {MAX_SIDE_PX:,} pixels on each side")
        yield replace(page, bands=_checked_bands(page.bands, sheet))


def _checked_bands(bands: Iterable[Codes], sheet: Sheet) -> Iterator[Codes]:
    top = 0
    for band in bands:
        planes = band.planes if isinstance(band, Codes) else None
        if not (
            isinstance(planes, np.ndarray)
            and planes.dtype == np.uint8
            and planes.ndim == 3
            and planes.shape[::2] == (len(sheet.inks), sheet.row_bytes)
            and band.top == top <= sheet.height_px - band.height
        ):
            raise UsageError(f"the band at row {top} does not hold codes that fit its sheet")
        top += band.height
        yield band
