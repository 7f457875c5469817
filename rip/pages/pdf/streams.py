"""Reads the data of PDF streams in pieces, so that memory does not grow with a stream's size.

pikepdf returns a stream only as a whole, and passes over a bad Flate checksum. So zlib inflates
Flate data here, and pikepdf decodes the ASCII filters one piece at a time.
"""

import re
import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import pikepdf

from rip.core.input_file import InputFile
from rip.pages.pdf.objects import Malformed, entry, integer_at, items, name_of

PIECE_BYTES = 1 << 20

Pieces = Iterable[bytes]

_FLATE, _ASCII85, _HEX = "FlateDecode", "ASCII85Decode", "ASCIIHexDecode"
_ABBREVIATIONS = {"Fl": _FLATE, "A85": _ASCII85, "AHx": _HEX, "DCT": "DCTDecode"}
_SMALL_STREAM_BYTES = 256 << 10
_WHITE_SPACE = b"\0\t\n\f\r "
_FLUSHED = b"\0\0\xff\xff"  # Ends a stream that its writer flushed and never closed.
_DATA_START = re.compile(rb">>\s*stream\r?\n")


class PdfStreams:
    """Reads the streams of one file."""

    def __init__(self, source: InputFile, pdf: pikepdf.Pdf) -> None:
        self.name = source.name
        self._source, self._pdf = source, pdf

    def partly_decoded(self, stream: Any) -> tuple[Pieces, list[str]]:
        """The data with its Flate and ASCII filters undone, and the filters that remain.

        Predictors are not undone.
        """
        names = filter(None, map(name_of, items(entry(stream, "Filter"))))
        filters = [_ABBREVIATIONS.get(name, name) for name in names]
        pieces: Pieces = self._stored(stream)
        while filters and filters[0] in (_FLATE, _ASCII85, _HEX):
            name = filters.pop(0)
            pieces = inflate(pieces) if name == _FLATE else _from_ascii(pieces, name)
        return pieces, filters

    def decoded(self, stream: Any) -> Pieces | None:
        """The data, or None if it is large and in an encoding that must be decoded whole."""
        pieces, filters = self.partly_decoded(stream)
        parameters = items(entry(stream, "DecodeParms"))
        if not filters and all(integer_at(each, "Predictor") <= 1 for each in parameters):
            return pieces
        return [whole(stream)] if stored_size(stream) <= _SMALL_STREAM_BYTES else None

    def _stored(self, stream: Any) -> Iterator[bytes]:
        size = stored_size(stream)
        if size > PIECE_BYTES and (start := self._data_offset(stream, size)):
            for offset in range(0, size, PIECE_BYTES):
                yield self._source.read(start + offset, min(PIECE_BYTES, size - offset))
        else:
            data = memoryview(stream.get_raw_stream_buffer())
            for offset in range(0, len(data), PIECE_BYTES):
                yield bytes(data[offset : offset + PIECE_BYTES])

    def _data_offset(self, stream: Any, size: int) -> int | None:
        """Where the stream's data lies in the file, if it can be read from there as it is."""
        place = None if self._pdf.is_encrypted else self._places.get(stream.objgen)
        offset = place.offset if place else None
        if not offset or not (found := _DATA_START.search(self._source.peek(offset, 1 << 16))):
            return None
        start = offset + found.end()
        return start if b"endstream" in self._source.peek(start + size, 16) else None

    @cached_property
    def _places(self) -> dict[tuple[int, int], pikepdf.XrefEntry]:
        return self._pdf.get_xref_table()


def stored_size(stream: Any) -> int:
    return max(0, integer_at(stream, "Length"))


def whole(stream: Any) -> bytes:
    """All the decoded data of a stream that is no picture."""
    return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))


def content_of(parts: list[Any]) -> bytes:
    """The streams of one page or form, decoded and joined."""
    return b"\n".join(map(whole, parts))


def inflate(pieces: Pieces) -> Iterator[bytes]:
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


def _from_ascii(pieces: Pieces, name: str) -> Iterator[bytes]:
    """Each piece is cut after a whole group of digits, so that it can be decoded alone."""
    group, end = (5, b"~>") if name == _ASCII85 else (2, b">")
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(b"")

        def decode(digits: bytes) -> bytes:
            stream.write(digits + end, filter=pikepdf.Name(f"/{name}"))
            try:
                return stream.read_bytes()
            except pikepdf.PikepdfError as error:
                raise Malformed("ASCII-encoded data is corrupt") from error

        digits = b""
        for index, piece in enumerate(pieces):
            text = piece.translate(None, _WHITE_SPACE)
            text, ended, _ = (text if index else text.removeprefix(b"<~")).partition(end[:1])
            digits += text.replace(b"z", b"!!!!!")  # ASCII85's short form of four zero bytes.
            if ended:
                break
            cut = len(digits) - len(digits) % group
            yield decode(digits[:cut])
            digits = digits[cut:]
        yield decode(digits)
