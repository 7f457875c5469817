"""Designs a screen from a method or an existing recipe, a profile and parameters."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from rip.core.errors import UsageError, suggest
from rip.core.files import StrPath
from rip.core.raster import Depth, Dpi
from rip.profile import Profile, load_profile
from rip.screenlab.design import METHODS, design, method_named, recipe_at
from rip.screenlab.design.method import Progress, silent
from rip.screenlab.design.stored_model import model_json
from rip.screens.catalog import load_screen
from rip.screens.file import Recipe, Screen


class UnknownParameter(UsageError):
    """A method was given a parameter that it does not have."""

    def __init__(self, method: str, name: str, known: list[str]) -> None:
        hint = suggest(name, known) if known else "it has none"
        super().__init__(f"{method} has no parameter '{name}': {hint}")
        self.method, self.name, self.known = method, name, known


def design_screen(
    method: str | None = None,
    *,
    name: str | None = None,
    seed: int | None = None,
    profile: StrPath | Profile | None = None,
    recipe: StrPath | None = None,
    progress: Progress = silent,
    **parameters: Any,
) -> Screen:
    """A new screen by `method`, or by the recipe of the screen that `recipe` names, with changes.

    `profile` gives the engine to design for. `parameters` are those of the method's recipes, such
    as `dpi` (one number, or across and down), `ruling_lpi`, `size_px` and `min_dot_px`.
    """
    wanted, model = plan(method, parameters, seed, profile, recipe)
    return design(wanted, name or wanted.method, progress, model)


def plan(
    method: str | None,
    parameters: Mapping[str, Any],
    seed: int | None,
    profile: StrPath | Profile | None,
    source: StrPath | None,
) -> tuple[Recipe, Any]:
    """The recipe to design, and the print model if its method needs one."""
    given = {key: _plain(value) for key, value in parameters.items() if value is not None}
    dpi, offered = None, {}
    if "dpi" in given:
        given["dpi"] = dpi = _resolution(given["dpi"])
    if isinstance(given.get("angles_deg"), int | float):
        given["angles_deg"] = [given["angles_deg"]]
    if printer := None if profile is None else load_profile(profile):
        engine = printer.engine
        if given.pop("dpi", None) not in (None, dpi := engine.resolution_dpi):
            raise UsageError(f"that is not the resolution of {printer.name}: give one or the other")
        offered = {"dpi": dpi, "depth": engine.depth.value, "level_tones": engine.level_tones}
        offered["model"] = model_json(printer)
    base = _starting_recipe(method, source, dpi, printer.engine.depth if printer else None)
    known = [field.name for field in fields(method_named(base.method))]
    if stray := [key for key in given if key not in known]:
        raise UnknownParameter(base.method, stray[0], known)
    taken = {key: value for key, value in offered.items() if key in known}
    seed = base.seed if seed is None else int(seed)
    wanted = Recipe(base.method, {**base.parameters, **taken, **given}, seed)
    if wanted.method != "amfm":
        return wanted, None
    from rip.screenlab.amfm_press import with_press

    wanted, press = with_press(wanted, printer)
    if dpi and dpi != tuple(wanted.parameters["dpi"]):
        raise UsageError("amfm takes its resolution from a profile: name one in its place")
    return wanted, press


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _resolution(dpi: Any) -> Dpi:
    try:
        across, down = np.broadcast_to(np.array(dpi, float), 2).tolist()
    except (ValueError, TypeError, OverflowError):
        raise UsageError(f"a resolution is one number or two, not {dpi!r:.40}") from None
    return across, down


def _starting_recipe(
    method: str | None, source: StrPath | None, dpi: Dpi | None, depth: Depth | None
) -> Recipe:
    if method is not None and method not in METHODS:
        raise UsageError(f"unknown method '{method}': {suggest(method, METHODS)}")
    if source is None:
        if method is None:
            raise UsageError(f"name a method or a recipe: {suggest('', METHODS)}")
        return Recipe(method)
    screen = load_screen(source, dpi, depth=depth)
    recipe = screen.recipe
    if recipe.method not in METHODS:
        raise UsageError(f"{source} was not designed by rip, so it has no recipe to start from")
    if method not in (None, recipe.method):
        raise UsageError(f"{source} was designed by {recipe.method}, not by {method}")
    return recipe_at(recipe, dpi) if dpi and screen.dpi not in (None, dpi) else recipe
