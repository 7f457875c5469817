"""Undoes the general-purpose filters of PDF streams, piece by piece."""

import base64
import binascii
import re
import zlib
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rip.pages.pdf.syntax import Malformed

PIECE_BYTES = 1 << 20

_FLUSHED = b"\0\0\xff\xff"  # Ends a stream that its writer flushed and never closed.

Pieces = Iterable[bytes]


def _inflate(pieces: Pieces) -> Iterator[bytes]:
    """Many writers leave the checksum off, so only a stream that stops before it is short."""
    inflater, checksum, header = zlib.decompressobj(-zlib.MAX_WBITS), 1, 2
    trailer = ending = b""
    for stored in pieces:
        ending = (ending + stored[-8:])[-8:]
        piece, header = stored[header:], max(0, header - len(stored))
        if inflater.eof:
            trailer += piece[:4]
        while not inflater.eof:
            try:
                data = inflater.decompress(piece, PIECE_BYTES)
            except zlib.error as error:
                raise Malformed("compressed data is corrupt") from error
            piece, trailer = inflater.unconsumed_tail, inflater.unused_data[:4]
            if not data and not piece:
                break
            checksum = zlib.adler32(data, checksum)
            yield data
    if not inflater.eof and ending.strip() and not ending.rstrip().endswith(_FLUSHED):
        raise Malformed("compressed data stops short")
    if len(trailer) >= 4 and int.from_bytes(trailer[:4]) not in (0, checksum):
        raise Malformed("compressed data fails its checksum")


def _ascii85(pieces: Pieces) -> Iterator[bytes]:
    text = re.sub(rb"[\0\s]+", b"", b"".join(pieces)).removeprefix(b"<~")
    try:
        yield base64.a85decode(text.partition(b"~")[0])
    except ValueError as error:
        raise Malformed("ASCII85 data is corrupt") from error


def _hexadecimal(pieces: Pieces) -> Iterator[bytes]:
    digits = re.sub(rb"[\0\s]+", b"", b"".join(pieces).partition(b">")[0])
    try:
        yield binascii.unhexlify(digits + b"0" * (len(digits) % 2))
    except ValueError as error:
        raise Malformed("hexadecimal data is corrupt") from error


DECODERS: dict[str, Callable[[Pieces], Pieces]] = {
    "FlateDecode": _inflate,
    "Fl": _inflate,
    "ASCII85Decode": _ascii85,
    "A85": _ascii85,
    "ASCIIHexDecode": _hexadecimal,
    "AHx": _hexadecimal,
}


def undo_prediction(data: bytes, columns: int) -> bytes:
    """PNG's predictors None and Up, the two that cross-reference streams use."""
    if not 0 < columns < len(data) or len(data) % (columns + 1):
        raise Malformed("a table's rows are uneven")
    table = np.frombuffer(data, np.uint8).reshape(-1, columns + 1)
    predictors, sums = table[:, 0], np.cumsum(table[:, 1:], axis=0, dtype=np.uint8)
    if (predictors & ~np.uint8(2)).any():
        raise Malformed("a table has an unusual predictor")
    starts = np.maximum.accumulate(np.where(predictors == 0, np.arange(len(table)), 0))
    return bytes((sums - sums[starts] + table[starts, 1:]).tobytes())
