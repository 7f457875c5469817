"""Reads values from pikepdf's objects, where a file may have put anything in any place."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import pikepdf

ObjectId = tuple[int, int]
"""The number and generation of an indirect object."""

DIRECT: ObjectId = (0, 0)


class Malformed(Exception):
    """The file is damaged. The message is the cause, as a short clause."""


@contextmanager
def malformed_on_error() -> Iterator[None]:
    """Turn whatever qpdf raises over a damaged file into `Malformed`."""
    try:
        yield
    except RecursionError as error:
        raise Malformed("its objects are nested without end") from error
    except (pikepdf.PikepdfError, OverflowError) as error:
        raise Malformed(cause_in(str(error))) from error


def cause_in(message: str) -> str:
    """A message of qpdf's without the file and offset that it begins with."""
    return message.partition("\n")[0].rpartition(": ")[2][:120]


def name(text: str) -> Any:
    return pikepdf.Name(f"/{text}")


def is_stream(value: Any) -> bool:
    return isinstance(value, pikepdf.Stream)


def has_entries(value: Any) -> bool:
    return isinstance(value, pikepdf.Dictionary | pikepdf.Stream)


def id_of(value: Any) -> ObjectId:
    return value.objgen if isinstance(value, pikepdf.Object) else DIRECT


def entry(holder: Any, *keys: str) -> Any:
    """The value at the end of a chain of dictionary keys, or None."""
    for key in keys:
        if not key.isprintable():  # pikepdf's `get` takes only names that are valid UTF-8.
            holder = entries(holder).get(key)
        else:
            holder = holder.get(f"/{key}") if has_entries(holder) and key else None
    return holder


def entries(holder: Any) -> dict[str, Any]:
    """The entries of a dictionary or stream, by key without its slash. Anything else has none."""
    return {key[1:]: value for key, value in holder.items()} if has_entries(holder) else {}


def items(value: Any) -> list[Any]:
    """The items of an array. A lone value counts as an array of one."""
    return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]


def name_of(value: Any) -> str | None:
    """The text of a name without its slash, or None for any other value."""
    is_name = isinstance(value, pikepdf.Name)
    return bytes(value)[1:].decode(errors="surrogateescape") if is_name else None


def name_at(holder: Any, *keys: str) -> str | None:
    return name_of(entry(holder, *keys))


def number_of(value: Any) -> float | None:
    usable = type(value) in (int, Decimal) and abs(value) < 1e15
    return float(value) if usable else None


def integer_at(holder: Any, key: str, default: int = 0) -> int:
    number = number_of(entry(holder, key))
    return default if number is None else int(number)


def numbers_of(value: Any, count: int) -> list[float] | None:
    """An array of exactly `count` numbers, or None."""
    numbers = [number for item in items(value) if (number := number_of(item)) is not None]
    return numbers if len(numbers) == len(items(value)) == count else None


def space_parts(space: Any) -> tuple[str | None, Any, Any, Any]:
    """A colour space's family and its first three parameters."""
    family, first, second, third = [*items(space), None, None, None, None][:4]
    return name_of(family), first, second, third


def legible(name: str) -> str:
    """A name as text for people. Older programs wrote names in Latin-1."""
    raw = name.encode(errors="surrogateescape")
    return name if name.isprintable() else raw.decode("latin-1")
