"""ZjStream's framing: chunks, which hold numbered items and then data. Numbers are big-endian.

The names are those that `zjsdecode` prints.
"""

import struct
from collections.abc import Mapping
from enum import IntEnum

from rip.core.values import frozen
from rip.devices.reader import StreamReader

MAGIC = b"JZJZ"

_CHUNK_HEAD = struct.Struct(">IIIH2s")  # Size, kind, number of items, their size, signature.
_ITEM_HEAD = struct.Struct(">IHBx")  # Size, name, type.
_SIGNATURE = b"ZZ"
_UNSIGNED, _BYTES = 1, 4
_MAX_CHUNK_BYTES = 1 << 24


class Kind(IntEnum):
    START_DOC = 0
    END_DOC = 1
    START_PAGE = 2
    END_PAGE = 3
    JBIG_BIH = 4  # A JBIG image's header,
    JBIG_BID = 5  # a piece of its data,
    END_JBIG = 6  # and its end.
    BAND = 12  # Some rows of one plane, on the colour models.


class Item(IntEnum):
    PAGECOUNT = 0x00
    DMCOLLATE = 0x01
    DMDUPLEX = 0x02
    DMPAPER = 0x03
    DMCOPIES = 0x04
    DMDEFAULTSOURCE = 0x05
    DMMEDIATYPE = 0x06
    NBIE = 0x07  # The number of planes.
    RESOLUTION_X = 0x08
    RESOLUTION_Y = 0x09
    RASTER_X = 0x0C  # The width in bits.
    RASTER_Y = 0x0D
    VIDEO_BPP = 0x10
    VIDEO_X = 0x11  # The width in pixels.
    VIDEO_Y = 0x12
    PLANE = 0x14
    RET = 0x16
    ECONOMODE = 0x17
    BITMAP_TYPE = 0x65
    JBIG_BIH = 0x66
    INCRY = 0x67  # Marks a plane's last band.
    BITMAP_PIXELS = 0x68
    BITMAP_ROWS = 0x69
    BITMAP_BPP = 0x6A
    BITMAP_STRIDE = 0x6B
    FIRST_PLANE_USED = 0x8200  # Two runs of four items, C to K, follow from here.


Items = Mapping[int, int | bytes]


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def chunk(kind: Kind, items: Items | None = None, data: bytes = b"") -> bytes:
    fields = b"".join(_item(name, value) for name, value in (items or {}).items())
    body = fields + padded(data)
    size = _CHUNK_HEAD.size + len(body)
    return _CHUNK_HEAD.pack(size, kind, len(items or ()), len(fields), _SIGNATURE) + body


def _item(name: int, value: int | bytes) -> bytes:
    if isinstance(value, bytes):
        kind, body = _BYTES, len(value).to_bytes(4, "big") + padded(value)
    else:
        kind, body = _UNSIGNED, value.to_bytes(4, "big")
    return _ITEM_HEAD.pack(_ITEM_HEAD.size + len(body), name, kind) + body


@frozen
class Chunk:
    """A chunk that was read. Items of the other types, such as text, are left out."""

    kind: int
    numbers: Mapping[int, int]
    byte_strings: Mapping[int, bytes]
    data: bytes


def read_chunk(reader: StreamReader) -> Chunk:
    size, kind, count, _, signature = _CHUNK_HEAD.unpack(reader.take(_CHUNK_HEAD.size))
    if signature != _SIGNATURE or not _CHUNK_HEAD.size <= size <= _MAX_CHUNK_BYTES:
        raise reader.error("damaged ZjStream: a chunk's header is not valid")
    body, start = reader.take(size - _CHUNK_HEAD.size), 0
    numbers, byte_strings = {}, {}
    for _ in range(count):
        size, name, value_type = _ITEM_HEAD.unpack_from(body[start : start + 8].ljust(8, b"\0"))
        if not _ITEM_HEAD.size <= size <= len(body) - start:
            raise reader.error("damaged ZjStream: an item does not fit its chunk")
        value = body[start + _ITEM_HEAD.size : start + size]
        number = int.from_bytes(value[:4], "big")
        if value_type == _UNSIGNED:
            numbers[name] = number
        elif value_type == _BYTES:
            byte_strings[name] = value[4 : 4 + number]
        start += size
    return Chunk(kind, numbers, byte_strings, body[start:])
