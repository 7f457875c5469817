"""Draws PDF pages with Ghostscript, which keeps CMYK and overprints."""

import re
from collections.abc import Callable
from contextlib import closing
from functools import partial

from rip.core.errors import InputError
from rip.core.raster import Array, Page
from rip.core.rows import rows_in_a_piece
from rip.core.values import frozen
from rip.pages import ghostscript
from rip.pages.composition import Composition
from rip.pages.ghostscript import EXACT_FILLS, FULL_BLACK_GENERATION, Ghostscript, string
from rip.pages.pdf.drawing import Drawing
from rip.pages.pdf.objects import legible
from rip.pages.pdf.page_files import PageAddress, PageFiles
from rip.pages.pdf.uses import Uses
from rip.pages.request import Request
from rip.pages.separations import SeparatingGhostscript

# `rip-open` takes a file's name. `rip-draw` takes a matrix, a page number, and whether fills are
# exact. Our matrix replaces the interpreter's own placement, so that both renderers lay the page on
# the same pixels. The old PDF interpreter, which we use up to 9.56, looks for the page under /Page.
_PROCEDURES = f"""
userdict /QUIET false put
/rip-open {{ (r) file runpdfbegin process_trailer_attrs }} def
/rip-draw {{
  userdict exch /rip-exact exch put
  userdict /rip-pages currentpagedevice /PageCount get put
  exch userdict exch /rip-matrix exch put
  pdfgetpage dup /Page exch store pdfshowpage_init pdfshowpage_setpage
  initclip userdict /rip-matrix get setmatrix {FULL_BLACK_GENERATION}
  userdict /rip-exact get {{ {EXACT_FILLS} }} if
  pdfshowpage_finish
  currentpagedevice /PageCount get userdict /rip-pages get 1 add ne
  {{ (Error: it skipped the page) = flush 1 .quit }} if
}} def
"""
# With -dPDFSTOPONERROR, 10.00 drops the rest of a page after some errors and still reports success.
# So it is left to draw on as viewers do, and to list the errors when it closes the file. Set once
# the file is open, the switch only keeps its PostScript wrapper from hiding a failure.
_SHOW_FAILURES = "userdict /PDFSTOPONERROR true put"
_NEW_INTERPRETER = (10, 0)  # It is the default in 9.56, but is unfinished there.
_OLD_INTERPRETERS_ERROR = re.compile(r"\*{4} Error:? *(.*\w)")
_MAX_IDLE = 2
_PAGES_A_PROCESS = 200  # It grows a little with each.


@frozen
class _Setup:
    """What cannot change within one process."""

    size_px: tuple[int, int]
    dpi: tuple[float, float]
    batch: int
    composition: Composition
    simulates_overprint: bool
    separates: bool
    strict: bool


class ErrorLog:
    """The errors that Ghostscript says it has passed over."""

    def __init__(self) -> None:
        self.errors: dict[str, None] = {}
        self._among_errors = False

    def on_stderr(self, line: str) -> None:
        if found := _OLD_INTERPRETERS_ERROR.match(line):
            self._add(found[1])
        elif not line or line.startswith(("The following", "*")):
            self._among_errors = line.startswith("The following errors")
        elif self._among_errors or line == "recoverable image error":
            self._add(line)

    def _add(self, error: str) -> None:
        if len(self.errors) < 5:
            self.errors[error[:100]] = None


class PdfInterpreter:
    """One Ghostscript process, which draws pages from any of the files."""

    def __init__(self, setup: _Setup, files: PageFiles, request: Request) -> None:
        self._is_new = (ghostscript.version() or _NEW_INTERPRETER) >= _NEW_INTERPRETER
        arguments = [
            "-g{}x{}".format(*setup.size_px),
            "-r{:f}x{:f}".format(*setup.dpi),
            *("-dFIXEDMEDIA", "-dUseCropBox", "-dPrinted"),
            *([] if self._is_new else ["-dNEWPDF=false"]),
            *(["-dPDFSTOPONERROR"] if setup.strict else []),
            *(
                ["-dOverprint=/simulate"]
                if setup.simulates_overprint and not setup.separates
                else []
            ),
            *("-c", "(%stdin) (r) file cvx exec"),  # With "-" it would wait for a full buffer.
        ]
        self.log = ErrorLog()
        start = files.all, request, setup.composition, arguments, self.log.on_stderr
        self.process = (
            SeparatingGhostscript(*start, SeparatingGhostscript.DEVICE)
            if setup.separates
            else Ghostscript(*start)
        )
        self.process.send(_PROCEDURES)
        self._name, self._open_path = files.name, ""

    def draw(self, drawing: Drawing, address: PageAddress) -> None:
        if address.is_copy or address.path != self._open_path:
            closing = "runpdfend" if self._open_path else ""
            failures = _SHOW_FAILURES if self._is_new else ""
            self.process.send(f"{closing} {string(address.path)} rip-open {failures}")
            self._open_path = address.path
        matrix = " ".join(f"{n:.9f}" for n in drawing.frame.to_upright.then(drawing.to_raster))
        exact = str(drawing.mode.exact_fills).lower()
        self.process.send(f"[{matrix}] {address.number} {exact} rip-draw")
        if isinstance(self.process, SeparatingGhostscript):
            self.process.end_page()

    def quit(self) -> str:
        """Returns the errors in its pages."""
        with closing(self.process):
            self.process.send("runpdfend flush quit")
            self.process.wait_for_exit(self._name)
        return ", ".join(self.log.errors)


class GhostscriptRenderer:
    def __init__(self, files: PageFiles, request: Request) -> None:
        self._files, self._request = files, request
        self._interpreters: dict[_Setup, PdfInterpreter] = {}  # The one last used comes last.
        self._told: set[str] = set()
        self._waiting: dict[Drawing, PdfInterpreter] = {}
        self._left = 0  # Rows of the page at hand.

    def submit(self, drawing: Drawing, address: PageAddress) -> None:
        setup = self._setup(drawing)
        interpreter = self._interpreters.pop(setup, None)
        interpreter = interpreter or PdfInterpreter(setup, self._files, self._request)
        self._interpreters[setup] = self._waiting[drawing] = interpreter
        interpreter.draw(drawing, address)

    def begin(self, drawing: Drawing) -> Callable[[int], Array]:
        header = self._waiting[drawing].process.next_header(drawing.name)
        expected = *drawing.size_px, drawing.space
        if not header or (header.width_px, header.height_px, header.space) != expected:
            raise InputError(f"{drawing.name}: Ghostscript drew the page at another size")
        self._header, self._left = header, header.height_px
        return partial(self._next_rows, drawing)

    def separations(self, drawing: Drawing) -> Page:
        """In place of `begin`, for a page whose mode `separates`."""
        process, report = self._waiting[drawing].process, drawing.preflight
        assert isinstance(process, SeparatingGhostscript)

        def is_used(name: str) -> bool:
            """Registration colour also marks the plane of a spot that is only defined."""
            return legible(name) in report.spots or not name.isascii() or Uses.UNSEEN in report.uses

        page = process.next_page(drawing.name, is_used)
        if (page.width_px, page.height_px) != drawing.size_px:
            raise InputError(f"{drawing.name}: Ghostscript drew the page at another size")
        return page

    def _next_rows(self, drawing: Drawing, count: int) -> Array:
        self._left -= count
        return self._waiting[drawing].process.next_rows(drawing.name, self._header, count)

    def finish(self, drawing: Drawing) -> None:
        while self._left:
            self._next_rows(drawing, min(self._left, rows_in_a_piece(4 * drawing.size_px[0])))
        if isinstance(process := self._waiting.pop(drawing).process, SeparatingGhostscript):
            process.finish_page()
        idle = [key for key, one in self._interpreters.items() if one not in self._waiting.values()]
        for setup in idle[:-_MAX_IDLE]:
            self._retire(setup)

    def conclude(self) -> None:
        """Once every page is finished, report the errors in them."""
        for setup in list(self._interpreters):
            self._retire(setup)

    def _retire(self, setup: _Setup) -> None:
        name, errors = self._files.name, self._interpreters.pop(setup).quit()
        if errors and setup.strict:
            raise InputError(f"{name}: Ghostscript cannot draw it: {errors}")
        if errors and errors not in self._told:
            self._told.add(errors)
            self._request.notify(f"{name}: rendered with errors ({errors}); check the print")

    def close(self) -> None:
        while self._interpreters:
            self._interpreters.popitem()[1].process.close()

    def _setup(self, drawing: Drawing) -> _Setup:
        return _Setup(
            drawing.size_px,
            drawing.dpi,
            # Its list of spot colours must start afresh with each page.
            drawing.number // (1 if drawing.mode.separates else _PAGES_A_PROCESS),
            drawing.composition,
            drawing.mode.simulates_overprint,
            drawing.mode.separates,
            strict=Uses.ABSENT in drawing.preflight.uses,
        )
