"""`python -m rip.demo DIR`."""

from pathlib import Path

import click

from rip.cli.common import examples, notice, profile_option
from rip.demo import demonstrate, shipped_profiles
from rip.errors import RipError, one_line
from rip.job import Monitor
from rip.profile import load_profile


@click.command(epilog=examples("python -m rip.demo demo", "python -m rip.demo demo -p indigo"))
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@profile_option(False, "Only this profile. [default: each shipped one]")
def command(folder: Path, profile: str | None) -> None:
    """Print a test page through each shipped profile into DIR, with proofs and magnified dots."""
    try:
        for each in [load_profile(profile)] if profile else shipped_profiles():
            for path, caption in demonstrate(each, folder / each.name, Monitor(notice=notice)):
                click.echo(one_line(f"{path!s:<{len(str(folder)) + 33}}  {caption}"))
    except RipError as error:
        raise click.ClickException(one_line(str(error))) from error


if __name__ == "__main__":
    command(prog_name="python -m rip.demo")
