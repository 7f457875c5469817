"""Reads the file in which Ghostscript's `psdcmyk` device leaves a page's inks, a plane for each.

No Ghostscript device can send spot colours down a pipe. This one writes raw planes, in which 255
is paper, and names the spot colours in its header.
"""

import os
import shutil
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from rip.core.errors import InputError, OutputError
from rip.core.input_file import InputFile, scratch_errors
from rip.core.raster import Array, Page, Space, SpotPlane
from rip.core.rows import rows_in_a_piece
from rip.native import Kernel
from rip.pages.ghostscript import Ghostscript
from rip.pages.photoshop import extra_channels

MAX_SPOT_COLOURS = 60
"""Ghostscript has 64 planes, and converts any further colour without a word."""

_HEADER = struct.Struct(">4sH6xHIIHHI")
_CMYK_MODE = 4
_PAPER = 255
_PAGE_DONE = "rip-page-done"
_NEARLY_FULL_BYTES = 1 << 20

_interleave = Kernel("rip.pages.separations_kernel:interleave")


class SeparatingGhostscript(Ghostscript):
    """Draws each page into a file, and says on standard output when the file is finished."""

    DEVICE = "psdcmyk"

    def _output(self, folder: str) -> list[str]:
        self._folder, self._pages = Path(folder), 0
        return [f"-sOutputFile={folder.replace('%', '%%')}{os.sep}%d.psd"]

    def end_page(self) -> None:
        """Follows the commands that draw a page."""
        self.send(f"(\\n{_PAGE_DONE}) = flush")

    def next_page(self, name: str, is_used: Callable[[str], bool]) -> Page:
        self._pages += 1
        path = self._folder / f"{self._pages}.psd"
        self._child.progress = partial(_blocks_in, path)
        try:
            while (line := self._child.read_line(name)).strip() != _PAGE_DONE.encode():
                self._child.hear(line)
        except InputError:
            if shutil.disk_usage(self._folder).free < _NEARLY_FULL_BYTES:
                raise _no_room(name) from None
            raise
        with scratch_errors(name):
            return read_separations(path, name, is_used)

    def wait_for_exit(self, name: str) -> None:
        while line := self._child.read_line(name, may_end=True):
            self._child.hear(line)


def _blocks_in(path: Path) -> int:
    with suppress(OSError):
        return int(getattr(status := path.stat(), "st_blocks", status.st_size))
    return 0


def read_separations(path: Path, name: str, is_used: Callable[[str], bool]) -> Page:
    """The page in a finished file, which disappears when the page is no longer needed.

    A spot colour that the page defines but never paints with gets no plane.
    """
    file = InputFile(name, path.open("rb", buffering=0))
    _check_whole(file, path, _HEADER.size + 4)
    magic, _, planes, height, width, bits, mode, palette = _HEADER.unpack(
        file.read(0, _HEADER.size)
    )
    if (magic, bits, mode, palette) != (b"8BPS", 8, _CMYK_MODE, 0) or planes < 4:
        raise InputError(f"{name}: Ghostscript sent a page of the wrong kind")
    resources_bytes = int.from_bytes(file.read(_HEADER.size, 4))
    start = _HEADER.size + 4 + resources_bytes + 4 + 2  # No layers, and no compression.
    _check_whole(file, path, start + planes * height * width)
    channels = extra_channels(file.read(_HEADER.size + 4, resources_bytes))[: planes - 4]
    if len(channels) < planes - 4:
        raise InputError(f"{name}: Ghostscript did not name every spot colour")
    with suppress(OSError):  # Windows keeps an open file until its folder is removed.
        path.unlink()

    def stored(plane: int, top: int, bottom: int, rows: Array | None = None) -> Array:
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

    def is_inked(plane: int) -> bool:
        step = rows_in_a_piece(4 * width)
        pieces = (stored(plane, top, min(top + step, height)) for top in range(0, height, step))
        return any(piece.min() < _PAPER for piece in pieces)

    page = Page(name, width, height, Space.CMYK, read_process, sequential=False)
    spots = (
        SpotPlane(
            channel.name,
            replace(page, space=Space.BLACK, read=partial(read_spot, plane)),
            channel.cmyk,
            channel.lab,
        )
        for plane, channel in enumerate(channels, 4)
        if channel.name and is_used(channel.name) and is_inked(plane)
    )
    return replace(page, spots=tuple(spots))


def _check_whole(file: InputFile, path: Path, size: int) -> None:
    """Ghostscript ignores a failed write. It seeks, so that leaves a short file or a hole in one.

    A hole would read as solid ink. Some file systems make holes of real zeros, so a hole counts
    only if the disk lacks room to fill it.
    """
    missing = size - getattr(os.fstat(file.file.fileno()), "st_blocks", size) * 512
    if file.size < size or missing > shutil.disk_usage(path.parent).free:
        raise _no_room(file.name)


def _no_room(name: str) -> OutputError:
    return OutputError(
        f"{name}: there is no room for its separations in a temporary file; "
        "set TMPDIR to a folder with room"
    )
