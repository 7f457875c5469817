"""`rip screen analyze`."""

from dataclasses import asdict

import click

from rip.cli.common import echo_json, echo_table, examples, json_option, profile_option
from rip.cli.screen.options import chosen_design, dpi_option, ink_type
from rip.core.errors import UsageError, one_line
from rip.core.files import write_whole
from rip.core.inks import Ink
from rip.core.raster import Dpi


def _parse_levels(_context: click.Context, _option: click.Parameter, text: str) -> list[float]:
    try:
        return [float(word.strip().removesuffix("%")) for word in text.split(",")] if text else []
    except ValueError:
        raise click.BadParameter(f"'{text}' is not a list such as 10,25,50.") from None


@click.command(
    "analyze",
    epilog=examples(
        "rip screen analyze blue-noise-four-mask --html report.html",
        "rip screen analyze amfm -p laserjet-pwm --printed --json",
        "rip screen analyze clustered-color -p laserjet-color --pages",
    ),
)
@click.argument("name", metavar="NAME|FILE")
@profile_option(False, "Judge it on this printer's engine.")
@dpi_option("Judge the design for this resolution. [default: the finest stored]")
@click.option("--ink", type=ink_type, default="K", metavar="C|M|Y|K", help="[default: K]")
@click.option(
    "--levels", metavar="10,25,50", default="", callback=_parse_levels, help="Tones, in percent."
)
@click.option("--printed", is_flag=True, help="Also as the profile's model prints it.")
@click.option("--pages", is_flag=True, help="Also print and measure small type, stripes, outlines.")
@click.option("--raw", is_flag=True, help="No tone curves in overprinted tints and --printed.")
@click.option("--html", "-o", metavar="FILE", help="Write a report with pictures.")
@json_option
def command(
    name: str,
    profile: str | None,
    dpi: Dpi | None,
    ink: Ink,
    levels: list[float],
    printed: bool,
    pages: bool,
    raw: bool,
    html: str | None,
    as_json: bool,
) -> None:
    """Measure a screen's tone, grain, spectrum, clusters, colour noise and mottle."""
    from rip.screenlab.analyze import LEVELS_PERCENT, Study
    from rip.screenlab.figures import tabulate

    if html and html.lower().endswith(".npz"):
        raise UsageError(f"{html}: that is the name of a screen, and the report is HTML")
    screen, printer = chosen_design(name, profile, dpi)
    study = Study(screen, printer, dpi=dpi, ink=ink, as_printed=printed, raw=raw, pages=pages)
    analysis = study.analyze(levels or LEVELS_PERCENT)
    if html:
        from rip.screenlab.html import html_report

        write_whole(html, html_report(study, analysis))
    if as_json:
        echo_json(asdict(analysis))
        return
    for label, value in analysis.summary().items():
        click.echo(f"{label + ':':12}{one_line(value)}")
    for title, rows in analysis.sections().items():
        click.echo(f"\n{title}")
        echo_table(*tabulate(rows)[:2])
