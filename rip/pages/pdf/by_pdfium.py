"""Draws PDF pages with PDFium: bands of one page side by side, in processes of their own."""

from __future__ import annotations

import marshal
import sys
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rip.core.errors import InputError, RipError
from rip.core.input_file import scratch_errors
from rip.core.raster import PT_PER_INCH, Array
from rip.core.rows import empty_rows
from rip.pages.child import Child, SharedFile
from rip.pages.pdf.page_files import PageAddress, PageFiles
from rip.pages.pdf.uses import Uses
from rip.pages.request import Request

if TYPE_CHECKING:  # It would import pikepdf, which is to load while PDFium starts.
    from rip.pages.pdf.drawing import Drawing

_BAND_BYTES = 4 << 20
_BANDS_AHEAD = 4  # For each process.
_MAX_PROCESSES = 8
# PDFium keeps all that it has parsed, so the file is opened afresh after this much of it.
_KEPT_BYTES = 16 << 20
_KEPT_BYTES_A_PAGE = 64 << 10


def _start(files: list[SharedFile], request: Request) -> Child:
    package = find_spec("pypdfium2_raw")
    folder = Path(package.origin).parent if package and package.origin else None
    library = folder and next(folder.glob("*pdfium.*"), None)
    if not library:
        raise RipError("the built-in PDF renderer is missing: pip install pypdfium2")
    script = Path(__file__).with_name("pdfium_worker.py")
    command = [sys.executable, "-I", "-S", str(script), str(library)]
    return Child(
        "PDFium",
        command,
        files,
        request.cancel,
        lambda lines: "".join(lines[-1:]),
    )


class _Worker:
    """One process, and the ring of bands in the memory that it shares with us."""

    def __init__(self, files: PageFiles, request: Request, stack: ExitStack) -> None:
        name = files.name
        self.memory = stack.enter_context(closing(SharedFile(name, in_memory=True)))
        with scratch_errors(name):
            self.memory.source.file.truncate(_BAND_BYTES * _BANDS_AHEAD)
        self._child = stack.enter_context(closing(_start([*files.all, self.memory], request)))
        self._open_path = ""
        self._drawing: Drawing | None = None
        self._kept_bytes = 0
        self._orders = self._answers = self._bands = 0
        self._order("share", self.memory.path)

    @property
    def used(self) -> bool:
        return self._bands > 0

    def draw(self, drawing: Drawing, address: PageAddress, top: int, bottom: int) -> _Band:
        if drawing is not self._drawing:
            if address.is_copy or address.path != self._open_path or self._kept_bytes > _KEPT_BYTES:
                self._order("open", address.path)
                self._open_path, self._kept_bytes = address.path, 0
            self._drawing = drawing
            self._kept_bytes += drawing.preflight.stored_bytes + _KEPT_BYTES_A_PAGE
            scale = min(drawing.dpi) * drawing.frame.unit_pt / PT_PER_INCH
            uses = drawing.preflight.uses
            inks, smooth = Uses.INKS in uses, Uses.SMOOTH_IMAGE in uses
            self._order("load", address.number - 1, drawing.frame.size, float(scale), inks, smooth)
        offset = self._bands % _BANDS_AHEAD * _BAND_BYTES
        self._bands += 1
        shape = bottom - top, drawing.size_px[0], drawing.space.channels
        to_band = drawing.to_raster._replace(f=drawing.to_raster.f - top)
        self._order("draw", offset, shape, tuple(map(float, to_band)))
        return _Band(drawing, self, self._orders, offset, bottom - top)

    def wait_for(self, band: _Band) -> None:
        name = band.drawing.name
        while self._answers < band.order:
            if (answer := self._child.read_line(name).decode(errors="replace").strip()) != "ok":
                raise InputError(f"{name}: PDFium cannot draw it: {answer}")
            self._answers += 1

    def _order(self, *words: Any) -> None:
        self._child.send(marshal.dumps(words).hex())
        self._orders += 1


@dataclass
class _Band:
    """The rows of a band that have not been read yet."""

    drawing: Drawing
    worker: _Worker
    order: int
    offset: int
    rows: int


class PdfiumRenderer:
    """Bands go to the processes in turn. Their height does not depend on how many there are."""

    def __init__(self, files: PageFiles, request: Request) -> None:
        self._files = files
        self._request = request
        self._count = max(1, min(request.threads, _MAX_PROCESSES))
        self._stack = ExitStack()
        self._workers: deque[_Worker] = deque()
        self._wanted: deque[tuple[Drawing, PageAddress, int, int]] = deque()
        self._ordered: deque[_Band] = deque()

    def start_early(self) -> None:
        """Start the first process before any page asks for it."""
        self._workers.append(_Worker(self._files, self._request, self._stack))

    def submit(self, drawing: Drawing, address: PageAddress) -> None:
        width_px, height_px = drawing.size_px
        step = _BAND_BYTES // (width_px * drawing.space.channels)
        if not step:
            raise InputError(f"{drawing.name}: {width_px} pixels is too wide for PDFium")
        tops = range(0, height_px, step)
        self._wanted += [(drawing, address, top, min(top + step, height_px)) for top in tops]
        self._order_ahead()

    def begin(self, drawing: Drawing) -> Callable[[int], Array]:
        def next_rows(count: int) -> Array:
            rows = empty_rows(count, drawing.size_px[0], drawing.space.channels)
            done = 0
            while done < count:
                band = self._ordered[0]
                band.worker.wait_for(band)
                part = rows[done : done + band.rows]
                band.worker.memory.source.read_into(band.offset, part)
                done += len(part)
                band.offset += part.nbytes
                band.rows -= len(part)
                if not band.rows:
                    self._ordered.popleft()
                    self._order_ahead()
            return rows

        return next_rows

    def finish(self, drawing: Drawing) -> None:
        while self._wanted and self._wanted[0][0] is drawing:
            self._wanted.popleft()
        while self._ordered and self._ordered[0].drawing is drawing:
            band = self._ordered.popleft()
            band.worker.wait_for(band)
        self._order_ahead()

    def close(self) -> None:
        self._stack.close()

    def _order_ahead(self) -> None:
        while self._wanted and len(self._ordered) < self._count * _BANDS_AHEAD:
            if len(self._workers) < self._count and all(each.used for each in self._workers):
                self._workers.append(_Worker(self._files, self._request, self._stack))
            else:
                self._workers.rotate(-1)
            self._ordered.append(self._workers[-1].draw(*self._wanted.popleft()))
