"""libcups as an independent reader, and a plain writer of rasters in every layout."""

import ctypes
import ctypes.util
import os
import struct
from itertools import groupby

import numpy as np
import pytest

FIELDS = {
    "duplex": 272, "x_dpi": 276, "y_dpi": 280, "position": 324, "copies": 340, "width_pt": 352,
    "height_pt": 356, "tumble": 368, "width": 372, "height": 376, "bits": 384, "pixel_bits": 388,
    "line_bytes": 392, "order": 396, "space": 400, "colors": 420, "page_count": 452,
    "across": 456, "along": 460,
}  # fmt: skip


def libcups_pages(path):
    """Each page as libcups gives it: its header's numbers, and its lines as (row, byte)."""
    if not (name := ctypes.util.find_library("cups")):
        pytest.skip("libcups is not installed")
    cups, pages = ctypes.CDLL(name), []
    cups.cupsRasterOpen.restype = ctypes.c_void_p
    with path.open("rb") as file:
        raster = ctypes.c_void_p(cups.cupsRasterOpen(file.fileno(), 0))
        assert raster
        raw = ctypes.create_string_buffer(1796)
        while cups.cupsRasterReadHeader2(raster, raw):
            header = {key: struct.unpack_from("i", raw, at)[0] for key, at in FIELDS.items()}
            rows = header["height"] * (header["colors"] if header["order"] == 2 else 1)
            lines = np.empty((rows, header["line_bytes"]), np.uint8)
            for line in lines:
                address = ctypes.c_void_p(line.ctypes.data)
                assert cups.cupsRasterReadPixels(raster, address, len(line)) == len(line)
            pages.append((header, lines))
        assert os.lseek(file.fileno(), 0, os.SEEK_CUR) == path.stat().st_size
        cups.cupsRasterClose(raster)
    return pages


def plain_encode(lines, unit=1):
    """The run-length code, a run or a lone unit at a time."""
    out = bytearray()
    for line, same in groupby(map(bytes, lines)):
        count = len(list(same))
        for done in range(0, count, 256):
            out.append(min(count - done, 256) - 1)
            for value, run in groupby(line[x : x + unit] for x in range(0, len(line), unit)):
                length = len(list(run))
                for start in range(0, length, 128):
                    out += bytes([min(length - start, 128) - 1]) + value
    return bytes(out)


def plain_decode(data, rows, line_bytes, unit=1, paper=0):
    """The lines and the bytes used, or None for data that is cut short or overruns a line."""
    lines, at = [], 0
    try:
        while len(lines) < rows:
            repeats, line, at = data[at] + 1, b"", at + 1
            while len(line) < line_bytes:
                control, at = data[at], at + 1
                stored = unit * (1 if control < 128 else 257 - control)
                if control == 128:
                    line = line.ljust(line_bytes, bytes([paper]))
                    continue
                line += data[at : at + stored] * (control + 1 if control < 128 else 1)
                at += stored
                if len(line) > line_bytes or at > len(data):
                    return None
            lines += [line] * repeats
    except IndexError:
        return None
    return b"".join(lines[:rows]), at


def _pack(samples, bits, byte_order):
    if bits == 16:
        return samples.astype(f"{byte_order}u2", order="C").view(np.uint8)
    digits = samples[..., None] >> np.arange(bits - 1, -1, -1) & 1
    return np.packbits(digits.reshape(len(samples), -1).astype(np.uint8), axis=1)


def raster_page(samples, *, space, bits=8, order=0, sync=b"3SaR", dpi=600, floats=None, **numbers):
    """Header and data for samples (row, column, channel); `floats` maps offsets to values."""
    byte_order = ">" if sync.startswith(b"R") else "<"
    height, width, colors = samples.shape
    if order == 0:
        slots = np.pad(samples, ((0, 0), (0, 0), (colors == 3 and bits < 8, 0)))
        lines, pixel_bits = (
            _pack(slots.reshape(height, -1), bits, byte_order),
            bits * slots.shape[2],
        )
    else:
        planes = [_pack(samples[..., c], bits, byte_order) for c in range(colors)]
        lines, pixel_bits = np.concatenate(planes, axis=order % 2), bits
    header = bytearray(1796)
    header[:9] = b"PwgRaster" if numbers.pop("pwg", False) else bytes(9)
    numbers = {
        "x_dpi": dpi, "y_dpi": dpi, "width": width, "height": height, "bits": bits, "order": order,
        "pixel_bits": pixel_bits, "line_bytes": lines.shape[1], "space": space, "colors": colors,
    } | numbers  # fmt: skip
    for key, value in numbers.items():
        struct.pack_into(f"{byte_order}I", header, FIELDS[key], value & 0xFFFFFFFF)
    for offset, values in (floats or {}).items():
        struct.pack_into(f"{byte_order}{len(values)}f", header, offset, *values)
    data = plain_encode(lines, (pixel_bits + 7) // 8) if b"2" in sync else lines.tobytes()
    return bytes(header[: 420 if b"t" in sync else None]) + data


def raster(*pages, sync=b"3SaR", **options):
    return sync + b"".join(raster_page(page, sync=sync, **options) for page in pages)


def urf(*pages, kind, dpi=600, sides=1):
    data = b"UNIRAST\0" + struct.pack(">I", len(pages))
    for page in pages:
        height, width, colors = page.shape
        data += struct.pack(">3B9x3I8x", 8 * colors, kind, sides, width, height, dpi)
        data += plain_encode(page.astype(np.uint8).reshape(height, -1), colors)
    return data


def mutated(data, edits, cut):
    """A stream with some bytes replaced and perhaps its end cut off."""
    data = bytearray(data)
    for place, value in edits:
        data[place % len(data)] = value
    return bytes(data[: len(data) - cut % len(data)])
