"""Overprints a spot colour's plane on process inks, when the spot gets no plate of its own."""

import numpy as np

from rip.color.ink import full_scale, writeable
from rip.core.raster import Array
from rip.native import Kernel

_overprint = Kernel("rip.color.overprint_kernel:overprint")


def four_inks(samples: Array) -> Array:
    """Writeable C, M, Y and K from amounts that may hold K alone."""
    if samples.shape[2] == 4:
        return writeable(samples)
    cmyk = np.zeros((*samples.shape[:2], 4), samples.dtype)
    cmyk[..., 3:] = samples
    return cmyk


def at_depth_of(plane: Array, other: Array) -> Array:
    """The amounts of `plane` with as many bits as `other` has."""
    if plane.dtype == other.dtype:
        return plane
    return plane * np.uint16(257) if plane.itemsize == 1 else (plane >> 8).astype(np.uint8)


def overprinted(samples: Array, plane: Array, tints: Array) -> Array:
    """Add a spot's `plane` as the process inks of `tints` (256, ink), which run from 0 to 1.

    Each ink covers its share of what the others left bare, as when two screens overprint.
    """
    samples = four_inks(samples) if tints.shape[1] == 4 else writeable(samples)
    table = np.rint(tints * full_scale(samples)).astype(np.int64)
    amounts = np.ascontiguousarray(plane if plane.itemsize == 1 else plane >> 8, np.uint8)
    assert amounts.size * table.shape[1] == samples.size and len(table) == 256
    pixels = samples.reshape(-1, table.shape[1])
    _overprint(pixels, amounts.reshape(-1), table, full_scale(samples))
    return samples
