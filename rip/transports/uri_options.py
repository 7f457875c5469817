"""The options of a device URI, as CUPS writes them: `?name=value+name=value`, or with `&`."""

import math
import re
from collections.abc import Collection, Mapping
from typing import TypeVar

from rip.core.errors import Notify, UsageError, suggest

Choice = TypeVar("Choice")

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class UriOptions:
    """A wrong value is an error. An unknown name only gets a notice, as CUPS adds its own."""

    def __init__(self, uri: str, known: Collection[str], notify: Notify) -> None:
        self.base, _, query = uri.partition("?")
        pairs = (option.partition("=") for option in re.split("[+&]", query.lower()) if option)
        self._values = {name: value for name, _, value in pairs}
        for name in self._values:
            if name not in known:
                notify(f"{self.base}: the option '{name}' is ignored; {suggest(name, known)}")

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def choice(self, name: str, choices: Mapping[str, Choice], default: Choice) -> Choice:
        if (value := self._values.get(name)) is None:
            return default
        if value not in choices:
            raise UsageError(f"{self.base}: {name} cannot be '{value}'; {suggest(value, choices)}")
        return choices[value]

    def flag(self, name: str, default: bool) -> bool:
        return self._values.get(name) == "" or self.choice(name, _FLAGS, default)

    def number(self, name: str, default: float) -> float:
        if (value := self._values.get(name)) is None:
            return default
        if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", value):
            raise UsageError(f"{self.base}: {name} must be a number, not '{value}'")
        return float(value)

    def time_limit_s(self, name: str, default: float) -> float:
        """Seconds, where 0 stands for no limit."""
        return self.number(name, default) or math.inf
