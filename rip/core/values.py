"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which adds up to a tenth of a short
job. Here only `__init__` is compiled, and all classes share the other five.
"""

from collections.abc import Callable
from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

Kind = TypeVar("Kind", bound=type)


@overload
def frozen(kind: Kind, /) -> Kind: ...
@overload
def frozen(*, kw_only: bool = False, eq: bool = True) -> Callable[[Kind], Kind]: ...


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: Any = None, /, *, kw_only: bool = False, eq: bool = True) -> Any:
    """A class decorator that works like `dataclass(frozen=True)`."""

    def define(kind: Any) -> Any:
        shared = {"__setattr__": _set_once, "__delattr__": _refuse, "__repr__": _spelled}
        shared |= {"__eq__": _equal, "__hash__": _hashed} if eq else {}
        for name, method in shared.items():
            if name not in vars(kind):
                setattr(kind, name, method)
        kind.__doc__ = kind.__doc__ or kind.__name__  # Or `dataclass` would inspect it for one.
        return dataclass(kind, repr=False, eq=False, kw_only=kw_only)

    return define(kind) if kind else define


def _set_once(self: Any, name: str, content: object) -> None:
    if name in self.__dict__ or name not in self.__dataclass_fields__:
        _refuse(self, name)
    self.__dict__[name] = content


def _refuse(self: Any, name: str) -> None:
    raise FrozenInstanceError(f"cannot change '{name}' of a {type(self).__name__}")


def _spelled(self: Any) -> str:
    parts = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(parts)})"


def _compared(self: Any) -> list[object]:
    return [getattr(self, name) for name, each in self.__dataclass_fields__.items() if each.compare]


def _equal(self: Any, other: object) -> Any:
    return _compared(self) == _compared(other) if type(self) is type(other) else NotImplemented


def _hashed(self: Any) -> int:
    return hash(tuple(_compared(self)))
