"""`rip decode`."""

from typing import get_args

import click

from rip.cli.common import echo_json, examples, json_option
from rip.core.job import Compression


@click.command("decode", epilog=examples("rip decode job.pcl -o plates"))
@click.argument("stream", type=click.Path(readable=False))
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the plates.")
@click.option(
    "--compression",
    type=click.Choice(get_args(Compression)),
    default="none",
    help="The plates' compression.",
)
@json_option
def command(stream: str, output: str, compression: Compression, as_json: bool) -> None:
    """Decode a printer's stream into TIFF separations.

    STREAM is PCL, ZjStream, rip's own PostScript or pulse raster, CUPS, PWG or Apple raster, a
    folder of plates, or - for standard input.
    """
    from rip.pipeline.separations import write_separations

    pages = write_separations(stream, output, compression)
    if as_json:
        echo_json({"destination": output, "pages": pages})
