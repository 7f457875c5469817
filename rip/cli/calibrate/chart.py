"""`rip calibrate chart`."""

from pathlib import Path
from typing import Any

import click

from rip.calibration import screens_chart
from rip.calibration.chart import Instrument, make_chart
from rip.calibration.draw import print_chart
from rip.calibration.patches import Kind
from rip.calibration.references import references_for
from rip.calibration.spots import spots_to_chart
from rip.calibration.workflow import refuse_to_overwrite
from rip.cli.common import examples, notice, profile_option
from rip.core.job import Job, Monitor
from rip.profile import load_profile


@click.command(
    "chart",
    epilog=examples(
        "rip calibrate chart -p laserjet-color -o chart.pcl",
        "rip calibrate chart -p indigo --kind full --instrument i1pro -o plates",
        "rip calibrate chart -p mine.toml --calibrated -o check.pcl",
    ),
)
@profile_option()
@click.option("-o", "--output", required=True, metavar="DEST", help="As for `rip print`.")
@click.option(
    "--kind",
    "--type",
    type=click.Choice(["short", "ramps", "full", "screens"]),
    default="ramps",
    show_default=True,
    help="21 steps of each ink, for a densitometer; ramps and greys, for curves; "
    "overprints too, for an ICC profile; or several screens, for `rip calibrate screen`.",
)
@click.option(
    "--instrument",
    type=click.Choice(["i1pro"], case_sensitive=False),
    help="Lay the patches out in strips, for Argyll's chartread with this instrument.",
)
@click.option(
    "--calibrated",
    "--verify",
    is_flag=True,
    help="Print through the profile's curves, to verify them.",
)
@click.option(
    "--spot",
    "spots",
    multiple=True,
    metavar="NAME",
    help="Add a ramp of this spot ink. The default is each that the profile prints.",
)
@click.option("--screen", metavar="NAME|FILE", help="The screen, if not the profile's own.")
@click.option("--format", metavar="NAME", help="The device format, if not the profile's own.")
@click.option("--media", metavar="NAME|WxH", help="The sheet, if not the profile's default.")
@click.option(
    "--patch-size",
    "patch_mm",
    type=float,
    metavar="MM",
    help="From one patch to the next. The default is 10, and 11 in strips.",
)
@click.option(
    "-r",
    "--reference",
    "references",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Where to write the reference: Argyll's dialect for .ti1 and .ti2, else CGATS.17. "
    "The default is NAME.ti2 and NAME-reference.txt beside DEST. A short chart also gets "
    "NAME.csv, to fill in.",
)
@click.option("--proof", metavar="FILE.png", help="Also write what the print would look like.")
def command(
    profile: str,
    output: str,
    kind: Kind,
    calibrated: bool,
    patch_mm: float | None,
    instrument: Instrument | None,
    spots: tuple[str, ...],
    references: tuple[Path, ...],
    **options: Any,
) -> None:
    """Print a test chart, and write the reference file that lists its patches.

    The chart is screened, but has no colour conversion and, unless --calibrated, no curves.
    """
    loaded, job = load_profile(profile), Job(title="Calibration chart", **options)
    if kind == "screens":
        job = screens_chart.job_for(job, loaded.engine.depth, calibrated)
    spots = () if kind == "screens" else spots_to_chart(loaded, spots)
    chart = make_chart(loaded, job, kind, calibrated, patch_mm, notice, instrument, spots)
    files = list(references) or references_for(output, chart)
    refuse_to_overwrite([loaded.path], *files, job.proof, None if output == "-" else output)
    print_chart(chart, loaded, output, files, job, Monitor(notice=notice))
    pages = f"{chart.page_count} page{'s' * (chart.page_count > 1)}"
    summary = f"Chart {chart.code}: {len(chart.inks)} patches on {pages}, {chart.printing.state}."
    click.echo(f"{summary}\nReference: {', '.join(map(str, files))}", err=output == "-")
