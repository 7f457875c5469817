"""`rip cups`: print queues."""

from collections.abc import Callable
from typing import Any

import click

from rip.cli.common import examples, notice, profile_option
from rip.core.errors import RipError, one_line
from rip.core.files import write_whole
from rip.profile import load_profile

_queue_option = click.option("--queue", required=True, metavar="NAME", help="The queue's name.")
_dry_run_option = click.option("--dry-run", is_flag=True, help="List the steps; change nothing.")
_screens_option = click.option(
    "--screen",
    "screens",
    multiple=True,
    metavar="NAME",
    help="Offer only this screen, beside the profile's own; may be repeated.",
)


def _device_option(others: str) -> Callable[[Any], Any]:
    text = f"Where jobs go: socket://HOST, ipp://HOST/ipp/print, hotfolder:DIR, {others}."
    return click.option("--device", required=True, metavar="URI", help=text)


def _say(text: str) -> None:
    click.echo(one_line(text))


@click.group(
    "cups",
    epilog=examples("sudo rip cups install -p laserjet --queue office --device socket://printer"),
)
def command() -> None:
    """Print from any application, through CUPS or IPP."""


@command.command(epilog=examples("rip cups ppd -p laserjet -o laserjet.ppd"))
@profile_option()
@click.option("-o", "--output", default="-", metavar="FILE", help="The PPD, or - for stdout.")
@_screens_option
def ppd(profile: str, output: str, screens: tuple[str, ...]) -> None:
    """Write the PPD that describes a profile to CUPS."""
    from rip.cups.ppd import offered_screens, ppd_text

    loaded = load_profile(profile)
    text = ppd_text(loaded, offered_screens(loaded, screens))
    if output == "-":
        click.echo(text, nl=False)
    else:
        write_whole(output, text)


@command.command(
    epilog=examples(
        "sudo rip cups install -p laserjet --queue office --device socket://printer",
        "sudo rip cups install --queue office --device ipp://printer/ipp/print",
        "sudo rip cups install -p indigo --queue press --device hotfolder:/srv/press",
    )
)
@profile_option(required=False, help="The printer's profile. An ipp:// printer needs none.")
@_queue_option
@_device_option("or any that CUPS knows")
@_screens_option
@click.option("--python", metavar="PATH", help="Run the filter in this interpreter, which has rip.")
@click.option(
    "--user", metavar="NAME", help="The user that CUPS runs filters as, if not its usual."
)
@_dry_run_option
def install(profile: str | None, queue: str, device: str, dry_run: bool, **choices: Any) -> None:
    """Create a CUPS queue, and check that it can print.

    CUPS_SERVER and CUPS_SERVERBIN choose another CUPS than the system's.
    """
    from rip.cups.install import Installation
    from rip.cups.queue import Queue

    installation = Installation(
        load_profile(profile) if profile else None, Queue(queue), device, notify=notice, **choices
    )
    if not dry_run:
        installation.run(_say)
        _say(f"Ready. Print with: lp -d {queue} FILE")
        return
    for step in installation.steps():
        _say(f"would {step.text}")
    try:
        installation.check()
    except RipError as error:
        notice(f"the first step would fail: {error}")


@command.command(epilog=examples("sudo rip cups uninstall --queue office"))
@_queue_option
@_dry_run_option
def uninstall(queue: str, dry_run: bool) -> None:
    """Remove a queue and all that was installed for it. A hot folder stays."""
    from rip.cups.queue import Queue

    for step in Queue(queue).removal():
        _say(f"would {step.text}" if dry_run else step.text)
        if not dry_run:
            step.run()


@command.command(epilog=examples("rip cups serve -p laserjet --device socket://printer"))
@profile_option()
@_device_option("serial:PORT, or a path")
@click.option(
    "--listen",
    default="localhost:8631",
    show_default=True,
    metavar="HOST:PORT",
    help="Where to take jobs. The host * opens the printer to the whole network.",
)
@click.option("--port", type=click.IntRange(0, 65535), help="Another port on that host.")
@click.option("--name", help="The printer's name in print dialogs.")
@click.option("--screen", metavar="NAME|FILE", help="In place of the profile's screen.")
def serve(profile: str, device: str, listen: str, port: int | None, **choices: Any) -> None:
    """Run a driverless IPP Everywhere printer until Ctrl-C."""
    from contextlib import suppress

    from rip.cups.serve import serving

    if port is not None:
        listen = f"{listen.rpartition(':')[0] or listen}:{port}"
    with (
        suppress(KeyboardInterrupt),
        serving(load_profile(profile), device, listen, notify=_say, **choices) as server,
    ):
        _say(f"listening on {server.uri}")
        server.wait()
