"""Splits a PCL stream into commands."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rip.devices.pjl import UEL
from rip.devices.reader import StreamReader

_PREFIX = re.compile(rb"\x1b(?:([0-~])|([!-/][`-~]?))")
_VALUE = re.compile(rb"([+-]?)([0-9]{0,12}(?:\.[0-9]{0,12})?)([@-^`-~])")
_MAX_DATA_BYTES = 1 << 20


class Command(NamedTuple):
    name: str  # `*bW` for `ESC * b # W`, `E` for `ESC E`, or a control character itself.
    value: float = 0
    signed: bool = False  # A signed position is relative.
    data: bytes = b""


def commands(reader: StreamReader) -> Iterator[Command]:
    """Yield the commands up to the end of the stream or the next UEL, which is not consumed."""
    while (head := reader.peek(len(UEL))) and head != UEL:
        if head[0] != 0x1B:
            if head[0] > 0x20:
                raise reader.error("text, or damage, among the commands: rip reads PCL raster only")
            yield Command(reader.take(1).decode())
        elif not (prefix := _PREFIX.match(head)):
            raise reader.error("the stream ends too soon" if len(head) < 2 else "a broken command")
        else:
            reader.take(prefix.end())
            if prefix[1]:
                yield Command(prefix[1].decode())
            else:
                yield from _chain(reader, prefix[2].decode())


def _chain(reader: StreamReader, prefix: str) -> Iterator[Command]:
    while True:
        head = reader.peek(32)
        if not (field := _VALUE.match(head)):
            cut_short = len(head) < 32 and not head.strip(b"+-.0123456789")
            raise reader.error("the stream ends too soon" if cut_short else "a broken command")
        reader.take(field.end())
        name = prefix + chr(field[3][0] & ~0x20)
        value = float(field[1] + b"0" + field[2])
        data = b""
        if name in ("*bV", "&pX") or (name.endswith("W") and name != "&kW"):
            if not 0 <= value <= _MAX_DATA_BYTES:
                raise reader.error(f"a command claims {value:.0f} bytes of data")
            data = reader.take(int(value))
        yield Command(name, value, bool(field[1]), data)
        if field[3] < b"`":
            return
