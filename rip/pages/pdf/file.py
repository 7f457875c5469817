"""Finds the objects of a PDF file through its cross-references, reading only what is asked for.

The renderers say nothing of a page's colours or of the faults that they pass over, and the PDF
libraries take longer to import than a page of text takes to draw.
"""

import re
import weakref
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, TypeVar

from rip.core.input_file import InputFile, truncated
from rip.pages.pdf.filters import DECODERS, PIECE_BYTES, Pieces, undo_prediction
from rip.pages.pdf.syntax import Malformed, Parser, Reference, Stream

T = TypeVar("T")

_MAX_OBJECT_BYTES = 256 << 20
_OBJECT_START = re.compile(rb"[\0\s]*(\d{1,10})\s+(\d{1,5})\s*obj")
_SUBSECTION = re.compile(rb"\s*(\d{1,10}) +(\d{1,10})\s+")
_ENTRY = re.compile(rb"(\d{10}) \d{5} ([nf])\s*")
_STREAM_START = re.compile(rb" *(?:\r\n|\n|\r)|")


def check_ending(source: InputFile) -> None:
    """Renderers would print whatever part of a truncated file they can find."""
    tail = source.peek(max(0, source.size - PIECE_BYTES), PIECE_BYTES)
    _, mark, rest = tail.rpartition(b"%%EOF")
    if not mark:
        _, mark, rest = tail.rpartition(b"trailer")
        mark = mark if b"/Root" in rest and b"/Prev" not in rest and b">>" in rest else b""
    if not mark or re.search(rb"\d \d+ obj|endstream", rest):
        raise truncated(source.name)


class File:
    """Its methods raise `Malformed`. They take any value, and follow it if it is a reference."""

    def __init__(self, source: InputFile) -> None:
        self.source = source
        # By object number: an offset, a reference to the stream that holds it, or 0 if free.
        self._places: dict[int, int | Reference] = {}
        weakly = weakref.proxy(self)  # In a cycle, the file would stay open after its last page.
        self._load = lru_cache(4096)(partial(File._load_object, weakly))
        self._bundle = lru_cache(8)(partial(File._load_bundle, weakly))
        self._depth = 0
        self.trailer = self._read_cross_references()

    def objects(self) -> Iterator[Reference]:
        for number, place in self._places.items():
            if isinstance(place, Reference):
                yield Reference(number)
            elif start := _OBJECT_START.match(self.source.peek(place, 64)):
                yield Reference(number, int(start[2]))

    def unused_reference(self) -> Reference:
        return Reference(max(self._places, default=0) + 1)

    def get(self, value: Any) -> Any:
        if not isinstance(value, Reference):
            return value
        self._depth += 1
        try:
            if self._depth > 16:
                raise Malformed("an object refers to itself")
            return self.get(self._load(value.number))
        finally:
            self._depth -= 1

    def entries(self, value: Any) -> dict[str, Any]:
        """Of a dictionary or a stream; none of anything else."""
        value = self.get(value)
        return value.entries if isinstance(value, Stream) else value if type(value) is dict else {}

    def entry(self, holder: Any, key: str) -> Any:
        return self.get(self.entries(holder).get(key))

    def items(self, value: Any) -> list[Any]:
        """Of an array. A lone value stands for an array of one."""
        found = self.get(value)
        return found if isinstance(found, list) else [] if value is None else [value]

    def integer(self, holder: Any, key: str, default: int = 0) -> int:
        value = self.entry(holder, key)
        return int(value) if type(value) in (int, float) and abs(value) < 1e18 else default

    def filters(self, stream: Stream) -> list[str]:
        names = map(self.get, self.items(self.entry(stream, "Filter")))
        return [name for name in names if isinstance(name, str)]

    def decode(self, stream: Stream) -> tuple[Pieces, list[str]]:
        """The data as far as we can decode it, and the filters that are still on it."""
        pieces: Pieces = self._stored(stream)
        filters = self.filters(stream)
        while filters and filters[0] in DECODERS:
            pieces = DECODERS[filters.pop(0)](pieces)
        return pieces, filters

    def parameter(self, stream: Stream, key: str) -> int:
        """One of the numbers that the stream's filters take, or 0."""
        sets = self.items(stream.entries.get("DecodeParms"))
        return max((self.integer(parameters, key) for parameters in sets), default=0)

    def stored_size(self, stream: Stream) -> int:
        size = self.integer(stream, "Length", -1)
        if size >= 0 and b"endstream" in self.source.peek(stream.offset + size, 16):
            return size
        for start in range(stream.offset, self.source.size, PIECE_BYTES):
            if (end := self.source.peek(start, PIECE_BYTES + 8).find(b"endstream")) >= 0:
                return start + end - stream.offset
        raise Malformed("a stream never ends")

    def _stored(self, stream: Stream) -> Iterator[bytes]:
        end = stream.offset + self.stored_size(stream)
        for start in range(stream.offset, end, PIECE_BYTES):
            yield self.source.read(start, min(PIECE_BYTES, end - start))

    def whole(self, stream: Any) -> bytes:
        if not isinstance(stream, Stream):
            raise Malformed("a table of objects is missing")
        pieces, filters = self.decode(stream)
        data = bytearray()
        for piece in pieces:
            data += piece
            if filters or len(data) > _MAX_OBJECT_BYTES:
                raise Malformed("a table of objects cannot be decoded")
        if self.parameter(stream, "Predictor") > 1:
            return undo_prediction(bytes(data), self.parameter(stream, "Columns") or 1)
        return bytes(data)

    def _parse_at(self, offset: int, parse: Callable[[bytes], T]) -> T:
        """Nothing tells how long an object is, so the window grows until it holds it."""
        size = 2048
        while True:
            try:
                return parse(self.source.peek(offset, size))
            except Malformed:
                if offset + size >= self.source.size or size >= _MAX_OBJECT_BYTES:
                    raise
                size *= 8

    def _object_at(self, offset: int, number: int | None = None) -> Any:
        start = _OBJECT_START.match(self.source.peek(offset, 64))
        if not start or number not in (None, int(start[1])):
            raise Malformed("an object is not where the file says")

        def parse(data: bytes) -> Any:
            parser = Parser(data, start.end())
            if re.match(rb"\s*endobj", data[start.end() : start.end() + 16]):
                return None
            value = parser.value()
            keyword = parser.keyword()
            if parser.position + 8 > len(data) and offset + len(data) < self.source.size:
                raise Malformed("an object never ends")
            if keyword == b"stream" and isinstance(value, dict):
                line_end = _STREAM_START.match(data, parser.position)
                return Stream(value, offset + (line_end.end() if line_end else parser.position))
            return value

        return self._parse_at(offset, parse)

    def _load_object(self, number: int) -> Any:
        place = self._places.get(number, 0)
        if not isinstance(place, Reference):
            return self._object_at(place, number) if place else None
        data, offsets = self._bundle(place)
        return Parser(data, offsets[number]).value() if number in offsets else None

    def _load_bundle(self, reference: Reference) -> tuple[bytes, dict[int, int]]:
        stream = self.get(reference)
        data, first = self.whole(stream), max(0, self.integer(stream, "First"))
        index = [int(number) for number in re.findall(rb"\d{1,10}", data[:first])]
        return data, {n: first + offset for n, offset in zip(index[::2], index[1::2], strict=False)}

    def _read_cross_references(self) -> dict[str, Any]:
        tail = self.source.peek(max(0, self.source.size - 4096), 4096)
        pending = [int(offset) for offset in re.findall(rb"startxref\s+(\d{1,18})", tail)[-1:]]
        if not pending or self.source.peek(0, 5) != b"%PDF-":
            raise Malformed("it has no table of objects")
        self.table_offset = pending[0]
        trailers: dict[int, dict[str, Any]] = {}
        while pending:  # From the newest section back, so the first word on an object stands.
            if (offset := pending.pop()) in trailers:
                continue
            places, trailer = self._section(offset)
            if hidden := max(0, self.integer(trailer, "XRefStm")):
                places = self._section(hidden)[0] | {n: at for n, at in places.items() if at}
            self._places = places | self._places
            trailers[offset] = trailer
            if (previous := self.integer(trailer, "Prev")) > 0:
                pending.append(previous)
        self._load.cache_clear()
        return {key: value for old in reversed(trailers.values()) for key, value in old.items()}

    def _section(self, offset: int) -> tuple[dict[int, int | Reference], dict[str, Any]]:
        if self.source.peek(offset, 16).lstrip().startswith(b"xref"):
            return self._parse_at(offset, _table)
        stream = self._object_at(offset)
        data = self.whole(stream)
        widths = self.items(stream.entries.get("W"))
        spans = self.items(stream.entries.get("Index")) or [0, self.integer(stream, "Size")]
        if len(widths) != 3 or any(type(n) is not int or n < 0 for n in widths + spans):
            raise Malformed("its table of objects is garbled")
        if not widths[1] or len(spans) % 2 or sum(spans[1::2]) * sum(widths) > len(data):
            raise Malformed("its table of objects is short")
        places: dict[int, int | Reference] = {}
        at = 0
        for first, count in zip(spans[::2], spans[1::2], strict=True):
            for number in range(first, first + count):
                kind = int.from_bytes(data[at : at + widths[0]]) if widths[0] else 1
                place = int.from_bytes(data[at + widths[0] : at + widths[0] + widths[1]])
                places[number] = Reference(place) if kind == 2 else place if kind == 1 else 0
                at += sum(widths)
        return places, stream.entries


def _table(data: bytes) -> tuple[dict[int, int | Reference], dict[str, Any]]:
    places: dict[int, int | Reference] = {}
    position = data.index(b"xref") + 4
    while subsection := _SUBSECTION.match(data, position):
        position, first = subsection.end(), int(subsection[1])
        for number in range(first, first + int(subsection[2])):
            if not (entry := _ENTRY.match(data, position)):
                raise Malformed("its table of objects is garbled")
            places[number] = int(entry[1]) if entry[2] == b"n" else 0
            position = entry.end()
    parser = Parser(data, position)
    if parser.keyword() != b"trailer" or not isinstance(trailer := parser.value(), dict):
        raise Malformed("its table of objects is garbled")
    return places, trailer
