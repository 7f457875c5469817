"""What every design method is: a frozen dataclass of parameters that can design its screen."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, Self

from rip.core.errors import ScreenError
from rip.core.raster import Dpi
from rip.core.schema import SchemaError, from_table, require
from rip.core.values import frozen
from rip.screens.file import Recipe, Screen

__all__ = ["Method", "Progress", "Work", "require", "silent"]

Progress = Callable[[float], None]
"""Hears the share of some work that is done, 0..1."""


def silent(_share: float) -> None:
    """A `Progress` callback that does nothing."""


@frozen
class Work:
    """One run of a method."""

    name: str
    recipe: Recipe  # To be stored in the screen; it also holds the seed.
    progress: Progress
    model: Any = None  # The engine's print model, if the caller has one.

    def part(self, start: float, end: float) -> Self:
        """The same run, for a step that makes up the progress from `start` to `end`."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))


@frozen(kw_only=True)
class Method(ABC):
    """The fields are the parameters of a recipe, and each has a default.

    `__post_init__` refuses an impossible design with a `SchemaError`.
    """

    @classmethod
    def parse(cls, recipe: Recipe) -> Self:
        try:
            return from_table(cls, json.loads(json.dumps(dict(recipe.parameters))))
        except SchemaError as error:
            raise ScreenError(f"cannot design {recipe.method}: {error}") from None

    @abstractmethod
    def design(self, work: Work) -> Screen:
        """The screen, called `work.name` and holding `work.recipe`."""

    def parameters(self) -> dict[str, Any]:
        """The fields as JSON values, without those that are None."""
        values = json.loads(json.dumps(asdict(self)))
        return {key: value for key, value in values.items() if value is not None}

    def parameters_at(self, dpi: Dpi) -> dict[str, Any]:
        """The parameters for another resolution; the ruling goes back to its default there."""
        kept = {key: value for key, value in self.parameters().items() if key != "ruling_lpi"}
        return kept | {"dpi": list(dpi)} if "dpi" in kept else kept
