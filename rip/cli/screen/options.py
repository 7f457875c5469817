"""The resolution options that the `rip screen` commands share."""

import re
from collections.abc import Callable
from typing import Any

import click

from rip.cli.common import notice
from rip.core.errors import UsageError
from rip.core.raster import Dpi
from rip.profile import Profile, load_profile
from rip.screens.catalog import load_screen
from rip.screens.file import Screen

_NUMBER = r"\s*([0-9]{1,5}(?:\.[0-9]+)?)\s*"


def _parse_dpi(_context: click.Context, _option: click.Parameter, text: str | None) -> Dpi | None:
    if text is None:
        return None
    if found := re.fullmatch(rf"{_NUMBER}(?:[x×,]{_NUMBER})?(?:dpi)?", text.lower()):
        dpi = float(found[1]), float(found[2] or found[1])
        if 50 <= min(dpi) <= max(dpi) <= 10_000:
            return dpi
    raise click.BadParameter(f"'{text}' is not like 600 or 1200x600, from 50 to 10000.")


def dpi_option(help: str) -> Callable[[Any], Any]:
    return click.option("--dpi", metavar="N|XxY", callback=_parse_dpi, help=help)


ink_type = click.Choice(["C", "M", "Y", "K"], case_sensitive=False)


def chosen_design(name: str, profile: str | None, dpi: Dpi | None) -> tuple[Screen, Profile | None]:
    """The screen's design for the profile's resolution or for `dpi`, and the profile."""
    printer = load_profile(profile) if profile else None
    if printer and dpi not in (None, printer.engine.resolution_dpi):
        raise UsageError(f"{printer.name} has another resolution than --dpi: give one or the other")
    if printer is None:
        return load_screen(name, dpi, notice), None
    return load_screen(name, printer.engine.resolution_dpi, notice, printer.engine.depth), printer
