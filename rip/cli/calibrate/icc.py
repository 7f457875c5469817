"""`rip calibrate icc`."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from rip.calibration import icc
from rip.calibration.measurements import read_measurements
from rip.calibration.misreads import misread_colours
from rip.calibration.printing import Printing, printing_of, screen_names
from rip.calibration.readings import Measurements
from rip.calibration.workflow import refuse_to_overwrite
from rip.cli.calibrate import options
from rip.cli.common import examples, notice, profile_option, progress
from rip.core import paths
from rip.core.errors import ProfileError, UsageError, one_line
from rip.core.files import whole_file
from rip.profile import Profile, load_profile
from rip.profile.edit import Draft
from rip.profile.tables import Color


@click.command(
    "icc", epilog=examples("rip calibrate icc full.ti3 -p mine.toml -o mine.icc --attach")
)
@options.measurements_argument
@click.option("-o", "--output", required=True, type=Path, metavar="FILE.icc", help="The result.")
@profile_option(required=False, help="Gives the curves, the ink limit and the black generation.")
@click.option("--attach", is_flag=True, help="Name the result in that profile, in place.")
@click.option(
    "-q",
    "--quality",
    type=click.Choice(["low", "medium", "high"]),
    default="medium",
    show_default=True,
    help="Higher takes longer, and makes a larger file.",
)
@click.option(
    "--ink-limit",
    type=options.NumberRange(100, 400),
    metavar="PERCENT",
    help="In place of the profile's.",
)
@click.option(
    "--black",
    type=click.Choice(["light", "medium", "heavy"]),
    help="How much of a dark colour is black ink, in place of what suits the profile.",
)
@click.option(
    "--perceptual",
    is_flag=True,
    help="Add a table that squeezes sRGB into the gamut; it takes twice as long. "
    "A profile whose intent is perceptual always gets one.",
)
@click.option("--description", help="The name that programs show for it.")
@options.screen_option
@options.reference_option
@options.printed_option("Whether the chart went through the profile's curves, if it does not say.")
def command(
    measurements: tuple[str, ...],
    output: Path,
    profile: str | None,
    attach: bool,
    quality: icc.Quality,
    ink_limit: float | None,
    black: icc.Black | None,
    perceptual: bool,
    description: str | None,
    screen: str | None,
    reference: str | None,
    calibrated: bool | None,
) -> None:
    """Make an ICC output profile from a full chart's readings, with ArgyllCMS's colprof.

    With -p, it describes the engine under that profile's curves, also from an uncorrected chart.
    """
    loaded = load_profile(profile) if profile else None
    _check_profile(loaded, attach)
    refuse_to_overwrite([*measurements, reference, loaded.path if loaded else None], output)
    readings, curves = read_measurements(measurements, reference, notice), Printing()
    readings = _without_misreads(readings)
    if loaded:
        screens = screen_names(loaded, screen, readings.printing, notice)
        curves = printing_of(loaded, screens)
        if calibrated is not None:
            readings = replace(readings, printing=printing_of(loaded, screens, calibrated))
        if readings.printing is None and not curves.uncorrected:
            unknown = f"{readings.name}: it does not say whether the chart went through the curves"
            if attach:
                raise UsageError(f"{unknown}; give --reference, --calibrated or --uncorrected")
            notice(
                f"{unknown}; its inks are taken as they stand. If it did not, give --uncorrected"
            )
        readings = icc.under_curves(readings, curves)
    color = loaded.color if loaded else Color(neutrals="icc")
    limit = ink_limit or icc.ink_limit_for(color, curves)
    black = black or icc.black_for(color)
    perceptual |= color.intent == "perceptual"
    title = description or output.stem
    with progress() as show, whole_file(output) as file:
        content = icc.make_icc(readings, title, limit, black, quality, perceptual, show)
        errors = icc.residuals(content, readings)
        file.write(content)
    click.echo(f"{output}: {len(readings.ids)} patches, ink limit {limit:.0f} %, {black} black")
    click.echo(
        f"Residuals in ΔE00: mean {errors.mean():.2f}, "
        f"95th percentile {np.percentile(errors, 95):.2f}, "
        f"largest {errors.max():.2f} at patch {one_line(readings.ids[errors.argmax()])}"
    )
    if loaded and attach:
        draft = Draft(loaded, loaded.path)
        is_default = screens == screen_names(loaded, None)
        icc.attach_icc(draft, screens["K"], draft.reference_to(output), is_default)
        draft.save(overwrite=True)
        click.echo(f"{loaded.path}: now names it")


def _without_misreads(readings: Measurements) -> Measurements:
    readings = readings.of_process_inks()
    readings.lab("an ICC profile")
    icc.check_coverage(readings)
    misreads = misread_colours(readings)
    for note in misreads.notes:
        notice(f"{readings.name}: {note}; it is left out")
    return readings.only(~misreads.wrong)


def _check_profile(profile: Profile | None, attach: bool) -> None:
    if profile and profile.engine.inks != "CMYK":
        raise ProfileError(
            f"{profile.name}: an engine with one ink needs curves, and no ICC profile"
        )
    if attach and not profile:
        raise UsageError("--attach needs the profile to attach to: name it with -p")
    if attach and profile and profile.path.parent.samefile(paths.shipped()):
        raise UsageError(f"{profile.name} is shipped; attach to a copy, made by `rip profile new`")
