"""`rip screen compare`."""

from pathlib import Path
from typing import Any

import click

from rip.cli.common import echo_json, examples, json_option, notice, profile_option, progress
from rip.core.errors import one_line


@click.command(
    "compare",
    epilog=examples(
        "rip screen compare photo.jpg -p laserjet-color -o screens.png",
        "rip screen compare page.tif -p indigo --screen am,fine.npz --printed -o two.png",
    ),
)
@click.argument("image")
@profile_option()
@click.option("-o", "--output", default="compare.png", metavar="FILE.png", show_default=True)
@click.option(
    "--screen",
    "--screens",
    "screens",
    multiple=True,
    metavar="NAME|FILE,...",
    help="May be repeated. [default: all that suit the engine]",
)
@click.option(
    "--crop",
    metavar="X,Y,W,H",
    help="In mm from the sheet's top left corner; end with px for device pixels. "
    "[default: the middle of the image]",
)
@click.option(
    "--printed", "as_printed", is_flag=True, help="Show the simulated print, not the digital dots."
)
@click.option("--page", type=click.IntRange(1), default=1, metavar="N", help="[default: 1]")
@click.option("--scale", default="auto", metavar="auto|fit|fill|N%", help="As in `rip print`.")
@click.option("--raw", is_flag=True, help="As in `rip print`.")
@click.option(
    "--zoom", type=click.IntRange(1), metavar="N", help="The magnification of a device pixel."
)
@click.option(
    "--columns", type=click.IntRange(1), metavar="N", help="The number of screens in a row."
)
@json_option
def command(
    image: str,
    profile: str,
    output: str,
    screens: tuple[str, ...],
    crop: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare screens on one crop of a page, as a labelled contact sheet."""
    from rip.emulator.view import Crop
    from rip.profile import load_profile
    from rip.screenlab.compare import Comparison, compare

    lists = ([text] if Path(text).is_file() else text.split(",") for text in screens)
    names = [name.strip() for each in lists for name in each if name.strip()]
    wanted = Comparison(screens=names, crop=None if crop is None else Crop.parse(crop), **options)
    with progress() as show:
        drawn = compare(image, load_profile(profile), output, wanted, notice, show)
    if as_json:
        echo_json({"file": output, "screens": drawn})
    else:
        click.echo(one_line(f"{output}: {', '.join(drawn)}"))
