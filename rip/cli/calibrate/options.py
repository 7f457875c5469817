"""Options that the calibration commands share."""

import math
from collections.abc import Callable
from typing import Any

import click


class NumberRange(click.FloatRange):
    """A number range that also refuses `nan`, which click's own accepts."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


measurements_argument = click.argument("measurements", nargs=-1, required=True)

reference_option = click.option(
    "-r",
    "--reference",
    "--chart",
    metavar="FILE",
    help="The chart's reference: it tells the patches' inks and how the chart was printed.",
)

screen_option = click.option(
    "--screen", metavar="NAME|FILE", help="The screen, if not the chart's or the profile's own."
)

tone_value_option = click.option(
    "--tone-value",
    "method",
    type=click.Choice(["status-e", "xyz"]),
    help="Take tone from Status E densities (the default, where the readings give them) or XYZ.",
)

target_option = click.option(
    "-t",
    "--target",
    metavar="NAME|FILE",
    help="linear, iso-12647-2-a to -e, lstar, gamma:G, grey-balance, g7, sctv, or a reference "
    "file. The default is the one that the profile's curves were made for.",
)


ink_option = click.option(
    "--ink", metavar="NAME", help="The ink of a single ramp, if the file does not name it."
)


def printed_option(help: str) -> Callable[[Any], Any]:
    return click.option("--calibrated/--uncorrected", default=None, help=help)
