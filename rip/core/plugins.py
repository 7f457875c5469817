"""Registries of screens, formats and transports, which plug-ins extend through entry points."""

import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from rip.core.errors import one_line

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Part = TypeVar("Part")


class PluginWarning(UserWarning):
    """A plug-in is installed but cannot be loaded."""


def resolve(reference: str) -> Any:
    """Import the object that `module:name` refers to."""
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


class Registry(Generic[Part]):
    """The built-in parts, given as `module:name`, followed by the entry points of one group."""

    def __init__(self, group: str, built_in: Mapping[str, str]) -> None:
        self.group = group
        self.built_in = built_in

    def find(self, name: str) -> Part | None:
        """The part of that name. Installed packages are searched only if none is built in."""
        if name in self.built_in:
            return cast(Part, resolve(self.built_in[name]))
        return next((self._load(e) for e in self._entries() if e.name == name), None)

    def plugged_in(self) -> dict[str, Part]:
        """The parts from other packages, without those that fail to load."""
        parts = {e.name: self._load(e) for e in self._entries() if e.name not in self.built_in}
        return {name: part for name, part in parts.items() if part is not None}

    def names(self) -> list[str]:
        return [*self.built_in, *self.plugged_in()]

    def _entries(self) -> "list[EntryPoint]":
        from importlib.metadata import entry_points

        return list(entry_points(group=self.group))

    def _load(self, entry: "EntryPoint") -> Part | None:
        try:
            return cast(Part, entry.load())
        except (Exception, SystemExit) as error:  # Someone else's code: it may fail in any way.
            cause = one_line(f"{type(error).__name__}: {error}")
            message = f"plug-in '{entry.name}' ({entry.value}) is broken and left out: {cause}"
            warnings.warn(message, PluginWarning, stacklevel=2)
            return None
