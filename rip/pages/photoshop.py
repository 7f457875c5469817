"""Reads the names and colours of extra channels from Photoshop's image resources.

Photoshop stores these resources in its TIFF files, and Ghostscript in its separations.
"""

import colorsys
import struct
from collections.abc import Iterator

import numpy as np

from rip.core.cie import srgb_to_lab
from rip.core.inks import Lab
from rip.core.values import frozen

_NAMES, _UNICODE_NAMES, _OLD_DISPLAY_INFO, _DISPLAY_INFO = 1006, 1045, 1007, 1077
_RGB, _HSB, _CMYK, _LAB = 0, 1, 2, 7
_SPOT = 2
_DISPLAY = struct.Struct(">H4HHB")  # The colour space, the colour, the opacity and the kind.


@frozen
class Channel:
    name: str
    is_spot: bool | None = None  # False for a saved selection; None if the file does not say.
    cmyk: tuple[float, ...] | None = None
    lab: Lab | None = None


def extra_channels(resources: bytes) -> list[Channel]:
    """In order. Whatever is damaged or cut short is passed over."""
    blocks = dict(_blocks(resources))
    names = [*_pascal_strings(blocks.get(_NAMES, b""))]
    if len(unicode := [*_unicode_strings(blocks.get(_UNICODE_NAMES, b""))]) >= len(names):
        names = unicode
    display, size = blocks.get(_OLD_DISPLAY_INFO, b""), _DISPLAY.size + 1
    if _DISPLAY_INFO in blocks:
        display, size = blocks[_DISPLAY_INFO][4:], _DISPLAY.size
    return [_channel(name, display[n * size : (n + 1) * size]) for n, name in enumerate(names)]


def decoded_name(raw: bytes) -> str:
    """PDF asks for UTF-8 in an ink's name, but older programs write a Western code page."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _blocks(resources: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while resources.startswith(b"8BIM", at) and at + 12 <= len(resources):
        number, name_bytes = struct.unpack_from(">HB", resources, at + 4)
        at += 6 + (name_bytes + 2) // 2 * 2
        size = int.from_bytes(resources[at : at + 4])
        yield number, resources[at + 4 : at + 4 + size]
        at += 4 + size + size % 2


def _pascal_strings(data: bytes) -> Iterator[str]:
    at = 0
    while at < len(data):
        yield decoded_name(data[at + 1 : at + 1 + data[at]])
        at += 1 + data[at]


def _unicode_strings(data: bytes) -> Iterator[str]:
    at = 0
    while at + 4 <= len(data):
        end = at + 4 + 2 * int.from_bytes(data[at : at + 4])
        yield data[at + 4 : end].decode("utf-16-be", errors="replace").rstrip("\0")
        at = end


def _channel(name: str, display: bytes) -> Channel:
    if len(display) < _DISPLAY.size:
        return Channel(name)
    space, *codes, _, kind = _DISPLAY.unpack_from(display)
    shares = np.array(codes) / 65535
    if space == _CMYK:
        return Channel(name, kind == _SPOT, cmyk=tuple((1 - shares).tolist()))
    if space == _LAB:
        lab = np.array(codes[:3], np.uint16).view(np.int16) / 100
    elif space in (_RGB, _HSB):
        lab = srgb_to_lab(np.array(colorsys.hsv_to_rgb(*shares[:3])) if space else shares[:3])
    else:  # A colour book, of which only the colour's name is stored.
        return Channel(name, kind == _SPOT)
    lightness, a, b = lab.clip((0, -128, -128), (100, 128, 128)).round(1).tolist()
    return Channel(name, kind == _SPOT, lab=(lightness, a, b))
