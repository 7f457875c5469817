"""Applies a baked table, whose entries are ink amounts from 0 to 65,535, to a page's samples."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rip.color.ink import full_scale, writeable
from rip.core.raster import Array
from rip.native import Kernel

Step = Callable[[Array], Array]

_convert = {
    3: Kernel("rip.color.table_kernel:convert_rgb"),
    4: Kernel("rip.color.table_kernel:convert_cmyk"),
}
_look_up = Kernel("rip.color.table_kernel:look_up")

_BLOCK = 16


def through_grid(table: Array) -> Step:
    """RGB or CMYK to four inks."""

    @cache
    def scaled(full: int) -> Array:
        return table * np.float32(full / 65535)

    def convert(samples: Array) -> Array:
        pixels, full = samples.reshape(-1, samples.shape[2]), full_scale(samples)
        count = len(pixels)
        if count < _BLOCK:
            pixels = np.resize(pixels, (_BLOCK, pixels.shape[1]))
        inks = np.empty((len(pixels) + _BLOCK, 4), samples.dtype)
        scratch = np.empty((5, _BLOCK), np.int32), np.empty((5, _BLOCK), np.float32)
        _convert[pixels.shape[1]](pixels, scaled(full), full, *scratch, inks)
        return inks[:count].reshape(*samples.shape[:2], 4)

    return convert


def through_curve(table: Array) -> Step:
    """Greys to black ink."""

    @cache
    def for_every_value(full: int) -> Array:
        amounts = np.interp(np.arange(full + 1), np.linspace(0, full, len(table)), table)
        return np.rint(amounts * (full / 65535)).astype(np.min_scalar_type(full))

    def convert(samples: Array) -> Array:
        samples = writeable(samples)
        _look_up(samples.reshape(-1), for_every_value(full_scale(samples)))
        return samples

    return convert
