"""Holds the fields of a dataclass that a caller built in Python to their annotated types.

Values from a file pass through `schema`. Values from the public API, such as a profile changed
with `dataclasses.replace`, pass through here before any of them can size a kernel's arrays.
"""

import math
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from enum import Enum
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from rip.core.errors import suggest

_HUGE = 1e300  # NaN, infinity, and integers too large for a float all fail a comparison with it.
_TYPE_NAMES = {bool: "True or False", int: "a whole number", float: "a number", str: "text"}


class _Mismatch(Exception):
    """Its text completes a sentence that begins with the name of the field."""


def check_fields(record: Any, failure: Callable[[str], Exception]) -> None:
    """Raise `failure` for a field of the wrong type. Call this first in `__post_init__`.

    Lists, arrays and numpy scalars are replaced by tuples and plain numbers, so the caller cannot
    change them after the check. A field whose annotation is a string is not checked.
    """
    values = vars(record)
    for name, field in record.__dataclass_fields__.items():
        try:
            values[name] = _checked(field.type, values[name])
        except _Mismatch as mismatch:
            raise failure(f"{name} {mismatch}") from None


def _checked(kind: Any, value: Any) -> Any:
    if kind is type(value) and kind in (str, int, bool, types.NoneType):
        return value
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return _one_of(arguments, value)
    if origin is Literal:
        return _choice({choice: choice for choice in arguments}, value)
    if origin is tuple:
        return _tuple(arguments, value)
    if origin is Mapping and isinstance(value, Mapping):
        return {_checked(arguments[0], k): _checked(arguments[1], v) for k, v in value.items()}
    kind = origin or kind
    return _instance(kind, value) if isinstance(kind, type) and kind is not Any else value


def _instance(kind: type, value: Any) -> Any:
    if kind is float and isinstance(value, Real):
        if not abs(value) < _HUGE:  # type: ignore[operator]
            raise _Mismatch("must be a finite number")
        return float(value)
    if kind is int and isinstance(value, Integral):
        return int(value)
    if kind is bool and (value is None or isinstance(value, Integral | np.bool_)):
        return bool(value)
    if issubclass(kind, Enum) and not isinstance(value, kind):
        return _choice({member.value: member for member in kind}, value)
    if not isinstance(value, kind):
        wanted = _TYPE_NAMES.get(kind, f"of type {kind.__name__}")
        raise _Mismatch(f"must be {wanted}, not {type(value).__name__}")
    if is_dataclass(kind):
        check_fields(value, lambda text: _Mismatch(f"is wrong: its {text}"))
    return value


def _one_of(kinds: tuple[Any, ...], value: Any) -> Any:
    if type(value) in kinds and isinstance(value, str | bool | None):
        return value
    if isinstance(value, str) and any(value in typing.get_args(kind) for kind in kinds):
        return value  # A failed try would look for a suggestion, which is slow.
    mismatches = []
    for kind in kinds:
        try:
            return _checked(kind, value)
        except _Mismatch as mismatch:
            mismatches.append(str(mismatch))
    raise _Mismatch(mismatches[0])


def _choice(choices: Mapping[Any, Any], value: Any) -> Any:
    if isinstance(value, str | int) and value in choices:
        return choices[value]
    raise _Mismatch(f"'{value!s:.40}': {suggest(str(value), map(str, choices))}")


def _tuple(kinds: tuple[Any, ...], value: Any) -> tuple[Any, ...]:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, tuple | list):
        raise _Mismatch(f"must be a tuple, not {type(value).__name__}")
    if kinds == (float, ...) and {*map(type, items)} <= {float} and math.isfinite(sum(items)):
        return tuple(items)  # Tone curves are long, and every job loads them.
    if kinds[-1] is ...:
        kinds = kinds[:1] * len(items)
    if len(items) != len(kinds):
        raise _Mismatch(f"must hold {len(kinds)} values, not {len(items)}")
    return tuple(map(_checked, kinds, items))
