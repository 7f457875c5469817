"""Reads the file in which Ghostscript's `psdcmyk` device leaves a page's inks, a plane for each.

No Ghostscript device can send spot colours down a pipe. This one writes raw planes, in which 255
is paper, and names the spot colours in its header.
"""

import os
import struct
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from rip.core.errors import InputError
from rip.core.raster import Array, Page, Space, SpotPlane
from rip.native import Kernel
from rip.pages.ghostscript import Ghostscript
from rip.pages.growing_file import GrowingFile
from rip.pages.photoshop import extra_channels

MAX_SPOT_COLOURS = 60
"""Ghostscript has 64 planes, and converts any further colour without a word."""

_HEADER = struct.Struct(">4sH6xHIIHHI")
_CMYK_MODE = 4
_PAPER = 255
_PAGE_DONE = "rip-page-done"

_interleave = Kernel("rip.pages.separations_kernel:interleave")


class SeparatingGhostscript(Ghostscript):
    """Draws each page into a file, and says on standard output when the file is finished."""

    DEVICE = "psdcmyk"
    _file: GrowingFile | None = None

    def _output(self, folder: str) -> list[str]:
        self._folder, self._pages = Path(folder), 0
        return [f"-sOutputFile={folder.replace('%', '%%')}{os.sep}%d.psd"]

    def end_page(self) -> None:
        """Follows the commands that draw a page."""
        self.send(f"(\\n{_PAGE_DONE}) = flush")

    def next_page(self, name: str, is_used: Callable[[str], bool]) -> Page:
        """The page as soon as its header is written. A read then waits for the rows it needs."""
        self._pages += 1
        path = self._folder / f"{self._pages}.psd"
        self._file = GrowingFile(path, name, partial(self._wait_for_page, name))
        self._child.progress = self._file.size
        return read_separations(self._file, is_used)

    def finish_page(self) -> None:
        """Raises if the page was not written whole."""
        file, self._file = self._file, None
        if file:
            file.finish()
        self._child.progress = int  # The file must not outlive its page.

    def _wait_for_page(self, name: str) -> None:
        while (line := self._child.read_line(name)).strip() != _PAGE_DONE.encode():
            self._child.hear(line)

    def wait_for_exit(self, name: str) -> None:
        while line := self._child.read_line(name, may_end=True):
            self._child.hear(line)


def read_separations(file: GrowingFile, is_used: Callable[[str], bool]) -> Page:
    """The page in a file, which disappears when the page is no longer needed."""
    name = file.name
    magic, _, planes, height, width, bits, mode, palette = _HEADER.unpack(
        file.read(0, _HEADER.size)
    )
    if (magic, bits, mode, palette) != (b"8BPS", 8, _CMYK_MODE, 0) or planes < 4:
        raise InputError(f"{name}: Ghostscript sent a page of the wrong kind")
    resources_bytes = int.from_bytes(file.read(_HEADER.size, 4))
    channels = extra_channels(file.read(_HEADER.size + 4, resources_bytes))[: planes - 4]
    if len(channels) < planes - 4:
        raise InputError(f"{name}: Ghostscript did not name every spot colour")
    start = _HEADER.size + 4 + resources_bytes + 4 + 2  # No layers, and no compression.
    file.expect(start + planes * height * width)

    def stored(plane: int, top: int, bottom: int, rows: Array | None = None) -> Array:
        # A row is written to each plane in turn, so the file's end shows how far all have come.
        file.wait_for(start + ((planes - 1) * height + min(bottom + 1, height)) * width)
        rows = np.empty((bottom - top, width, 1), np.uint8) if rows is None else rows
        file.read_into(start + (plane * height + top) * width, rows)
        return rows

    def read_spot(plane: int, top: int, bottom: int) -> Array:
        rows = stored(plane, top, bottom)
        return np.invert(rows, out=rows)

    def read_process(top: int, bottom: int) -> Array:
        inks = np.empty((4, (bottom - top) * width), np.uint8)
        for plane, rows in enumerate(inks):
            stored(plane, top, bottom, rows)
        pixels = np.empty(inks.shape[1], "<u4")
        _interleave(*inks, pixels)
        return pixels.view(np.uint8).reshape(-1, width, 4)

    page = Page(name, width, height, Space.CMYK, read_process, sequential=False)
    spots = (
        SpotPlane(
            channel.name,
            replace(page, space=Space.BLACK, read=partial(read_spot, plane)),
            channel.cmyk,
            channel.lab,
        )
        for plane, channel in enumerate(channels, 4)
        if channel.name and is_used(channel.name)
    )
    return replace(page, spots=tuple(spots))
