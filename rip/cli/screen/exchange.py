"""`rip screen export` and `rip screen import`."""

from contextlib import suppress
from pathlib import Path
from typing import get_args

import click

from rip.cli.common import examples, notice, profile_option
from rip.cli.screen.options import chosen_design, dpi_option
from rip.core.errors import UsageError
from rip.core.inks import Ink
from rip.core.raster import Dpi
from rip.screenlab.exchange import Format, export_screen
from rip.screenlab.exchange.thresholds import MASK_NAMES


@click.command(
    "export",
    epilog=examples(
        "rip screen export clustered-stochastic -p laserjet --format ps -o screen.ps",
        "rip screen export am --dpi 2400 --ink C -o cyan.tif",
    ),
)
@click.argument("name", metavar="NAME|FILE")
@click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
@click.option(
    "--format",
    type=click.Choice(get_args(Format), case_sensitive=False),
    help="[default: from the file's suffix]",
)
@profile_option(False, "Export the design for this printer's resolution.")
@dpi_option("Export the design for this resolution. [default: the finest stored]")
@click.option(
    "--ink",
    type=click.Choice(MASK_NAMES, case_sensitive=False),
    metavar="C|M|Y|K|N",
    help="One ink's array alone. Spot inks are numbered from 5.",
)
@click.option("--bits", type=int, metavar="8|16", help="Of a threshold. [default: 16; 8 for c]")
def export_command(
    name: str,
    output: str,
    format: str | None,
    profile: str | None,
    dpi: Dpi | None,
    ink: Ink | None,
    bits: int | None,
) -> None:
    """Write a screen's thresholds for another RIP or for firmware.

    In images and arrays, low values take ink first. A screen for each ink becomes four channels
    of a PNG, four pages of a TIFF or four planes of an array, in the order C, M, Y, K. If its tiles
    differ in size, each ink gets a PNG or an array of its own.
    """
    _refuse_to_overwrite(output, name)
    screen, _ = chosen_design(name, profile, dpi)
    export_screen(screen, output, format, ink=ink, bits=bits, notify=notice)
    if screen.dpi and not (profile or dpi or Path(name).is_file()):
        across, down = screen.dpi
        notice(f"{name}: this is the design for {across:g}x{down:g} dpi; -p or --dpi picks another")


@click.command(
    "import",
    epilog=examples(
        "rip screen import thresholds.png -o mine.npz",
        "rip screen import c.tif m.tif y.tif k.tif --invert -o press.npz",
    ),
)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", required=True, metavar="FILE.npz", help="The screen to write.")
@click.option("--invert", is_flag=True, help="High values take ink first, as in PostScript.")
@dpi_option("The resolution that it was made for. [default: any]")
def import_command(files: tuple[str, ...], output: str, invert: bool, dpi: Dpi | None) -> None:
    """Make a screen of a threshold image: PNG, TIFF, PGM or .npy, of 8 or 16 bits.

    Low values, which look dark, take ink first. Give one grey file, one with four planes, or a
    file each for C, M, Y, K and any spot inks.
    """
    from rip.screenlab.importing import import_screen

    _refuse_to_overwrite(output, *files)
    name = Path(output).stem.partition("@")[0]
    import_screen(files, name, invert=invert, dpi=dpi, notify=notice).save(output)


def _refuse_to_overwrite(output: str, *inputs: str) -> None:
    with suppress(OSError):
        if any(Path(output).samefile(each) for each in inputs):
            raise UsageError(f"{output}: is being read; write to another file")
