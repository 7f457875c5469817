"""The filter beside CUPS's own `rastertopclx`: their input, their PPDs and their command lines."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from rip.cups.ppd import ppd_text
from rip.profile import load_profile

PEER = Path("/usr/lib/cups/filter/rastertopclx")

_PJL_AND_PAPER_SIZE = 0x10001  # The features that rastertopclx reads from cupsModelNumber.


@dataclass(frozen=True)
class FilterCall:
    """A process that writes PCL to its standard output."""

    command: list[str]
    environment: dict[str, str]


def make_raster(pdf: Path, folder: Path, pages: int) -> Path:
    """A document's first page, that many times, as 8-bit K CUPS raster at 600 dpi on A4.

    Its header asks for no compression, with which the peer is at its fastest.
    """
    path = folder / f"black-{pages}.ras"
    device = ["-sDEVICE=cups", "-dcupsColorSpace=3", "-dcupsBitsPerColor=8", "-dcupsCompression=0"]
    page = ["-r600", "-sPAPERSIZE=a4", "-dFIXEDMEDIA", "-dLastPage=1"]
    subprocess.run(["gs", "-q", *device, *page, "-o", path, pdf], check=True, capture_output=True)
    without_sync_word = path.read_bytes()[4:]
    with path.open("ab") as file:
        file.writelines([without_sync_word] * (pages - 1))
    return path


def our_call(raster: Path, folder: Path) -> FilterCall:
    ppd = ppd_text(load_profile("laserjet"), [])
    return _call(Path(sys.executable).with_name("rip-filter"), raster, folder / "rip.ppd", ppd)


def peer_call(raster: Path, folder: Path) -> FilterCall:
    ppd = ppd_text(load_profile("laserjet"), []) + f"*cupsModelNumber: {_PJL_AND_PAPER_SIZE}\n"
    return _call(PEER, raster, folder / "rastertopclx.ppd", ppd)


def _call(program: Path, raster: Path, ppd: Path, text: str) -> FilterCall:
    ppd.write_text(text)
    command = [str(program), "1", "user", "benchmark", "1", "", str(raster)]
    return FilterCall(command, {**os.environ, "PPD": str(ppd)})
