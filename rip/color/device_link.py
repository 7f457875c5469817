"""Reads a CMYK-to-CMYK device link profile (ICC.1, versions 2 and 4) as a table of ink amounts.

libvips cannot apply a device link, and Pillow only in 8 bits, so its AToB0 tag is read here.
"""

import struct
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from rip.core.errors import InputError
from rip.core.files import read_small
from rip.core.raster import Array

Curve = Callable[[Array], Array]
Lut = tuple[list[Curve], Array, list[Curve]]
"""Input curves, a (C, M, Y, K, ink) grid, and output curves, all from 0 to 1."""

NODES = 33  # It holds every node of a link that has 3, 5, 9, 17 or 33.

_PARAMETER_COUNTS = (1, 3, 4, 5, 7)


def link_table(path: Path) -> Array:
    """The engine's CMYK, from 0 to 1, on an even grid of the source's CMYK."""
    content = read_small(path, InputError)
    if content[36:40] != b"acsp" or content[12:16] != b"link":
        raise InputError(f"{path}: not an ICC device link profile")
    if content[16:24] != b"CMYKCMYK":
        spaces = (content[at : at + 4].decode("ascii", "replace").strip() for at in (16, 20))
        raise InputError(
            f"{path}: this device link is from {' to '.join(spaces)}, not CMYK to CMYK"
        )
    try:
        with np.errstate(all="ignore"):
            return _resampled(*_lut(_tag(content, b"A2B0")))
    except (struct.error, ValueError, IndexError):
        raise InputError(f"{path}: damaged device link profile") from None


def _resampled(before: list[Curve], grid: Array, after: list[Curve]) -> Array:
    """Multilinear interpolation, which can be done one axis at a time."""
    if min(grid.shape[:4]) < 2:
        raise ValueError("a grid needs two nodes on each axis")
    for axis, curve in enumerate(before):
        last = grid.shape[axis] - 1
        position = last * _clipped(curve(np.linspace(0, 1, NODES)))
        weights = np.maximum(1 - np.abs(position[:, None] - np.arange(last + 1)), 0)
        grid = np.moveaxis(np.tensordot(weights.astype(np.float32), grid, (1, axis)), 0, axis)
    return np.stack([_clipped(curve(grid[..., ink])) for ink, curve in enumerate(after)], -1)


def _clipped(values: Array) -> Array:
    return np.nan_to_num(values).clip(0, 1).astype(np.float32)


def _tag(content: bytes, name: bytes) -> bytes:
    for entry in range(int.from_bytes(content[128:132])):
        signature, start, size = struct.unpack_from(">4sII", content, 132 + 12 * entry)
        if signature == name:
            return content[start : start + size]
    raise ValueError("no such tag")


def _lut(tag: bytes) -> Lut:
    kind, inputs, outputs, nodes = struct.unpack_from(">4s4x3B", tag)
    if (inputs, outputs) != (4, 4) or kind not in (b"mft1", b"mft2", b"mAB "):
        raise ValueError("not a table from four inks to four")
    if kind == b"mAB ":
        return _lut_a_to_b(tag)
    lengths = (256, 256) if kind == b"mft1" else struct.unpack_from(">HH", tag, 48)
    counts = np.array([4 * lengths[0], 4 * nodes**4, 4 * lengths[1]])
    start, width = (48, 1) if kind == b"mft1" else (52, 2)
    before, grid, after = np.split(_values(tag, start, counts.sum(), width), counts.cumsum()[:2])
    return (
        list(map(_sampled, before.reshape(4, -1))),
        grid.reshape(*[nodes] * 4, 4),
        list(map(_sampled, after.reshape(4, -1))),
    )


def _lut_a_to_b(tag: bytes) -> Lut:
    """With four channels it has no matrix, and may have nothing but its B curves."""
    b_curves, _, _, clut, a_curves = struct.unpack_from(">5I", tag, 12)
    if not clut:
        corners = np.moveaxis(np.indices([2] * 4, np.float32), 0, -1)
        return _curves(tag, 0), corners, _curves(tag, b_curves)
    *nodes, width = struct.unpack_from(">4B12xB", tag, clut)
    grid = _values(tag, clut + 20, 4 * int(np.prod(nodes)), width).reshape(*nodes, 4)
    return _curves(tag, a_curves), grid, _curves(tag, b_curves)


def _curves(tag: bytes, start: int) -> list[Curve]:
    """The four that stand at `start`, or straight lines if that is 0."""
    if not start:
        return [np.asarray] * 4
    curves: list[Curve] = []
    for _ in range(4):
        kind, count = struct.unpack_from(">4s4xI", tag, start)
        if kind == b"para":
            size = 4 * _PARAMETER_COUNTS[count >> 16]
            parameters = np.frombuffer(tag, ">i4", size // 4, start + 12) / 65536
            curves.append(partial(_parametric, parameters))
        elif kind == b"curv":
            size, values = 2 * count, _values(tag, start + 12, count, 2)
            gamma = values * 65535 / 256 if count else np.ones(1)
            curves.append(_sampled(values) if count > 1 else partial(_parametric, gamma))
        else:
            raise ValueError("not a curve")
        start += 12 + size + -size % 4
    return curves


def _parametric(parameters: Array, x: Array) -> Array:
    gamma, a, b, c, d, e, f = np.r_[parameters, [1, 1, 0, 0, 0, 0, 0][len(parameters) :]]
    power = np.maximum(a * x + b, 0) ** gamma
    return np.asarray(power + c if len(parameters) < 5 else np.where(x >= d, power + e, c * x + f))


def _sampled(values: Array) -> Curve:
    return lambda x: np.asarray(np.interp(x, np.linspace(0, 1, len(values)), values))


def _values(tag: bytes, start: int, count: int, width: int) -> Array:
    if width not in (1, 2):
        raise ValueError("samples have one byte or two")
    return np.asarray(np.frombuffer(tag, f">u{width}", count, start) / np.float32(256**width - 1))
