"""Reads TOML tables into frozen dataclasses, whose fields are the keys and their types."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from typing import Any, Literal, TypeVar

from rip.core.errors import ProfileError, suggest

Record = TypeVar("Record")


class SchemaError(ProfileError, ValueError):
    """A wrong key or value. Dataclasses raise it in `__post_init__`, with the key named first."""


def require(holds: bool, message: str) -> None:
    if not holds:
        raise SchemaError(message)


def from_table(kind: type[Record], table: object, where: str = "", **given: Any) -> Record:
    """Build a dataclass from the table at the dotted key `where`. `given` sets other fields."""
    if not isinstance(table, dict):
        raise SchemaError(f"{where} must be a table")
    prefix = f"{where}." if where else ""
    fields = {f.name: f for f in dataclasses.fields(kind) if f.name not in given}  # type: ignore[arg-type]
    for key in table:
        if key not in fields:
            raise SchemaError(f"unknown key '{prefix}{key}'; {suggest(key, fields)}")
    for key, field in fields.items():
        optional = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        require(optional or key in table, f"the key '{prefix}{key}' is missing")
    values = {key: _value(fields[key].type, value, prefix + key) for key, value in table.items()}
    try:
        return kind(**values, **given)
    except SchemaError as error:
        raise SchemaError(f"{prefix}{error}") from None


def _value(kind: Any, value: object, where: str) -> Any:
    if kind is float and type(value) is int and abs(value) < 1 << 63:
        return float(value)
    if isinstance(value, str) and "\0" in value:
        raise SchemaError(f"{where} cannot hold a NUL character")
    if kind is type(value) and (not isinstance(value, float) or math.isfinite(value)):
        return value
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):  # `X | None` or `X | bool`.
        either = bool in arguments and isinstance(value, bool)
        return value if either else _value(arguments[0], value, where)
    if origin is Literal:
        return _choice({choice: choice for choice in arguments}, value, where)
    if origin is tuple:
        return _array(arguments, value, where)
    if origin is Mapping:
        if not isinstance(value, dict):
            raise SchemaError(f"{where} must be a table")
        return {
            _value(str, key, where): _value(arguments[1], item, f"{where}.{key}")
            for key, item in value.items()
        }
    if issubclass(kind, Enum):
        return _choice({member.value: member for member in kind}, value, where)
    if dataclasses.is_dataclass(kind):
        return from_table(kind, value, where)  # type: ignore[arg-type]
    what = {float: "a number", int: "a whole number", bool: "true or false", str: "text in quotes"}
    raise SchemaError(f"{where} must be {what[kind]}, not {value!r:.40}")


def _choice(choices: Mapping[str, Any], value: object, where: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        raise SchemaError(f"{where} cannot be {value!r:.40}; {suggest(str(value), choices)}")
    return choices[value]


def _array(kinds: tuple[Any, ...], value: object, where: str) -> tuple[Any, ...]:
    if not isinstance(value, list):
        raise SchemaError(f"{where} must be a list in [brackets]")
    if kinds == (float, ...) and {*map(type, value)} <= {int, float}:
        with suppress(OverflowError):  # Tone curves are long, and every job loads them.
            if math.isfinite(sum(numbers := tuple(map(float, value)))):
                return numbers
    if kinds[-1] is ...:
        kinds = kinds[:1] * len(value)
    require(len(value) == len(kinds), f"{where} must hold {len(kinds)} values, not {len(value)}")
    return tuple(_value(kind, item, where) for kind, item in zip(kinds, value, strict=True))
