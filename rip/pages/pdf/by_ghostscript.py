"""Draws PDF pages with Ghostscript, which keeps CMYK and overprints."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from rip.core.errors import InputError
from rip.core.raster import Array, Space
from rip.core.rows import rows_in_a_piece
from rip.core.values import frozen
from rip.pages.child import SharedFile
from rip.pages.ghostscript import FULL_BLACK_GENERATION, Ghostscript, string
from rip.pages.pdf.content import Uses
from rip.pages.pdf.drawing import Drawing
from rip.pages.pdf.file import File
from rip.pages.pdf.fixups import always_needs_fixups, write_with_fixups
from rip.pages.pdf.geometry import Leaf
from rip.pages.request import Request

# Takes a matrix and a page number. Our matrix stands in for the interpreter's own placement, so
# that both renderers lay the page on the same pixels.
_DRAW = f"""
/rip-draw {{
  currentpagedevice /PageCount get 3 1 roll
  exch userdict exch /rip-matrix exch put
  pdfgetpage pdfshowpage_init pdfshowpage_setpage
  initclip userdict /rip-matrix get setmatrix {FULL_BLACK_GENERATION}
  pdfshowpage_finish
  1 add currentpagedevice /PageCount get ne {{ (Error: it skipped the page) = flush 1 .quit }} if
}} def
"""
# Told to stop on errors, the PDF interpreter drops the rest of a page after some of them and still
# reports success. So it is left to draw on as viewers do, and to list them when it closes the file.
# Set once the file is open, the switch only keeps its PostScript wrapper from hiding a failure.
_OPEN = """
userdict /QUIET false put (r) file runpdfbegin userdict /PDFSTOPONERROR true put
process_trailer_attrs
"""
_CLOSE = "pdfclose flush quit"
_MAX_IDLE = 2
_PAGES_A_PROCESS = 200  # It grows a little with each.


@frozen
class _Setup:
    """What cannot change within one process."""

    size_px: tuple[int, int]
    dpi: tuple[float, float]
    batch: int
    space: Space
    managed: bool
    overprints: bool = False
    with_fixups: bool = False
    in_inks: bool = True  # If amended, whether pages blend in inks whatever space they name.
    strict: bool = False


class _Report:
    """The faults that Ghostscript says it has passed over."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._among_errors = False

    def on_stderr(self, line: str) -> None:
        if not line or line.startswith(("The following", "*")):
            self._among_errors = line.startswith("The following errors")
        elif self._among_errors or line == "recoverable image error":
            self.faults.append(line)


class GhostscriptRenderer:
    def __init__(
        self, document: SharedFile, file: File, pages: list[Leaf], request: Request
    ) -> None:
        self._document, self._file, self._pages = document, file, pages
        self._amended: dict[bool, SharedFile] = {}
        self._request = request
        self._interpreters: dict[_Setup, Ghostscript] = {}  # The one last used comes last.
        self._reports: dict[_Setup, _Report] = {}
        self._told: set[str] = set()
        self._waiting: dict[Drawing, Ghostscript] = {}
        self._left = 0  # Rows of the page at hand.

    def submit(self, drawing: Drawing) -> None:
        setup = self._setup(drawing)
        interpreter = self._interpreters.pop(setup, None) or self._start(setup)
        self._interpreters[setup] = self._waiting[drawing] = interpreter
        matrix = " ".join(f"{n:.9f}" for n in drawing.frame.to_upright.then(drawing.to_raster))
        interpreter.send(f"[{matrix}] {drawing.number} rip-draw")

    def begin(self, drawing: Drawing) -> Callable[[int], Array]:
        header = self._waiting[drawing].next_header(drawing.name)
        expected = *drawing.size_px, drawing.space
        if not header or (header.width_px, header.height_px, header.space) != expected:
            raise InputError(f"{drawing.name}: Ghostscript drew the page at another size")
        self._header, self._left = header, header.height_px
        return partial(self._next_rows, drawing)

    def _next_rows(self, drawing: Drawing, count: int) -> Array:
        self._left -= count
        return self._waiting[drawing].next_rows(drawing.name, self._header, count)

    def finish(self, drawing: Drawing) -> None:
        while self._left:
            self._next_rows(drawing, min(self._left, rows_in_a_piece(4 * drawing.size_px[0])))
        del self._waiting[drawing]
        idle = [key for key, one in self._interpreters.items() if one not in self._waiting.values()]
        for setup in idle[:-_MAX_IDLE]:
            self._retire(setup)

    def conclude(self) -> None:
        """Once every page is finished, tell of the faults in them."""
        for setup in list(self._interpreters):
            self._retire(setup)

    def _retire(self, setup: _Setup) -> None:
        name = self._file.source.name
        with closing(self._interpreters.pop(setup)) as interpreter:
            interpreter.send(_CLOSE)
            interpreter.next_header(name, may_end=True)
        faults = ", ".join(self._reports.pop(setup).faults)
        if faults and setup.strict:
            raise InputError(f"{name}: Ghostscript cannot draw it: {faults}")
        if faults and faults not in self._told:
            self._told.add(faults)
            self._request.notify(
                f"{name}: Ghostscript drew past faults ({faults}); check the print"
            )

    def close(self) -> None:
        while self._interpreters:
            self._interpreters.popitem()[1].close()
        for copy in self._amended.values():
            copy.close()

    def _setup(self, drawing: Drawing) -> _Setup:
        uses, color = drawing.preflight.uses, self._request.color
        converted = Uses.SRGB | Uses.MANAGED
        raster = drawing.size_px, drawing.dpi, drawing.number // _PAGES_A_PROCESS, drawing.space
        misread = bool(uses & (Uses.BROKEN_PROFILE | Uses.UNBOUNDED_LAB | Uses.LUMINOSITY_MASK))
        strict = Uses.ABSENT in uses
        if drawing.space is not Space.CMYK:
            managed = bool(uses & converted)
            return _Setup(*raster, managed, with_fixups=misread, strict=strict)
        converted |= Uses.RGB | Uses.TAGGED_INKS | Uses.LIGHT_GROUP | Uses.INTRICATE
        converted |= Uses.OVERPRINT  # Without colour management, Ghostscript forgets it.
        converted |= Uses.GREY if color.grey == "srgb" else Uses.NOTHING
        converted |= Uses.INKS if color.cmyk_profile else Uses.NOTHING
        # Black leaves an RGB group solid only if the page around it is RGB too.
        needs_light = Uses.BLENDING | Uses.PAGE_GROUP in uses and Uses.INKS not in uses
        return _Setup(
            *raster,
            managed=bool(uses & converted),
            overprints=Uses.OVERPRINT in uses,
            with_fixups=misread
            or (bool(uses & (Uses.TAGGED_INKS | Uses.LIGHT_GROUP)) and not needs_light),
            in_inks=not needs_light,
            strict=strict,
        )

    def _copy_with_fixups(self, in_inks: bool) -> SharedFile:
        if in_inks not in self._amended:
            self._amended[in_inks] = copy = SharedFile(self._file.source.name)
            write_with_fixups(self._file, self._pages, self._request.color, copy.source, in_inks)
        return self._amended[in_inks]

    def _start(self, setup: _Setup) -> Ghostscript:
        arguments = [
            "-g{}x{}".format(*setup.size_px),
            "-r{:f}x{:f}".format(*setup.dpi),
            *("-dFIXEDMEDIA", "-dUseCropBox", "-dPrinted"),
            *(["-dPDFSTOPONERROR"] if setup.strict else []),
            *(["-dOverprint=/simulate"] if setup.overprints else []),
            *("-c", "(%stdin) (r) file cvx exec"),  # With "-" it would wait for a full buffer.
        ]
        with_fixups = setup.with_fixups or always_needs_fixups(self._file)
        document = self._copy_with_fixups(setup.in_inks) if with_fixups else self._document
        self._reports[setup] = report = _Report()
        interpreter = Ghostscript(
            document, self._request, setup.space, setup.managed, arguments, report.on_stderr
        )
        interpreter.send(f"{_DRAW} {string(document.path)} {_OPEN}")
        return interpreter
