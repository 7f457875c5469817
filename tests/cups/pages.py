"""Numbered test pages, and what a printer's stream shows of them."""

import io
import subprocess

import numpy as np

from rip.devices.decode import decode_stream
from tests.codecs.cups_raster.peers import raster
from tests.support import peer

PROFILE = """
format = 1
description = "A \\"small\\" printer\\n*cupsFilter2: none"
[engine]
inks = "{inks}"
resolution_dpi = [100, 100]
media = ["a6", "a5", "110x150mm"]
margins_mm = {{ top = 3, right = 4, bottom = 5, left = 6 }}
duplex = true
trays = ["auto", "by-pass-tray"]
[device]
format = "{format}"
[screen]
default = "blue-noise"
"""
A6_PX = (583, 413)


def write_profile(path, inks="K", format="pwg"):
    path.write_text(PROFILE.format(inks=inks, format=format))
    return path


def numbered_raster(count, **header):
    """A6 pages, each with a black bar an inch from the top left that is 20 rows for each page."""
    pages = np.zeros((count, *A6_PX, 1), np.uint8)
    for number, page in enumerate(pages, 1):
        page[100 : 100 + 20 * number, 100:200] = 255
    return raster(*pages, space=3, dpi=100, **header)


def numbered_pdf(path, count, height_pt=419.53):
    """The same pages."""
    bars = (f"72 {height_pt - 72} 72 {-14.4 * n} rectfill showpage" for n in range(1, count + 1))
    program = f"<</PageSize[297.64 {height_pt}]>>setpagedevice {' '.join(bars)}"
    subprocess.run([peer("gs"), "-q", "-sDEVICE=pdfwrite", f"-o{path}", "-c", program], check=True)
    return path


def numbers(stream):
    """Each side's number, or 0 for a blank. A bar out of its place is an error."""
    found = []
    for page in decode_stream(io.BytesIO(stream), "job"):
        rows, columns = np.nonzero(page.whole()[-1])
        found.append(round(len(set(rows)) / 20))
        assert not len(rows) or np.allclose((rows.min(), columns.min()), 100, atol=1.5)
    return found
