"""A screen at another ruling, angle or dot shape, designed at print time and cached."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from rip import __version__
from rip.core.errors import Notify, ScreenError
from rip.core.plugins import resolve
from rip.core.raster import Dpi
from rip.native.cache import cached, key_of
from rip.screens.file import Recipe, Screen, parse_screen

_DESIGNERS = "rip.screenlab.design"


def variant(screen: Screen, dpi: Dpi, changes: Mapping[str, Any], notify: Notify) -> Screen:
    """An `am` screen with `ruling_lpi`, `angles_deg` or `shape` changed, named after them."""
    if screen.recipe.method != "am":
        raise ScreenError(f"{screen.name}: only an am screen takes a ruling, an angle or a shape")
    name = "-".join([screen.name, *(_spelled(key, value) for key, value in changes.items())])

    def design() -> bytes:
        recipe_at: Callable[[Recipe, Dpi], Recipe] = resolve(f"{_DESIGNERS}:recipe_at")
        recipe = screen.recipe if screen.dpi == dpi else recipe_at(screen.recipe, dpi)
        kept = {key: value for key, value in recipe.parameters.items() if key != "size_px"}
        notify(f"designing the screen '{name}', once")
        designed: Screen = resolve(f"{_DESIGNERS}:design")(
            replace(recipe, parameters=kept | dict(changes)), name
        )
        return designed.to_bytes()

    key = key_of(__version__, repr(screen.recipe), repr(dpi), repr(sorted(changes.items())))
    return parse_screen(io.BytesIO(cached(f"screen-{key}.npz", design)), name, "the cache")


def _spelled(key: str, value: Any) -> str:
    if key == "angles_deg":
        return ",".join(f"{angle:g}" for angle in value) + "deg"
    return f"{value:g}lpi" if key == "ruling_lpi" else str(value)
