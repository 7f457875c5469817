"""`rip view`."""

import gc
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from rip.cli.common import examples, notice, profile_option
from rip.cli.emulate import paper_option


@click.command(
    "view",
    epilog=examples(
        "rip view job.pcl",
        "rip view plates-am plates-fm",
        "rip view press --port 8000 --no-browser",
    ),
)
@click.argument("sources", metavar="STREAM|FOLDER...", nargs=-1, required=True)
@profile_option(False, "The profile whose print model to use. [default: each job's own]")
@paper_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1. [default: any free one]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(
    sources: tuple[str, ...], profile: str | None, paper: str | None, port: int, no_browser: bool
) -> None:
    """Inspect a job's plates and dots in the browser.

    STREAM is a file that `rip print` wrote, or - for standard input. FOLDER holds a set of plates,
    or jobs, which appear as they arrive. Ctrl-C ends the viewer.
    """
    from rip.emulator.paper import parse_paper
    from rip.profile import load_profile
    from rip.viewer.server import Viewer

    gc.set_threshold(2000)  # Unlike a job, a server runs for days.
    given = None if profile is None else load_profile(profile)
    paper_lab = None if paper is None else parse_paper(paper)
    with ExitStack() as held:
        paths = {name: Path(name) for name in sources if name != "-"}
        if "-" in sources:
            paths["standard input"] = _spooled_input(held)
        viewer = Viewer(paths, port, given, paper_lab)
        with suppress(KeyboardInterrupt):  # Ctrl-C and SIGTERM are the usual way to end it.
            click.echo(f"listening on {viewer.address}")
            if not no_browser:
                threading.Thread(target=_open_browser, args=[viewer.address], daemon=True).start()
            viewer.serve()


def _spooled_input(held: ExitStack) -> Path:
    """Stepping back to an earlier page reads the stream again, which a pipe does not allow."""
    import shutil
    import tempfile

    path = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="rip-view-")), "stdin")
    with path.open("wb") as file:
        shutil.copyfileobj(sys.stdin.buffer, file)
    return path


def _open_browser(address: str) -> None:
    import webbrowser

    if not webbrowser.open(address):
        notice("found no browser to start; open the address yourself")
