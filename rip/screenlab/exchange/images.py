"""Writes thresholds as an image or an array: low values, which look dark, take ink first."""

import io
from typing import Any

import numpy as np
import pyvips

from rip.core.inks import Ink
from rip.core.raster import MM_PER_INCH, Array
from rip.screenlab.exchange.thresholds import exact_thresholds, stretched_ranks
from rip.screens.file import Screen


def as_npy(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """(row, column), or for four inks (ink, row, column)."""
    planes, content = _planes(screen, inks, bits), io.BytesIO()
    np.save(content, planes if len(inks) > 1 else planes[0])
    return content.getvalue()


def as_png(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """Grey, or C, M, Y and K in the four channels of RGBA."""
    image = _image(screen, np.moveaxis(_planes(screen, inks, bits), 0, 2))
    return bytes(image.pngsave_buffer(bitdepth=bits or 16))


def as_tiff(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> bytes:
    """A grey page for each ink."""
    planes = _planes(screen, inks, bits)
    image = _image(screen, planes.reshape(-1, planes.shape[2], 1))
    return bytes(image.tiffsave_buffer(page_height=planes.shape[1], resunit="inch"))


def _planes(screen: Screen, inks: tuple[Ink, ...], bits: int | None) -> Array:
    if bits == 8:
        return np.stack([exact_thresholds(screen, ink, 8) for ink in inks])
    return np.stack([stretched_ranks(screen, ink) for ink in inks])


def _image(screen: Screen, pixels: Array) -> Any:
    names = ("b-w", "srgb") if pixels.dtype == np.uint8 else ("grey16", "rgb16")
    across, down = (dpi / MM_PER_INCH for dpi in screen.dpi or (72, 72))
    image = pyvips.Image.new_from_array(np.ascontiguousarray(pixels))
    return image.copy(interpretation=names[pixels.shape[2] > 1], xres=across, yres=down)
