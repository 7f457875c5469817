"""`rip calibrate fit`."""

from dataclasses import replace

import click

from rip.calibration.fit import fit_curves, save_fit
from rip.calibration.measurements import read_measurements
from rip.calibration.printing import printing_of, screen_names
from rip.calibration.targets import load_target, target_of
from rip.calibration.tone import Method
from rip.cli.calibrate import options
from rip.cli.common import echo_json, echo_table, examples, json_option, notice, profile_option
from rip.errors import UsageError
from rip.files import write_whole
from rip.profile import load_profile
from rip.profile.edit import place_for


@click.command(
    "fit",
    epilog=examples("rip calibrate fit chart.ti3 -p indigo --target iso-12647-2-b -o mine.toml"),
)
@options.measurements_argument
@profile_option(help="The profile to start from.")
@options.target_option
@click.option("-o", "--output", metavar="NAME|FILE", help="The new profile.")
@click.option("--csv", metavar="FILE", help="Write the curves for other front ends, in percent.")
@options.screen_option
@options.reference_option
@options.tone_value_option
@options.printed_option(
    "Whether the chart went through the profile's curves. Readings that do not say are taken as "
    "uncorrected."
)
@click.option("--force", is_flag=True, help="Replace the output, even if it is the source profile.")
@json_option
def command(
    measurements: tuple[str, ...],
    profile: str,
    target: str | None,
    output: str | None,
    csv: str | None,
    screen: str | None,
    reference: str | None,
    method: Method | None,
    calibrated: bool | None,
    force: bool,
    as_json: bool,
) -> None:
    """Fit tone curves to a chart's readings, and write a profile that has them.

    MEASUREMENTS are CGATS, .ti3 or CSV files of spectra, Lab, XYZ or densities.
    """
    if not (output or csv):
        raise UsageError("name the new profile with -o, or a file for the curves with --csv")
    loaded, path = load_profile(profile), place_for(output) if output else None
    options.refuse_to_overwrite([*measurements, reference, target], path, csv)
    options.refuse_to_overwrite([loaded.path, path], csv)
    readings = read_measurements(measurements, reference)
    screens = screen_names(loaded, screen, readings.printing, notice)
    if calibrated is not None:
        readings = replace(readings, printing=printing_of(loaded, screens, calibrated))
    aim = load_target(target or target_of(loaded, screens), readings, method)
    fit = fit_curves(readings, aim, loaded.engine.ink_names, notice)
    for outlier in fit.outliers:
        notice(f"{readings.name}: {outlier}; it is left out")
    if path:
        save_fit(fit, loaded, screens, path, force, notice)
    if csv:
        write_whole(csv, fit.to_csv())
    if as_json:
        echo_json({"profile": path, "screens": screens, **fit.to_json()})
        return
    click.echo(f"{path or csv}: curves for {aim.name}, by {aim.scale}")
    echo_table(
        ["Ink", "Screen", "Patches", "Uncorrected 50 % prints", "50 % now becomes"],
        (
            [ink, screens[ink], ramp.kept.sum(), f"{ramp.midtone_percent:.1f}", fit.midtone(ink)]
            for ink, ramp in fit.ramps.items()
        ),
    )
