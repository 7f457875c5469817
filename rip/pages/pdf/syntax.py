"""PDF objects from bytes (ISO 32000-1, section 7.3). Names are `str`.

Strings stay `bytes` as they are written, brackets and all: nothing here needs their text.
"""

import re
from typing import Any, NamedTuple

from rip.core.values import frozen

NAME = rb"/[^\0\s()<>\[\]{}/%]*"

_SPACE = rb"(?:[\0\s]+|%[^\r\n]*)*+"
_TOKEN = re.compile(
    _SPACE + rb"(?:(?P<reference>\d{1,10}\s+\d{1,5})\s+R\b|(?P<name>" + NAME + rb")"
    rb"|(?P<number>[-+]*(?:\d+\.?\d*|\.\d+))|(?P<mark><<|>>|[\[\](]|[A-Za-z]+)|(?P<hex><[^<>]*>))"
)
_IN_STRING = re.compile(rb"(?s)\\.|[()]")
_ESCAPE = re.compile(rb"#([0-9A-Fa-f]{2})")
_CONSTANTS = {b"true": True, b"false": False, b"null": None}
_MAX_DEPTH = 100


class Malformed(Exception):
    """The file breaks the format; the message says how."""


class Reference(NamedTuple):
    number: int
    generation: int = 0


@frozen(eq=False)
class Stream:
    entries: dict[str, Any]
    offset: int  # Of its stored bytes, in the file.


class _Keyword(bytes):
    pass


def name_text(token: bytes) -> str:
    """What `/PANTONE#20185#20C` spells."""
    raw = token[1:]
    if b"#" in raw:
        raw = _ESCAPE.sub(lambda escape: bytes([int(escape[1], 16)]), raw)
    return raw.decode(errors="surrogateescape")


class Parser:
    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    def value(self) -> Any:
        value = self._next(0)
        if isinstance(value, _Keyword):
            raise Malformed("an object is garbled")
        return value

    def keyword(self) -> bytes:
        """The next token if it is a bare word such as `stream`, or else nothing."""
        word = self._next(0)
        return bytes(word) if isinstance(word, _Keyword) else b""

    def _next(self, depth: int) -> Any:
        token = _TOKEN.match(self.data, self.position)
        if not token or not token.lastgroup or depth > _MAX_DEPTH:
            raise Malformed("an object is garbled")
        self.position = token.end()
        text = token[token.lastgroup]
        match token.lastgroup, text:
            case "name", _:
                return name_text(text)
            case "reference", _:
                return Reference(*map(int, text.split()))
            case "number", _:
                digits = text.lstrip(b"+-")
                size = int(digits) if len(digits) < 19 and b"." not in digits else float(digits)
                return -size if text.startswith(b"-") else size
            case "hex", _:
                return text
            case _, b"(":
                return self._string()
            case _, b"[":
                return self._items(b"]", depth)
            case _, b"<<":
                items = self._items(b">>", depth)
                pairs = zip(items[::2], items[1::2], strict=False)
                return {key: value for key, value in pairs if isinstance(key, str)}
        return _CONSTANTS.get(text, _Keyword(text))

    def _items(self, end: bytes, depth: int) -> list[Any]:
        items = []
        while True:
            item = self._next(depth + 1)
            if not isinstance(item, _Keyword):
                items.append(item)
            elif item == end:
                return items
            elif item in (b"]", b">>", b"endobj", b"stream"):
                raise Malformed("an object is garbled")

    def _string(self) -> bytes:
        start, depth = self.position, 1
        for mark in _IN_STRING.finditer(self.data, start):
            depth += (mark[0] == b"(") - (mark[0] == b")")
            if not depth:
                self.position = mark.end()
                return self.data[start - 1 : mark.end()]
        raise Malformed("a string never ends")
