"""Draws codes as ideal dots, or as a print model gives them, with square pixels."""

import numpy as np

from rip.core.raster import Array, Dpi
from rip.emulator.colorimetry import encode_srgb
from rip.emulator.model import PrintModel

_INKS_LINEAR_RGB = np.array([[0, 0.42, 0.86], [0.84, 0, 0.26], [1, 0.89, 0], [0, 0, 0]], np.float32)


def dots_picture(tones: Array) -> Array:
    """sRGB (row, column, 3) of the tones (ink, row, column) of CMYK, or of one ink as black."""
    light = np.ones((*tones.shape[1:], 3), np.float32)
    for tone, ink in zip(tones, _INKS_LINEAR_RGB[-len(tones) :], strict=True):
        light *= 1 - tone[..., None] * (1 - ink)
    return encode_srgb(light)


def printed_picture(model: PrintModel, codes: Array, zoom: int) -> Array:
    """Draw codes through the print model, with sub-pixels only if the zoom can show them."""
    return magnified(model.srgb(codes, fine=zoom > 2), codes.shape[-2:], model.dpi, zoom)


def magnified(picture: Array, shape: tuple[int, ...], dpi: Dpi, zoom: int) -> Array:
    """A picture of `shape` device pixels, with `zoom` pixels for a device pixel's shorter side."""
    for axis, own_dpi in enumerate(dpi[::-1]):
        size = round(shape[axis] * zoom * max(dpi) / own_dpi)
        picture = picture.take((2 * np.arange(size) + 1) * picture.shape[axis] // (2 * size), axis)
    return picture
