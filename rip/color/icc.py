"""Reads an ICC profile's header, and writes CMYK output profiles (ICC.1, version 2.1)."""

import struct
from collections.abc import Sequence

import numpy as np

from rip.core.raster import Array, Space

D50 = (0.9642, 1.0, 0.8249)

_SPACES = {b"GRAY": Space.GREY, b"RGB ": Space.RGB, b"CMYK": Space.CMYK}
_DEVICE_CLASSES = (b"scnr", b"mntr", b"prtr", b"spac")
_HEADER_BYTES = 128


class UnusableProfile(Exception):
    """Colours cannot be converted through this profile."""


def space_of(profile: bytes) -> Space | None:
    """The colour space that a profile describes; None if it is cut short or no such profile."""
    whole = _HEADER_BYTES + 4 <= int.from_bytes(profile[:4]) <= len(profile)
    if not whole or profile[36:40] != b"acsp" or profile[12:16] not in _DEVICE_CLASSES:
        return None
    return _SPACES.get(profile[16:20])


def encode_lab(lab: Array) -> Array:
    """CIELAB on the scale 0..1 of a version 2 table."""
    encoded: Array = (lab + np.array([0, 128, 128])) * np.array([652.8, 256, 256]) / 65535
    return encoded


def output_profile(
    to_lab: Array, lab_axes: Sequence[tuple[Array, Array]], from_lab: Sequence[Array]
) -> bytes:
    """A CMYK printer's profile.

    `to_lab` is CIELAB on an even grid of C, M, Y, K. `from_lab` holds ink, 0..1, on a grid of L*,
    a* and b*, for the perceptual, relative and saturation intents. Each of `lab_axes` has some
    values, and their places along that axis from 0 to 1.
    """
    # With 258 entries, L* 100 and a* = b* = 0 would not both fall on one; 4,096 is near enough.
    inputs = np.linspace(0, 1, 4096)
    curves = [
        np.interp(inputs, encode_lab(values[:, None])[:, axis], places)
        for axis, (values, places) in enumerate(lab_axes)
    ]
    name = b"rip separation\0"
    tags: dict[tuple[bytes, ...], bytes] = {
        (b"desc",): b"desc" + struct.pack(">II", 0, len(name)) + name + bytes(78),
        (b"cprt",): b"text" + bytes(4) + b"No copyright\0",
        (b"wtpt",): b"XYZ " + bytes(4) + _fixed(*D50),
        (b"A2B0", b"A2B1", b"A2B2"): _table(np.tile([0, 1], (4, 1)), encode_lab(to_lab)),
    }
    for table in {id(table): table for table in from_lab}.values():  # Intents may share one.
        names = tuple(b"B2A%d" % n for n, each in enumerate(from_lab) if each is table)
        tags[names] = _table(np.array(curves), table)
    count = sum(map(len, tags))
    directory, body = struct.pack(">I", count), b""
    start = _HEADER_BYTES + 4 + 12 * count
    for names, data in tags.items():
        directory += b"".join(n + struct.pack(">II", start + len(body), len(data)) for n in names)
        body += data + bytes(-len(data) % 4)
    header = struct.pack(
        ">I4xI12s12x4s28x", start + len(body), 0x02100000, b"prtrCMYKLab ", b"acsp"
    )
    return (header + _fixed(*D50)).ljust(_HEADER_BYTES, b"\0") + directory + body


def _fixed(*values: float) -> bytes:
    return struct.pack(f">{len(values)}i", *(round(value * 65536) for value in values))


def _table(input_curves: Array, grid: Array) -> bytes:
    """A lut16Type: input curves, a grid, and straight output curves."""
    outputs = grid.shape[-1]
    head = struct.pack(">4s4x3Bx", b"mft2", len(input_curves), outputs, len(grid))
    head += _fixed(*np.eye(3).flat) + struct.pack(">HH", input_curves.shape[1], 2)
    values = np.concatenate([input_curves.ravel(), grid.ravel(), np.tile([0, 1], outputs)])
    return head + bytes(np.rint(values.clip(0, 1) * 65535).astype(">u2"))
