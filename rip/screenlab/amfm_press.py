"""Prepares a profile's print model for the AM/FM designer."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from rip.core.files import StrPath
from rip.core.raster import Array, Depth
from rip.emulator.model import PrintModel
from rip.profile import Profile, load_profile
from rip.screenlab.design.amfm import AmFm, Press
from rip.screenlab.design.stored_model import model_json, parse_model
from rip.screens.file import Recipe


def with_press(recipe: Recipe, profile: Profile | StrPath | None = None) -> tuple[Recipe, Press]:
    """An `amfm` recipe that holds its print model, and that model as the designer takes it.

    The model is that of `profile`; else the recipe's own; else of the profile that it names.
    """
    method = AmFm.parse(recipe)
    if profile is not None or not method.model:
        loaded = load_profile(method.profile if profile is None else profile)
        engine = {"dpi": loaded.engine.resolution_dpi, "depth": loaded.engine.depth.value}
        named = {"profile": loaded.name, "model": model_json(loaded)}
        given = {**_tone_target(loaded), **recipe.parameters}
        recipe = replace(recipe, parameters=given | engine | named)
        method = AmFm.parse(recipe)
    parameters = parse_model(method.model, "amfm")

    @cache
    def model(exposure: float) -> PrintModel:
        # A ripple would fall on every patch differently; the designer varies the exposure itself.
        factor = min(max(parameters.ink_exposure.get("K", 1.0) * exposure, 0.25), 4)
        steady = replace(parameters, banding=0.0, ink_exposure={"K": factor})
        return PrintModel(steady, ("K",), method.dpi, Depth(method.depth))

    def press(codes: Array, exposure: float) -> Array:
        fine = model(exposure).absorptance(codes, fine=True)
        down, across = model(exposure).subpixels
        return np.asarray(fine.reshape(len(codes), down, -1, across).mean(axis=(1, 3)))

    return recipe, press


def _tone_target(profile: Profile) -> dict[str, float]:
    """The target that the profile's own screen was calibrated to, if an exponent describes it."""
    curves = profile.curves.get(Path(profile.screen_for("K")).stem)
    power = re.fullmatch(r"linear|gamma:([0-9]*\.?[0-9]+)", curves.target if curves else "")
    return {"gamma": float(power[1] or 1)} if power else {}
