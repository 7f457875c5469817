"""A profile's print model as a recipe holds it, so that the recipe does not need the profile."""

import json
from dataclasses import asdict, replace

from rip.core.errors import ScreenError
from rip.core.inks import CMYK
from rip.core.raster import Depth, Dpi
from rip.core.schema import from_table
from rip.emulator.model import PrintModel
from rip.profile import Profile
from rip.profile.model import ModelParameters


def model_json(profile: Profile) -> str:
    """The profile's `[model]` table as JSON."""
    table = {key: value for key, value in asdict(profile.model).items() if value is not None}
    return json.dumps(table, sort_keys=True)


def parse_model(text: str, method: str) -> ModelParameters:
    """The parameters that `model_json` stored in a recipe of the design method `method`."""
    try:
        return from_table(ModelParameters, json.loads(text), "model")
    except (ValueError, RecursionError) as error:
        raise ScreenError(f"cannot design {method}: its print model is damaged: {error}") from None


def steady_model(text: str, method: str, dpi: Dpi, depth: Depth) -> PrintModel:
    """A stored model without its random and periodic faults, which are no part of a screen."""
    steady = replace(parse_model(text, method), noise=0.0, banding=0.0, misregistration_um={})
    return PrintModel(steady, CMYK, dpi, depth)
