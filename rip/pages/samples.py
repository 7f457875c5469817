"""Converts stored samples to those of a `Page`: 8 or 16 bits, opaque, in a known space."""

import numpy as np

from rip.core.raster import Array, Dpi, Space

_MAX_DPI = 1e6
_MAX_ASPECT = 4  # Beyond this, one of the two numbers was never filled in.


def stated_dpi(across: float, down: float, units_per_inch: float = 1.0) -> Dpi | None:
    """A file's resolution, or None for the 0 and 1 that programs write when they have none."""
    if not (1 < across < _MAX_DPI and 1 < down < _MAX_DPI):
        return None
    return _snap(across * units_per_inch), _snap(down * units_per_inch)


def stated_shape(
    width_px: int, height_px: int, across: float, down: float
) -> tuple[float, float] | None:
    """A `size_pt` for a file whose densities have no unit, if its pixels are not square."""
    if across == down or not 0 < across / _MAX_ASPECT <= down <= across * _MAX_ASPECT:
        return None
    return width_px, height_px * across / down


def _snap(dpi: float) -> float:
    """Undo the rounding of pixels per metre: 23,622 of them stand for 600 dpi."""
    return float(round(dpi)) if abs(dpi - round(dpi)) < 0.026 and dpi > 1 else round(dpi, 3)


def unpack(rows: Array, bits: int, count: int) -> Array:
    """The first `count` numbers of `bits` each, high bits first, from each row of bytes."""
    if bits == 1:
        return np.unpackbits(rows, axis=1, count=count)
    if bits in (2, 4):
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        table = (np.arange(256, dtype=np.uint8)[:, None] >> shifts) & ((1 << bits) - 1)
        return table.take(rows, axis=0).reshape(len(rows), -1)[:, :count]
    digits = np.unpackbits(rows, axis=1, count=count * bits).reshape(len(rows), count, bits)
    numbers = np.zeros((len(rows), count), np.min_scalar_type((1 << bits) - 1))
    for place in range(bits):
        numbers <<= 1
        numbers |= digits[..., place]
    return numbers


def stretch(numbers: Array, largest: int) -> Array:
    """Scale integers from 0..`largest` to the full range of 8 or 16 bits."""
    if largest in (255, 65535):
        return numbers.astype(np.min_scalar_type(largest), copy=False)
    if 255 % largest == 0:
        return np.multiply(numbers, 255 // largest, dtype=np.uint8, casting="unsafe")
    return quantise(numbers / np.float32(largest))


def quantise(fractions: Array, dtype: type[np.unsignedinteger] = np.uint16) -> Array:
    """Quantise floats from 0 to 1. Other values are clipped, and NaN counts as 1."""
    with np.errstate(all="ignore"):
        clipped = np.fmax(np.fmin(fractions, 1), 0).astype(np.float32, copy=False)
    samples: Array = (clipped * np.iinfo(dtype).max + 0.5).astype(dtype)
    return samples


def on_paper(colour: Array, alpha: Array, space: Space, premultiplied: bool = False) -> Array:
    """Composite `colour` over the paper. `alpha` is (row, column, 1), of the same type."""
    full = np.iinfo(colour.dtype).max
    if alpha.min() == full:
        return colour
    light = space in (Space.GREY, Space.RGB)
    if premultiplied:
        flat: Array = np.minimum(colour, alpha) + ~alpha if light else colour
        return flat
    ink = (~colour if light else colour).astype(f"u{2 * colour.itemsize}")
    ink *= alpha
    ink += full // 2
    ink //= full
    return ~ink.astype(colour.dtype) if light else ink.astype(colour.dtype)
