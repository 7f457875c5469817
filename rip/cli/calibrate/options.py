"""Options that the calibration commands share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from rip.errors import UsageError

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
    help="linear, iso-12647-2-a to -e, lstar, gamma:G, grey-balance, or a reference file. "
    "The default is the one that the profile's curves were made for.",
)


def printed_option(help: str) -> Callable[[Any], Any]:
    return click.option("--calibrated/--uncorrected", default=None, help=help)


def refuse_to_overwrite(inputs: Iterable[str | Path | None], *outputs: str | Path | None) -> None:
    """Readings can take an hour to make again."""
    for file in filter(None, inputs):
        for output in filter(None, outputs):
            with suppress(OSError):
                if Path(output).samefile(file):
                    raise UsageError(f"{output}: is an input of this command; name another file")
