"""`rip calibrate fit`."""

from typing import Any

import click

from rip.calibration.export import to_csv
from rip.calibration.workflow import calibrate
from rip.cli.calibrate import options
from rip.cli.common import echo_json, echo_table, examples, json_option, notice, profile_option
from rip.core.errors import UsageError
from rip.core.inks import spot_inks


@click.command(
    "fit",
    epilog=examples("rip calibrate fit chart.ti3 -p indigo --target iso-12647-2-b -o mine.toml"),
)
@options.measurements_argument
@profile_option(help="The profile to start from.")
@options.target_option
@click.option("-o", "--output", metavar="NAME|FILE", help="The new profile.")
@click.option("--csv", metavar="FILE|-", help="Write the curves for other front ends, in percent.")
@click.option("--cal", metavar="FILE.cal", help="Write the curves as an ArgyllCMS calibration.")
@click.option(
    "--ink-limit",
    multiple=True,
    metavar="INK=PERCENT",
    help="Print that ink's solid as this tint, as in K=80. The default is found from the readings.",
)
@options.ink_option
@options.screen_option
@options.reference_option
@options.tone_value_option
@options.printed_option(
    "Whether the chart went through the profile's curves. Readings that do not say are taken as "
    "uncorrected."
)
@click.option(
    "--force",
    "overwrite",
    is_flag=True,
    help="Replace the output, even if it is the source profile.",
)
@json_option
def command(output: str | None, csv: str | None, as_json: bool, **choices: Any) -> None:
    """Fit tone curves to a chart's readings, and write a profile that has them.

    MEASUREMENTS are CGATS, .ti3, CxF3 or CSV files of spectra, Lab, XYZ or densities.
    """
    if not (output or csv or choices["cal"]):
        raise UsageError(
            "name the new profile with -o, or a file for the curves with --csv or --cal"
        )
    if csv == "-" and as_json:
        raise UsageError("--csv - and --json both want standard output; choose one")
    result = calibrate(output=output, csv=None if csv == "-" else csv, notify=notice, **choices)
    fit, screens, path = result.fit, result.screens, result.profile and result.profile.path
    if csv == "-":
        click.echo(to_csv(fit), nl=False)
        return
    if as_json:
        echo_json({"profile": path, "screens": screens, **fit.to_json()})
        return
    click.echo(
        f"{path or csv or choices['cal']}: curves for {fit.target.name}, by {fit.target.scale}"
    )
    heads = ["Ink", "Screen", "Patches", "Uncorrected 50 % prints", "50 % now becomes"]
    echo_table(
        [*heads, "Limit", "Residual: RMS", "largest"],
        (
            [
                ink,
                screens[ink],
                ramp.kept.sum(),
                f"{ramp.midtone_percent:.1f}",
                fit.midtone(ink),
                f"{fit.curves[ink][-1]:g}",
                *(f"{v:.2f}" for v in fit.residuals(ink).values()),
            ]
            for ink, ramp in fit.ramps.items()
        ),
    )
    if spot_inks(fit.curves):
        click.echo("Spot inks aim at linear SCTV.")
    if fit.grey_residual is not None:
        click.echo(f"Residual of the greys: mean ΔE*ab {fit.grey_residual:.2f}")
