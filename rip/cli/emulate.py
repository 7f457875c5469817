"""`rip emulate`: what the paper would look like, from a stream or as a virtual printer."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from rip.cli.common import echo_json, examples, json_option, notice, profile_option, progress
from rip.core.errors import UsageError, one_line

if TYPE_CHECKING:
    from rip.emulator.spool import JobReport
    from rip.emulator.view import View


def _act(flag: str, name: str, metavar: str, help: str, least: float = 0) -> Callable[[Any], Any]:
    """An option that sets a field of the virtual printer's `Behaviour`."""
    kind = click.FloatRange(least)
    return click.option(flag, name, type=kind, metavar=metavar, help=f"With --listen: {help}")


paper_option = click.option(
    "--paper",
    metavar="COLOUR",
    help="The stock's colour: a name such as black or kraft, '#rrggbb', or L,a,b.",
)


@click.command(
    "emulate",
    epilog=examples(
        "rip emulate job.pcl -o proofs",
        "rip emulate job.pcl -o dots --crop 40,60,8,8",
        "rip emulate --listen 127.0.0.1:9100 -o jobs --paper-out 5",
    ),
)
@click.argument("stream", required=False)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the proofs.")
@profile_option(False, "The profile whose print model to use. [default: the stream's own]")
@click.option("--dpi", type=float, help="The proof's resolution. [default: 150; a crop is larger]")
@click.option(
    "--crop",
    metavar="X,Y,W,H",
    help="Magnify this part, in mm from the top left corner; end with px for device pixels.",
)
@paper_option
@click.option("--white-paper", is_flag=True, help="Show the paper as white, not in its own tint.")
@click.option("-j", "--jobs", type=click.IntRange(1), metavar="N", help="Threads. [default: all]")
@click.option(
    "--listen",
    metavar="HOST:PORT|pty",
    help="Accept jobs on this port (loopback if no host is given) or on a pseudo-terminal.",
)
@_act("--slow", "bytes_per_s", "BYTES", "accept only this many bytes a second.", least=1)
@_act("--paper-out", "paper_out_s", "SECONDS", "report paper out for this time in each job.")
@_act("--jam", "jam_s", "SECONDS", "report a jam for this time in each job.")
@_act("--xoff", "xoff_s", "SECONDS", "pause each job for this time; by XOFF on a terminal.")
@_act(
    "--disconnect-after",
    "disconnect_after_bytes",
    "BYTES",
    "disconnect each sender after this many bytes.",
)
@_act(
    "--idle-timeout",
    "idle_timeout_s",
    "SECONDS",
    "disconnect an idle sender. [default: 60]",
    least=0.1,
)
@json_option
def command(
    stream: str | None,
    output: str,
    profile: str | None,
    dpi: float | None,
    crop: str | None,
    paper: str | None,
    white_paper: bool,
    jobs: int | None,
    listen: str | None,
    as_json: bool,
    **acts: float | None,
) -> None:
    """Make soft proofs of a printer's stream, or run a virtual printer.

    STREAM is a file that `rip print` wrote, a folder of plates, or `-`. Each page becomes
    DIR/page-0001.png and so on. With --listen, each job gets a folder of its own in DIR.
    """
    from rip.emulator.emulate import emulate
    from rip.emulator.paper import parse_paper
    from rip.emulator.view import Crop, View

    paper_lab = None if paper is None else parse_paper(paper)
    view = View(dpi, None if crop is None else Crop.parse(crop), white_paper, paper_lab)
    asked = {name: value for name, value in acts.items() if value is not None}
    if any(map(math.isnan, asked.values())):
        raise UsageError("nan is not a number of bytes or seconds")
    if listen is not None and stream is None:
        _serve(listen, output, profile, view, jobs, asked, as_json)
        return
    if listen is not None or stream is None:
        raise UsageError("give either a STREAM or --listen HOST:PORT")
    if asked:
        raise UsageError("only a virtual printer can be slow or faulty: add --listen")
    with progress() as show:
        files = emulate(
            stream,
            output,
            profile,
            view=view,
            jobs=jobs,
            notify=notice,
            page_done=lambda pages: show(f"{pages} drawn"),
        )
    if as_json:
        echo_json({"pages": len(files), "files": files})
    else:
        click.echo("\n".join(one_line(str(file)) for file in files))


def _serve(
    listen: str,
    output: str,
    profile: str | None,
    view: "View",
    jobs: int | None,
    acts: dict[str, float],
    as_json: bool,
) -> None:
    from rip.emulator.printer import Behaviour, VirtualPrinter

    def say(line: str, record: dict[str, Any]) -> None:
        with suppress(BrokenPipeError):  # Whoever read the address may have stopped listening.
            click.echo(json.dumps(record, default=str) if as_json else one_line(line))

    def job_done(job: "JobReport") -> None:
        pages = f"{job.pages} page{'s' * (job.pages != 1)} in {job.folder}"
        say(f"job {job.number}: {f'failed: {job.error}' if job.error else pages}", asdict(job))

    printer = VirtualPrinter(
        listen,
        output,
        profile,
        view=view,
        jobs=jobs,
        behaviour=Behaviour(**acts),
        notify=notice,
        job_done=job_done,
    )
    with suppress(KeyboardInterrupt):  # Ctrl-C and SIGTERM are how a printer is switched off.
        printer.serve(lambda address: say(f"listening on {address}", {"address": address}))
