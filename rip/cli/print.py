"""`rip print`."""

import signal
import threading
from typing import Any, get_args

import click

from rip.cli.common import echo_json, examples, json_option, notice, profile_option, progress
from rip.core.errors import UsageError
from rip.core.job import (
    Compression,
    DotShape,
    Duplex,
    Enlargement,
    Intent,
    Job,
    Monitor,
    OutputIntent,
    PageBox,
    RendererName,
    SpotHandling,
    Switch,
)


def _choice(options: Any) -> click.Choice[str]:
    return click.Choice(get_args(options), case_sensitive=False)


def _angles(_context: object, _option: object, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.replace("°", "").split(",")))
    except ValueError:
        raise click.BadParameter(f"'{text}' is not like 22.5 or 15,75,0,45.") from None


@click.command(
    "print",
    epilog=examples(
        "rip print document.pdf -p laserjet -o job.pcl",
        "rip print document.pdf -o ipp://printer",
        "rip print photo.jpg -p laserjet-color -o socket://printer --copies 2",
        "rip print page.tif -p indigo -o hotfolder:press --marks --proof proof.png",
    ),
)
@click.argument(
    "inputs", nargs=-1, required=True, metavar="INPUT...", type=click.Path(readable=False)
)
@profile_option(
    required=False, help="The printer's profile; see `rip profile list`. ipp:// needs none."
)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="DEST",
    type=click.Path(readable=False),
    help="A file, a folder, -, hotfolder:DIR, socket://, serial:, ipp:// or ipps://.",
)
@click.option("--screen", metavar="NAME|FILE", help="Use this screen instead of the profile's.")
@click.option("--ruling", "--lpi", "ruling_lpi", type=float, metavar="N", help="Of an am screen.")
@click.option(
    "--angle",
    "--angles",
    "angle_deg",
    metavar="DEG",
    callback=_angles,
    help="Of an am screen: one for all inks, or four for C,M,Y,K.",
)
@click.option("--shape", type=_choice(DotShape), help="The dot shape of an am screen.")
@click.option("--edges", type=_choice(Switch), help="Finer dots in tinted type and on hard edges.")
@click.option("--enlarge", type=_choice(Enlargement), help="How a coarse picture is enlarged.")
@click.option("--format", metavar="NAME", help="The device format; tiff works with every profile.")
@click.option("--raw", is_flag=True, help="Screen the samples unchanged, one to a device pixel.")
@click.option("--pages", metavar="1-3,7", help="The pages to print from each input.")
@click.option("--copies", type=int, default=1, metavar="N", help="The number of copies.")
@click.option("--collate/--no-collate", default=True, help="Print copies as complete sets.")
@click.option("--duplex", type=_choice(Duplex), help="Print both sides, bound on this edge.")
@click.option("--media", metavar="NAME|WxHmm", help="The sheet; by default the page's own size.")
@click.option("--tray", metavar="NAME", help="One of the profile's trays.")
@click.option(
    "--scale", default="auto", metavar="auto|fit|fill|N%", help="auto prints at actual size."
)
@click.option("--mirror", is_flag=True, help="Flip the sheet from left to right.")
@click.option("--negative", is_flag=True, help="Invert every plate, as for negative film.")
@click.option("--marks", is_flag=True, help="Add crop and register marks and a control strip.")
@click.option("--spots", type=_choice(SpotHandling), help="Give spot colours their own plates.")
@click.option(
    "--spot",
    multiple=True,
    metavar="NAME=FATE",
    help="One spot colour's fate: keep, convert, drop, or the name of another ink.",
)
@click.option("--underbase/--no-underbase", default=None, help="Add a white plate under the art.")
@click.option("--choke", metavar="1pt", help="How far the underbase is held back from its edges.")
@click.option("--trap", metavar="0.25pt|off", help="The trap width, in pt, mm or px.")
@click.option("--box", type=_choice(PageBox), help="The PDF box that is the page; crop by default.")
@click.option("--repeat", metavar="fill|3x4", help="Step and repeat the page, across and down.")
@click.option("--gap", metavar="4mm", help="Between repeated trim boxes; by default two bleeds.")
@click.option("--mono", is_flag=True, help="Print with black ink only on a colour engine.")
@click.option("--input-profile", metavar="FILE.icc", help="The colour space of untagged pages.")
@click.option("--device-link", metavar="FILE.icc", help="Convert CMYK pages through this link.")
@click.option("--output-intent", type=_choice(OutputIntent), help="For a PDF/X output intent.")
@click.option("--intent", type=_choice(Intent), help="The ICC rendering intent.")
@click.option(
    "--black-point-compensation/--no-black-point-compensation",
    "--bpc/--no-bpc",
    "black_point_compensation",
    default=None,
    help="Map the source's black to the device's.",
)
@click.option("--password", envvar="RIP_PASSWORD", show_envvar=True, help="The password of a PDF.")
@click.option("--renderer", type=_choice(RendererName), default="auto", help="The PDF renderer.")
@click.option("--render-dpi", type=float, metavar="N", help="The resolution of text and vectors.")
@click.option("--compression", type=_choice(Compression), help="For TIFF plates; g4 is Group 4.")
@click.option("--proof", metavar="FILE.png", help="Also write a soft proof of each page.")
@click.option("--paper", metavar="COLOUR", help="The stock's colour in the proof, such as kraft.")
@click.option("--title", help="The job's name; by default the first input's.")
@click.option("--jobs", type=int, metavar="N", help="The number of threads; by default one a core.")
@click.option(
    "--farm", metavar="ADDRESS", help="Screen the pages on this Dask scheduler's workers."
)
@json_option
def command(
    inputs: tuple[str, ...], profile: str | None, output: str, as_json: bool, **options: Any
) -> None:
    """Screen pages and send them to a printer, a file or a folder.

    INPUT is a PDF, PostScript, image or CUPS raster file, or - for standard input.
    """
    from rip.pipeline import print_job

    if as_json and output == "-":
        raise UsageError("--json and -o - both need standard output")
    job, cancel = Job(**options, ink_usage=as_json), threading.Event()
    _cancel_on_signals(cancel)
    with progress() as show:
        sent = 0

        def page_sent(count: int) -> None:
            nonlocal sent
            sent = count
            show(f"page {count}")

        monitor = Monitor(
            notice=notice,
            page_sent=page_sent,
            page_progress=lambda share: show(f"page {sent + 1}: {share:.0%}"),
            printer_status=lambda status: notice(f"printer: {status.text}"),
            cancel=cancel,
        )
        summary = print_job(inputs, profile, output, job, monitor)
    if as_json:
        echo_json({"destination": output, "pages": summary.pages, "ink_usage": summary.ink_usage})


def _cancel_on_signals(cancel: threading.Event) -> None:
    """The first signal lets the job close its stream; if that hangs, it is interrupted."""

    def handle(_number: int, _frame: object) -> None:
        if cancel.is_set():
            raise KeyboardInterrupt
        threading.Thread(target=cancel.set).start()  # This thread may hold the event's lock.
        if hasattr(signal, "setitimer"):
            signal.signal(signal.SIGALRM, handle)
            signal.setitimer(signal.ITIMER_REAL, 2, 1)

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), handle)
