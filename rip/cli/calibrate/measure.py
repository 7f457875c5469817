"""`rip calibrate measure`."""

import click

from rip.calibration.measure import chart_for, measure
from rip.calibration.references import references_beside
from rip.calibration.workflow import refuse_to_overwrite
from rip.cli.calibrate.options import NumberRange, reference_option
from rip.cli.common import examples, notice, profile_option
from rip.core.files import write_whole
from rip.profile import load_profile


@click.command(
    "measure",
    epilog=examples(
        "rip calibrate measure scan.png --reference chart.ti2 -o chart.ti3",
        "rip calibrate measure chart.pcl -p laserjet --noise 0.2 -o chart.ti3",
    ),
)
@click.argument("sources", metavar="SCAN...|JOB", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="FILE", help="The readings, as CGATS.")
@reference_option
@profile_option(required=False, help="For a device job: the profile whose model prints it.")
@click.option(
    "--noise",
    type=NumberRange(0, 10),
    default=0.0,
    metavar="L*",
    help="For a device job: the standard deviation of a reading. An instrument has about 0.2.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="For the noise.")
@click.option("--input-profile", metavar="FILE.icc", help="The scanner's ICC profile.")
def command(
    sources: tuple[str, ...],
    output: str,
    reference: str | None,
    profile: str | None,
    noise: float,
    seed: int,
    input_profile: str | None,
) -> None:
    """Measure a chart from a scan or a simulated print, without an instrument.

    Give flatbed scans of all its pages, or the pictures of `rip emulate`, or the chart's device
    job, which the profile's print model then prints.
    """
    loaded = load_profile(profile) if profile else None
    if output != "-":
        used = [*sources, reference, *references_beside(sources[0]), input_profile]
        refuse_to_overwrite([*used, loaded.path if loaded else None], output)
    chart = chart_for(sources[0], reference)
    readings, origin = measure(sources, chart, loaded, noise, seed, input_profile, notice)
    text = readings.to_ti3({"DESCRIPTOR": f"Chart {chart.code}", "INSTRUMENTATION": origin})
    if output == "-":
        click.echo(text, nl=False)
    else:
        write_whole(output, text)
        click.echo(f"{output}: {len(readings.ids)} patches, read from {origin}")
