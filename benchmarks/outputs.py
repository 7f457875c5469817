"""Checks that a program's output is whole and has ink in it."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvips
import tifffile

from rip.devices.decode import decode

_PAM = re.compile(rb"P7\s+WIDTH (\d+)\s+HEIGHT (\d+)\s+DEPTH (\d).*?ENDHDR\n", re.DOTALL)


def check(output: Path, kind: str, pages: int) -> None:
    coverages = list(_COVERAGES[kind](output))
    if len(coverages) != pages or not all(0.005 < each < 0.9 for each in coverages):
        raise SystemExit(f"{output}: expected {pages} inked pages, found coverages {coverages}")


def _stream(path: Path) -> Iterator[float]:
    for page in decode(path):
        dots = sum(int(np.bitwise_count(band.planes).sum()) for band in page.bands)
        yield dots / (page.sheet.width_px * page.sheet.height_px * len(page.sheet.inks))


def _pam(path: Path) -> Iterator[float]:
    with path.open("rb") as file:
        while head := file.read(200):
            header = _PAM.match(head)
            if not header:
                raise SystemExit(f"{path}: not a PAM file")
            size = int(header[1]) * int(header[2]) * int(header[3])
            file.seek(header.end() - len(head), 1)
            samples = np.fromfile(file, np.uint8, size)
            yield np.count_nonzero(samples) / size if len(samples) == size else 0


def _tiff_pages(path: Path) -> Iterator[float]:
    with tifffile.TiffFile(path) as file:
        for page in file.pages:
            yield float((page.asarray() != 0).mean())


def _plates(folder: Path) -> Iterator[float]:
    """One page, a file for each ink."""
    plates = [pyvips.Image.new_from_file(str(p), access="sequential") for p in folder.glob("*.tif")]
    if len(plates) >= 4:
        yield float(np.mean([1 - plate.avg() / 255 for plate in plates]))


_COVERAGES = {"stream": _stream, "pam": _pam, "tiff": _tiff_pages, "plates": _plates}
