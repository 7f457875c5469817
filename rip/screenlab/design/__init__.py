"""Designs a screen from its recipe. The same recipe gives the same screen, bit for bit."""

from dataclasses import replace
from typing import Any

from rip.core.errors import ScreenError, suggest
from rip.core.plugins import resolve
from rip.core.raster import Dpi
from rip.screenlab.design.method import Method, Progress, Work, silent
from rip.screens.file import Recipe, Screen

METHODS = {
    "clustered-stochastic": "clustered:ClusteredStochastic",
    "clustered-color": "clustered_color:ClusteredColor",
    "blue-noise": "blue_noise:BlueNoise",
    "blue-noise-shifted": "schemes:Shifted",
    "blue-noise-inverted": "schemes:Inverted",
    "blue-noise-four-mask": "schemes:FourMask",
    "blue-noise-adaptive": "diffusion:Adaptive",
    "aperiodic": "aperiodic:Aperiodic",
    "am": "am:Am",
    "error-diffusion": "diffusion:ErrorDiffusion",
    "vector-diffusion": "diffusion:VectorDiffusion",
    "direct-search": "direct_search:DirectSearch",
    "direct-search-clustered": "direct_search:DirectSearchClustered",
    "amfm": "amfm:AmFm",
    "supercell": "supercell:Supercell",
    "supercell-optical": "supercell_optical:SupercellOptical",
}
"""Each method's `Method` class, in a module of this package that is imported on first use."""

MAX_SEED = (1 << 63) - 1


def method_named(name: str) -> type[Method]:
    """The class whose fields are a method's parameters."""
    if name not in METHODS:
        raise ScreenError(f"no design method is called '{name}': {suggest(name, METHODS)}")
    method: type[Method] = resolve(f"{__name__}.{METHODS[name]}")
    return method


def design(recipe: Recipe, name: str, progress: Progress = silent, model: Any = None) -> Screen:
    """The screen for a recipe; its own recipe has the defaults filled in.

    `progress` hears the share of the work done, 0..1. `model` is the engine's print model, for
    the methods that design against one.
    """
    if not 0 <= recipe.seed <= MAX_SEED:
        raise ScreenError(f"{recipe.method}: the seed must be from 0 to {MAX_SEED}")
    method = method_named(recipe.method).parse(recipe)
    complete = replace(recipe, parameters=method.parameters())
    screen = method.design(Work(name, complete, progress, model))
    progress(1.0)
    return screen


def redesign(screen: Screen, dpi: Dpi) -> Screen:
    """A screen's counterpart for another resolution, at a ruling that suits that resolution."""
    if screen.recipe.method not in METHODS:
        made_for = "x".join(f"{each:g}" for each in screen.dpi or ())
        raise ScreenError(
            f"{screen.name}: it is for {made_for} dpi, and has no recipe for another resolution; "
            "give its file's path to print with it as it is"
        )
    return design(recipe_at(screen.recipe, dpi), screen.name)


def recipe_at(recipe: Recipe, dpi: Dpi) -> Recipe:
    """The recipe that `redesign` follows."""
    return replace(recipe, parameters=method_named(recipe.method).parse(recipe).parameters_at(dpi))
