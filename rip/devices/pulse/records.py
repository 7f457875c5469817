"""The pulse raster's framing: checksummed records, byte-stuffed so that they hold no UEL."""

import re
import struct
import zlib

from rip.core.errors import InputError
from rip.core.values import frozen
from rip.devices.pjl import UEL
from rip.devices.reader import StreamReader

LANGUAGE = b"RIPPULSE"
VERSION = 1

BEGIN, PAGE, STRIP, END_PAGE, CANCEL, END = b"B", b"P", b"S", b"E", b"C", b"Z"

BEGIN_BODY = struct.Struct(">H")  # The version.
PAGE_BODY = struct.Struct(">IIIIBBB32s32s")
"""Width, height, resolution in thousandths of dpi, inks, duplex, back, medium, tray."""
STRIP_HEAD = struct.Struct(">IB")  # The first row, and the ink.
DUPLEX_CODES = {None: 0, "long": 1, "short": 2}

_HEAD = re.compile(rb"([A-Za-z])([0-9A-F]{8})([0-9A-F]{8})")
_HEAD_BYTES = 17
_MAX_BODY_BYTES = 1 << 24
_ESCAPE, _STUFFED = b"\x1b", b"\x1b\x00"


def record(kind: bytes, body: bytes = b"") -> bytes:
    stuffed = body.replace(_ESCAPE, _STUFFED)
    return b"%b%08X%08X%b" % (kind, len(stuffed), _checksum(kind, stuffed), stuffed)


@frozen
class Record:
    kind: bytes
    body: bytes
    reader: StreamReader
    offset: int

    def error(self, cause: str) -> InputError:
        """An error at the record's first byte."""
        return _error(self.reader, self.offset, cause)


def read_record(reader: StreamReader) -> Record:
    """Read the next record. Lower-case kinds are reserved for extensions, and are skipped."""
    while True:
        offset = reader.offset
        if reader.peek(len(UEL)) == UEL:
            raise reader.error("the job is cut off by a printer reset (UEL)")
        head = _HEAD.fullmatch(reader.take(_HEAD_BYTES))
        if not head or int(head[2], 16) > _MAX_BODY_BYTES:
            raise _error(reader, offset, "damaged pulse raster: no record starts here")
        stuffed = reader.take(int(head[2], 16))
        if _checksum(head[1], stuffed) != int(head[3], 16):
            raise _error(reader, offset, "damaged pulse raster: the record fails its checksum")
        if stuffed.count(_ESCAPE) != stuffed.count(_STUFFED):
            raise _error(reader, offset, "damaged pulse raster: an ESC is not followed by 0")
        if head[1].isupper():
            return Record(head[1], stuffed.replace(_STUFFED, _ESCAPE), reader, offset)


def _checksum(kind: bytes, stuffed: bytes) -> int:
    return zlib.crc32(stuffed, zlib.crc32(kind))


def _error(reader: StreamReader, offset: int, cause: str) -> InputError:
    """An error at an earlier offset. It rewinds the reader's position, so the reader is spent."""
    reader.offset = offset
    return reader.error(cause)
