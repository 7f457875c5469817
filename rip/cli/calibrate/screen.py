"""`rip calibrate screen`."""

from typing import Any

import click

from rip.cli.calibrate import options
from rip.cli.common import (
    echo_json,
    echo_table,
    examples,
    json_option,
    notice,
    profile_option,
    progress,
)


@click.command(
    "screen",
    epilog=examples(
        "rip calibrate chart --kind screens -p laserjet -o chart.pcl",
        "rip calibrate screen scan.png --reference chart.ti2 -p laserjet -o mine.toml",
    ),
)
@click.argument("measurements", metavar="READINGS...", nargs=-1, required=True)
@profile_option(help="The profile that the chart was printed with.")
@click.option("-o", "--output", required=True, metavar="NAME|FILE", help="The new profile.")
@options.reference_option
@click.option("--input-profile", metavar="FILE.icc", help="For a scan: the scanner's ICC profile.")
@options.target_option
@click.option("--method", metavar="NAME", help="Try only this design method, such as am.")
@click.option(
    "--max-swing",
    type=options.NumberRange(0.01, 50),
    metavar="L*",
    help="The change in tone that you accept from 95 % to 105 % exposure. "
    "The default is that of the profile's own screen.",
)
@click.option("--report", metavar="FILE.html", help="The report, if not beside the new profile.")
@click.option("--force", "overwrite", is_flag=True, help="Replace the profile and its screen.")
@json_option
def command(as_json: bool, **choices: Any) -> None:
    """Fit the print model to a printer, and design the finest screen that it holds stably.

    READINGS are measurements or scans of `rip calibrate chart --kind screens`. The new profile has
    the screen, its tone curves and the fitted model. The screen's file and a report go beside it.
    """
    from rip.screenfit import report
    from rip.screenfit.workflow import calibrate_screen

    with progress() as show:
        result = calibrate_screen(notify=notice, show=show, **choices)
    fit, search = result.fit, result.search
    files = {"profile": result.profile.path, "screen": result.screen_file, "report": result.report}
    if as_json:
        echo_json(files | report.to_json(fit, search))
        return
    for table in (
        report.parameter_table(fit),
        report.residual_table(fit),
        report.trial_table(search),
    ):
        echo_table(*table)
        click.echo()
    click.echo(report.conclusion(search))
    click.echo("\n".join(f"{name.capitalize()}: {file}" for name, file in files.items() if file))
