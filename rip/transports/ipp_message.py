"""IPP requests and replies as bytes (RFC 8010)."""

import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any

from rip.core.values import frozen


class Tag(IntEnum):
    OPERATION_GROUP = 0x01
    JOB_GROUP = 0x02
    END = 0x03
    INTEGER = 0x21
    BOOLEAN = 0x22
    ENUM = 0x23
    RESOLUTION = 0x32
    COLLECTION = 0x34
    TEXT_WITH_LANGUAGE = 0x35
    END_COLLECTION = 0x37
    NAME = 0x42
    KEYWORD = 0x44
    URI = 0x45
    CHARSET = 0x47
    LANGUAGE = 0x48
    MIME_TYPE = 0x49
    MEMBER = 0x4A


class Operation(IntEnum):
    PRINT_JOB = 0x02
    CREATE_JOB = 0x05
    SEND_DOCUMENT = 0x06
    CANCEL_JOB = 0x08
    GET_JOB_ATTRIBUTES = 0x09
    GET_PRINTER_ATTRIBUTES = 0x0B


Attribute = tuple[Tag, str, Any]
"""A list is several values; a collection's value is a tuple of attributes."""

_LAST_GROUP_TAG = 0x0F
_FIRST_STRING_TAG = 0x40
_MAX_NAME_BYTES = 255
_PER_INCH = 3


@frozen
class Reply:
    """A status, and the values of each attribute, whatever its group. Collections are left out."""

    status: int
    attributes: dict[str, list[Any]]

    @property
    def ok(self) -> bool:
        return self.status < 0x100

    def all(self, name: str) -> list[Any]:
        return self.attributes.get(name, [])

    def first(self, name: str) -> Any:
        return next(iter(self.all(name)), None)


def encode_request(
    version: bytes, operation: Operation, about: Sequence[Attribute], job: Sequence[Attribute] = ()
) -> bytes:
    """Everything before the document. `about` are the operation's attributes, its target first."""
    opening = [
        (Tag.CHARSET, "attributes-charset", "utf-8"),
        (Tag.LANGUAGE, "attributes-natural-language", "en"),
    ]
    data = version + struct.pack(">HI", operation, 1)
    for group, attributes in ((Tag.OPERATION_GROUP, [*opening, *about]), (Tag.JOB_GROUP, job)):
        if attributes:
            data += bytes([group]) + b"".join(_encode(*each) for each in attributes)
    return data + bytes([Tag.END])


def _encode(tag: Tag, name: str, value: Any) -> bytes:
    if isinstance(value, list):
        return b"".join(_encode(tag, "" if n else name, each) for n, each in enumerate(value))
    if tag is Tag.COLLECTION:
        members = (_encode(Tag.MEMBER, "", key) + _encode(t, "", v) for t, key, v in value)
        return _field(tag, name, b"") + b"".join(members) + _field(Tag.END_COLLECTION, "", b"")
    if tag is Tag.NAME:  # Users' text: printers refuse control characters and long names.
        text = "".join(c if c.isprintable() else " " for c in value)
        value = text.encode()[:_MAX_NAME_BYTES].decode(errors="ignore")
    if isinstance(value, str):
        return _field(tag, name, value.encode())
    return _field(tag, name, struct.pack(">?" if tag is Tag.BOOLEAN else ">i", value))


def _field(tag: Tag, name: str, value: bytes) -> bytes:
    return struct.pack(f">BH{len(name)}sH", tag, len(name), name.encode(), len(value)) + value


def parse_reply(data: bytes) -> Reply:
    """Raises `ValueError` for what is not IPP."""
    attributes: dict[str, list[Any]] = {}
    values: list[Any] = []
    depth = 0
    try:
        for tag, name, raw in _fields(data):
            if name and not depth:
                values = attributes.setdefault(name, [])
            depth += (tag == Tag.COLLECTION) - (tag == Tag.END_COLLECTION)
            if not depth and (value := _value(tag, raw)) is not None:
                values.append(value)
    except (struct.error, IndexError) as error:
        raise ValueError("the reply is not IPP, or is cut short") from error
    return Reply(int.from_bytes(data[2:4], "big"), attributes)


def _fields(data: bytes) -> Iterator[tuple[int, str, bytes]]:
    at = 8
    while (tag := data[at]) != Tag.END:
        at += 1
        if tag > _LAST_GROUP_TAG:
            name, at = _counted(data, at)
            value, at = _counted(data, at)
            yield tag, name.decode(errors="replace"), value


def _counted(data: bytes, at: int) -> tuple[bytes, int]:
    (length,) = struct.unpack_from(">H", data, at)
    return struct.unpack_from(f"{length}s", data, at + 2)[0], at + 2 + length


def _value(tag: int, raw: bytes) -> object:
    if tag in (Tag.INTEGER, Tag.ENUM, Tag.BOOLEAN):
        return struct.unpack(">?" if tag == Tag.BOOLEAN else ">i", raw)[0]
    if tag == Tag.RESOLUTION:
        across, down, unit = struct.unpack(">iib", raw)
        return (across, down) if unit == _PER_INCH else (round(across * 2.54), round(down * 2.54))
    if tag == Tag.TEXT_WITH_LANGUAGE:
        return _counted(raw, _counted(raw, 0)[1])[0].decode(errors="replace")
    return raw.decode(errors="replace") if tag >= _FIRST_STRING_TAG else None
