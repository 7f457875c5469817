"""Receives a job's document into a file."""

import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from rip.codecs.ipp import Status
from rip.cups.server.request import Refusal

Read = Callable[[int], bytes]

MAX_DOCUMENT_BYTES = 16 << 30
_PIECE_BYTES = 1 << 18
_WINDOW_BITS = {"gzip": 16 + zlib.MAX_WBITS, "deflate": -zlib.MAX_WBITS}


def receive(read: Read, compression: str, path: Path) -> None:
    """The file is not created if there is no data."""
    pieces = iter(lambda: read(_PIECE_BYTES), b"")
    if compression in _WINDOW_BITS:
        pieces = _inflated(pieces, _WINDOW_BITS[compression])
    if not (first := next(pieces, b"")):
        return
    with path.open("wb") as file:
        file.write(first)
        for piece in pieces:
            if file.tell() + len(piece) > MAX_DOCUMENT_BYTES:
                limit = f"the document is past the limit of {MAX_DOCUMENT_BYTES >> 30} GiB"
                raise Refusal(Status.TOO_LARGE, limit)
            file.write(piece)


def _inflated(pieces: Iterator[bytes], window_bits: int) -> Iterator[bytes]:
    inflater, started = zlib.decompressobj(window_bits), False
    try:
        for piece in pieces:
            started, rest = True, piece
            while not inflater.eof and (data := inflater.decompress(rest, _PIECE_BYTES)):
                yield data
                rest = inflater.unconsumed_tail
    except zlib.error:
        raise Refusal(Status.COMPRESSION_ERROR, "the compressed document is damaged") from None
    if started and not inflater.eof:
        raise Refusal(Status.COMPRESSION_ERROR, "the compressed document is cut short")
