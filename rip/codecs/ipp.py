"""Encodes and decodes IPP messages (RFC 8010), for the client and for the server."""

import struct
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from enum import IntEnum
from typing import Any

from rip.core.values import frozen


class Group(IntEnum):
    OPERATION = 0x01
    JOB = 0x02
    PRINTER = 0x04
    UNSUPPORTED = 0x05


class Tag(IntEnum):
    UNSUPPORTED = 0x10
    UNKNOWN = 0x12
    NO_VALUE = 0x13
    INTEGER = 0x21
    BOOLEAN = 0x22
    ENUM = 0x23
    OCTETS = 0x30
    DATE = 0x31
    RESOLUTION = 0x32
    RANGE = 0x33
    COLLECTION = 0x34
    TEXT_WITH_LANGUAGE = 0x35
    NAME_WITH_LANGUAGE = 0x36
    END_COLLECTION = 0x37
    TEXT = 0x41
    NAME = 0x42
    KEYWORD = 0x44
    URI = 0x45
    CHARSET = 0x47
    LANGUAGE = 0x48
    MIME_TYPE = 0x49
    MEMBER = 0x4A


class Operation(IntEnum):
    PRINT_JOB = 0x02
    VALIDATE_JOB = 0x04
    CREATE_JOB = 0x05
    SEND_DOCUMENT = 0x06
    CANCEL_JOB = 0x08
    GET_JOB_ATTRIBUTES = 0x09
    GET_JOBS = 0x0A
    GET_PRINTER_ATTRIBUTES = 0x0B
    CANCEL_MY_JOBS = 0x39
    CLOSE_JOB = 0x3B
    IDENTIFY_PRINTER = 0x3C


class Status(IntEnum):
    OK = 0x0000
    OK_IGNORED = 0x0001
    OK_CONFLICTING = 0x0002
    BAD_REQUEST = 0x0400
    NOT_POSSIBLE = 0x0404
    NOT_FOUND = 0x0406
    GONE = 0x0407
    TOO_LARGE = 0x0408
    FORMAT_NOT_SUPPORTED = 0x040A
    ATTRIBUTES_NOT_SUPPORTED = 0x040B
    CHARSET_NOT_SUPPORTED = 0x040D
    COMPRESSION_NOT_SUPPORTED = 0x040F
    COMPRESSION_ERROR = 0x0410
    INTERNAL_ERROR = 0x0500
    OPERATION_NOT_SUPPORTED = 0x0501
    SERVICE_UNAVAILABLE = 0x0502
    VERSION_NOT_SUPPORTED = 0x0503
    TEMPORARY_ERROR = 0x0505
    NOT_ACCEPTING_JOBS = 0x0506
    BUSY = 0x0507
    JOB_CANCELED = 0x0508
    MULTIPLE_DOCUMENTS_NOT_SUPPORTED = 0x0509


class JobState(IntEnum):
    PENDING = 3
    HELD = 4
    PROCESSING = 5
    STOPPED = 6
    CANCELED = 7
    ABORTED = 8
    COMPLETED = 9


Attribute = tuple[Tag, str, Any]
"""To be encoded. A list is several values; a collection's value is a tuple of attributes."""

Values = dict[str, list[Any]]
"""As decoded, by name. A collection is `Values` again, and a range is a `range`."""

Version = tuple[int, int]

_END = 0x03
_LAST_GROUP_TAG = 0x0F
_MAX_TEXT_BYTES = {Tag.NAME: 255, Tag.TEXT: 1023}
_MAX_MESSAGE_BYTES = 8 << 20
_MAX_NESTING = 16
_PER_INCH = 3


@frozen
class Message:
    """A request or a response. `code` is the operation of one and the status of the other."""

    code: int
    groups: Sequence[tuple[int, Values]] = ()
    version: Version = (2, 0)
    request_id: int = 0

    @property
    def ok(self) -> bool:
        return self.code < 0x100

    def group(self, tag: Group) -> Values:
        return next((values for kind, values in self.groups if kind == tag), {})

    def all(self, name: str, kind: type = object) -> list[Any]:
        """An attribute's values of that type, from the first group that has it."""
        for tag, values in self.groups:
            if name in values and tag != Group.UNSUPPORTED:
                return [value for value in values[name] if isinstance(value, kind)]
        return []

    def first(self, name: str, kind: type = object) -> Any:
        return next(iter(self.all(name, kind)), None)


def member(collection: object, *path: str) -> Any:
    """The first value at a path of names in nested collections, or None."""
    for name in path:
        values = collection.get(name, ()) if isinstance(collection, dict) else ()
        collection = next(iter(values), None)
    return collection


def encode(
    version: Version,
    code: int,
    request_id: int,
    operation: Sequence[Attribute],
    *groups: tuple[Group, Sequence[Attribute]],
) -> bytes:
    """A message up to its document. The charset and language are put before `operation`."""
    opening = [
        (Tag.CHARSET, "attributes-charset", "utf-8"),
        (Tag.LANGUAGE, "attributes-natural-language", "en"),
    ]
    data = struct.pack(">2BHI", *version, code, request_id)
    for group, attributes in ((Group.OPERATION, [*opening, *operation]), *groups):
        if attributes:
            data += bytes([group]) + b"".join(_encode(*each) for each in attributes)
    return data + bytes([_END])


def _encode(tag: Tag, name: str, value: Any) -> bytes:
    if isinstance(value, list):
        return b"".join(_encode(tag, "" if n else name, each) for n, each in enumerate(value))
    if tag is Tag.COLLECTION:
        members = (_encode(Tag.MEMBER, "", key) + _encode(t, "", v) for t, key, v in value)
        return _field(tag, name, b"") + b"".join(members) + _field(Tag.END_COLLECTION, "", b"")
    return _field(tag, name, _value_bytes(tag, value))


def _value_bytes(tag: Tag, value: Any) -> bytes:
    if tag in _MAX_TEXT_BYTES:  # Users' text: receivers refuse control characters and long names.
        text = "".join(c if c.isprintable() else " " for c in value)
        return text.encode()[: _MAX_TEXT_BYTES[tag]].decode(errors="ignore").encode()
    if value is None or isinstance(value, str):
        return (value or "").encode()
    if tag is Tag.RESOLUTION:
        return struct.pack(">iib", *value, _PER_INCH)
    if tag is Tag.RANGE:
        return struct.pack(">ii", value[0], value[-1])
    if tag is Tag.DATE:
        fields = datetime.fromtimestamp(value, UTC).timetuple()[:6]
        return struct.pack(">H5B", *fields) + b"\0+\0\0"
    return struct.pack(">?" if tag is Tag.BOOLEAN else ">i", value)


def _field(tag: Tag, name: str, value: bytes) -> bytes:
    key = name.encode()
    return struct.pack(">BH", tag, len(key)) + key + struct.pack(">H", len(value)) + value


def decode(read: Callable[[int], bytes]) -> Message:
    """Read a message up to its document. Raises `ValueError` for what is not IPP."""
    left = _MAX_MESSAGE_BYTES

    def take(count: int) -> bytes:
        nonlocal left
        left -= count
        if left < 0 or len(data := read(count) if count else b"") < count:
            raise ValueError("the message is not IPP, or is cut short")
        return data

    major, minor, code, request_id = struct.unpack(">2BHI", take(8))
    return Message(code, _groups(_fields(take)), (major, minor), request_id)


def _fields(take: Callable[[int], bytes]) -> Iterator[tuple[int, str, bytes]]:
    while (tag := take(1)[0]) != _END:
        if tag <= _LAST_GROUP_TAG:
            yield tag, "", b""
        else:
            name = take(int.from_bytes(take(2), "big")).decode(errors="replace")
            yield tag, name, take(int.from_bytes(take(2), "big"))


def _groups(fields: Iterator[tuple[int, str, bytes]]) -> list[tuple[int, Values]]:
    groups: list[tuple[int, Values]] = []
    table: Values = {}
    values: list[Any] = []
    outer: list[tuple[Values, list[Any]]] = []  # Where to go on after each open collection.
    for tag, name, raw in fields:
        if tag <= _LAST_GROUP_TAG:
            table, values, outer = {}, [], []
            groups.append((tag, table))
        elif tag == Tag.END_COLLECTION:
            table, values = outer.pop() if outer else (table, values)
        elif tag == Tag.MEMBER:
            values = table.setdefault(raw.decode(errors="replace"), [])
        else:
            values = table.setdefault(name, []) if name else values
            if tag == Tag.COLLECTION:
                outer.append((table, values))
                values.append(table := {})
                values = []
            elif (value := _value(tag, raw)) is not None:
                values.append(value)
        if len(outer) > _MAX_NESTING:
            raise ValueError("the message is not IPP: its collections nest too deeply")
    return groups


def _value(tag: int, raw: bytes) -> object:
    """None for a value that is out of band, malformed, or of a type that we do not use."""
    if tag in (Tag.INTEGER, Tag.ENUM) and len(raw) == 4:
        return int.from_bytes(raw, "big", signed=True)
    if tag == Tag.BOOLEAN and len(raw) == 1:
        return bool(raw[0])
    if tag == Tag.RESOLUTION and len(raw) == 9:
        across, down, unit = struct.unpack(">iib", raw)
        return (across, down) if unit == _PER_INCH else (round(across * 2.54), round(down * 2.54))
    if tag == Tag.RANGE and len(raw) == 8:
        first, last = struct.unpack(">ii", raw)
        return range(first, last + 1)
    if tag in (Tag.TEXT_WITH_LANGUAGE, Tag.NAME_WITH_LANGUAGE):
        return raw[4 + int.from_bytes(raw[:2], "big") :].decode(errors="replace")
    return raw.decode(errors="replace") if tag >= Tag.TEXT else None
