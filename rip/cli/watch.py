"""`rip watch`."""

import json
import signal
import threading
from copy import copy
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rip.cli.common import examples, notice
from rip.cli.print import command as print_command
from rip.core.errors import UsageError, one_line
from rip.core.job import Job

if TYPE_CHECKING:
    from rip.watch.watcher import Report

_OWN_HELP = {
    "output": "A folder, -, hotfolder:DIR, socket://, serial:, ipp:// or ipps://.",
    "proof": "Also draw each job's proof, in a new subfolder beside this path.",
    "title": "The name of every job; by default its file's name.",
    "as_json": "Report each job as one line of JSON.",
}


def _options_of_print() -> list[click.Parameter]:
    options = [copy(each) for each in print_command.params if isinstance(each, click.Option)]
    for option in options:
        option.help = _OWN_HELP.get(str(option.name), option.help)
    return [*options]


@click.command(
    "watch",
    params=_options_of_print(),
    epilog=examples(
        "rip watch inbox -p laserjet -o socket://printer",
        "rip watch /srv/hot -p indigo -o hotfolder:/srv/press --marks --settle 10",
    ),
)
@click.argument("folder", type=click.Path(readable=False, path_type=Path))
@click.option(
    "--settle",
    type=float,
    metavar="SECONDS",
    help="How long every file must stay unchanged before it prints.",
)
def command(
    folder: Path,
    profile: str | None,
    output: str,
    settle: float | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Print every file that arrives in a folder.

    Each file prints once, when it is complete, and then moves to FOLDER/done or FOLDER/failed.
    A TOML file in a subfolder sets that subfolder's options.
    """
    from rip.watch.watcher import Watcher
    from rip.watch.worker import STOP_SIGNALS

    if as_json and output == "-":
        raise UsageError("--json and -o - both need standard output")
    if settle is not None and not 0 <= settle <= 86_400:
        raise UsageError(f"--settle must be from 0 to 86400 seconds, not {settle:g}")
    stop = threading.Event()
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: stop.set())
    Watcher(
        root=folder,
        profile=profile,
        destination=output,
        job=Job(**options),
        settle_s=settle,
        notify=notice,
        report=_echo_json if as_json else _echo_line,
        stop=stop,
    ).run(on_ready=lambda: _say(f"watching {folder}"))


def _say(text: str) -> None:
    click.echo(f"rip: {one_line(text)}", err=True)


def _echo_json(report: "Report") -> None:
    click.echo(json.dumps(asdict(report)))


def _echo_line(report: "Report") -> None:
    if report.error:
        _say(f"failed: {report.error}")
    else:
        pages = f"{report.pages} page{'' if report.pages == 1 else 's'}"
        _say(f"printed: {report.file}: {pages} to {report.destination} in {report.seconds:.2f} s")
