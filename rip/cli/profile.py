"""`rip profile`: list, show, copy and check printers' profiles."""

from dataclasses import asdict
from enum import Enum
from typing import Any

import click

from rip.cli.common import echo_json, echo_table, examples, json_option, notice, profile_option
from rip.core.errors import ProfileError, UsageError, one_line
from rip.core.files import read_text
from rip.core.job import Job, Monitor
from rip.profile import Profile, load_profile, profile_files


@click.group("profile", epilog=examples("rip profile new office --from laserjet"))
def command() -> None:
    """List, show, copy and check printers' profiles."""


@command.command("list", epilog=examples("rip profile list --json"))
@json_option
def list_(as_json: bool) -> None:
    """List the installed profiles: the shipped ones, yours, and those of plug-ins."""
    summaries = []
    for path in profile_files().values():
        try:
            summaries.append(_summary(load_profile(path)))
        except ProfileError as error:
            notice(str(error))
    if as_json:
        echo_json(summaries)
        return
    rows = (
        [
            each["name"],
            f"{each['inks']}, {_resolution(each['resolution_dpi'])} dpi, {each['depth']}",
            *(each[key] for key in ("format", "screen", "description")),
        ]
        for each in summaries
    )
    echo_table(["Name", "Engine", "Format", "Screen", "Description"], rows)


@command.command(epilog=examples("rip profile show laserjet", "rip profile show mine.toml --json"))
@click.argument("name", metavar="NAME|FILE", required=False)
@profile_option(required=False, help="The same as the argument.")
@json_option
def show(name: str | None, profile: str | None, as_json: bool) -> None:
    """Show a profile's file, or with --json every key's value, defaults included."""
    loaded = load_profile(_one_of(name, profile, "the profile"))
    if as_json:
        echo_json({"name": loaded.name, **asdict(loaded, dict_factory=_plain)})
    else:
        click.echo(f"# {one_line(str(loaded.path))}\n{read_text(loaded.path).rstrip()}")


@command.command(
    epilog=examples(
        "rip profile new office --from ipp://printer", "rip profile new press.toml --from indigo"
    )
)
@click.argument("name", metavar="NAME|FILE", required=False)
@click.option(
    "-p",
    "--from",
    "--profile",
    "source",
    metavar="NAME|FILE|URI",
    help="The profile to copy, or the ipp:// address of a printer to ask.",
)
@click.option("-o", "--output", metavar="NAME|FILE", help="The same as the argument.")
@click.option("--description", help="The text that `rip profile list` shows.")
@click.option("--force", is_flag=True, help="Replace an existing profile.")
def new(
    name: str | None, source: str | None, output: str | None, description: str | None, force: bool
) -> None:
    """Copy a profile with its comments, or make one from an IPP printer's attributes.

    A NAME is saved in your configuration folder, where -p finds it. A FILE is saved at that path.
    """
    from rip.profile.edit import Draft, place_for
    from rip.transports import is_ipp

    if name and output and not source:  # As `cp` would be called.
        source, name = name, None
    if not source:
        raise UsageError("name the profile to copy with --from; `rip profile list` shows them")
    path = place_for(_one_of(name, output, "the new profile"))
    if is_ipp(source):
        from rip.profile.driverless import draft_for
        from rip.transports.ipp.transport import IppTransport

        draft = draft_for(IppTransport(source, _monitor()).capabilities, path, notice)
    else:
        draft = Draft(load_profile(source), path)
    if description is not None:
        draft.set(("description",), description)
    draft.save(force)
    click.echo(draft.path)


@command.command(epilog=examples("rip profile check mine.toml"))
@click.argument("name", metavar="NAME|FILE", required=False)
@profile_option(required=False, help="The same as the argument.")
@json_option
def check(name: str | None, profile: str | None, as_json: bool) -> None:
    """Check a profile's keys, and try its screens, ICC profiles and format on its engine."""
    from rip.calibration.check import check_profile

    loaded = load_profile(_one_of(name, profile, "the profile"))
    screens = check_profile(loaded, notice)
    if as_json:
        echo_json({**_summary(loaded), "ok": True, "screens_tried": screens})
    else:
        click.echo(f"{loaded.path}: ok, with {', '.join(screens)}")


@command.command(
    "test-page",
    epilog=examples(
        "rip profile test-page -o ipp://printer",
        "rip profile test-page -p laserjet -o socket://printer",
    ),
)
@profile_option(required=False, help="The printer's profile. An ipp:// printer needs none.")
@click.option("-o", "--output", required=True, metavar="DEST", help="As for `rip print`.")
@click.option("--media", metavar="NAME|WxHmm", help="The sheet; by default the profile's first.")
def test_page(profile: str | None, output: str, media: str | None) -> None:
    """Print one sheet that shows whether the printer keeps our dots or screens them again."""
    from rip.calibration.dot_test import print_dot_test
    from rip.pipeline.run import profile_and_printer

    monitor = _monitor()
    suited, _ = profile_and_printer(profile, output, Job(media=media), monitor)
    print_dot_test(suited, output, media, monitor)


def _monitor() -> Monitor:
    return Monitor(notice=notice, printer_status=lambda status: notice(f"printer: {status.text}"))


def _one_of(argument: str | None, option: str | None, what: str) -> str:
    if (argument is None) == (option is None):
        raise UsageError(f"name {what}{', but only once' if argument else ''}")
    return argument or option or ""


def _summary(profile: Profile) -> dict[str, Any]:
    return {
        "name": profile.name,
        "description": profile.description,
        "inks": profile.engine.inks,
        "resolution_dpi": profile.engine.resolution_dpi,
        "depth": profile.engine.depth.value,
        "format": profile.device.format,
        "screen": profile.screen.default,
        "path": profile.path,
    }


def _resolution(dpi: tuple[float, float]) -> str:
    return " × ".join(f"{each:g}" for each in dict.fromkeys(dpi))


def _plain(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: value.value if isinstance(value, Enum) else value for key, value in fields}
