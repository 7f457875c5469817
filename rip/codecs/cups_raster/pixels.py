"""Unpacks raster lines into samples, and mirrors packed codes."""

import numpy as np

from rip.codecs.cups_raster.header import ByteOrder, ColorOrder, Header
from rip.core.raster import Array


def unpack(lines: Array, header: Header, byte_order: ByteOrder) -> Array:
    """Samples as (row, column, channel), with the values and the channel order of the file.

    A 4-bit chunky pixel is read first colour first. The specification has it in the file's byte
    order, but Ghostscript and CUPS's image filter both write it this way.
    """
    bits, count = header.bits_per_color, len(header.channels)
    chunky = header.order == ColorOrder.CHUNKY
    runs = lines.reshape(len(lines), 1 if chunky else count, -1)
    values: Array
    if bits == 16:
        values = runs.view(f"{byte_order}u2").astype(np.uint16, copy=False)
    elif bits == 1:
        values = np.unpackbits(runs, axis=2)
    else:
        values = runs if bits == 8 else _codes_of_bytes(bits).take(runs, axis=0)
        values = values.reshape(*runs.shape[:2], -1)
    if not chunky:
        return np.stack([values[:, run, : header.width_px] for run in range(count)], axis=2)
    slots = header.bits_per_pixel // bits  # Three colours of under 8 bits follow an empty slot.
    pixels = values[:, 0, : header.width_px * slots].reshape(len(lines), -1, slots)
    return pixels[..., slots - count :]


def mirror(planes: Array, width_px: int, bits: int) -> Array:
    """Packed rows mirrored left to right. The bits past `width_px` stay at the right, as 0."""
    codes = _codes_of_bytes(bits)
    turned_bytes = (codes << np.arange(0, 8, bits, dtype=np.uint8)).sum(axis=1, dtype=np.uint8)
    turned: Array = turned_bytes.take(planes[..., ::-1])
    if spare := -width_px * bits % 8:
        carried = turned[..., 1:] >> (8 - spare)
        turned <<= spare
        turned[..., :-1] |= carried
    return turned


def _codes_of_bytes(bits: int) -> Array:
    """For each byte, the codes in it from left to right."""
    shifts = np.arange(8 - bits, -1, -bits)
    return (np.arange(256)[:, np.newaxis] >> shifts & (1 << bits) - 1).astype(np.uint8)
