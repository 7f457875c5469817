"""`python -m rip.demo DIR`."""

from pathlib import Path

import click

from rip.core.errors import RipError, one_line
from rip.core.job import Monitor
from rip.demo import demonstrate, shipped_profiles
from rip.profile import load_profile


@click.command(epilog="Example: python -m rip.demo demo -p indigo")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("-p", "--profile", metavar="NAME|FILE", help="Only this profile.")
def command(folder: Path, profile: str | None) -> None:
    """Print a test page through each shipped profile into DIR, with proofs and magnified dots."""
    monitor = Monitor(notice=lambda text: click.echo(one_line(text), err=True))
    try:
        profiles = [load_profile(profile)] if profile else shipped_profiles()
        width = max(len(str(folder / each.name / "dots-picture.png")) for each in profiles)
        for each in profiles:
            for path, caption in demonstrate(each, folder / each.name, monitor):
                click.echo(one_line(f"{path!s:<{width}}  {caption}"))
    except RipError as error:
        raise click.ClickException(one_line(str(error))) from error


if __name__ == "__main__":
    command(prog_name="python -m rip.demo")
