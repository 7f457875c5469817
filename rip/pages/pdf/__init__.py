"""Reads PDF, each page through the faster renderer that draws it right."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing

from rip.core.errors import InputError
from rip.core.input_file import InputFile, check_page_count, damaged, page_name
from rip.core.raster import MAX_PAGES, PT_PER_INCH, Page, Space, check_page_size
from rip.core.rows import RowReader
from rip.pages import ghostscript
from rip.pages.child import SharedFile
from rip.pages.pdf.by_ghostscript import GhostscriptRenderer
from rip.pages.pdf.by_pdfium import PdfiumRenderer, rewrite
from rip.pages.pdf.content import Uses
from rip.pages.pdf.drawing import Drawing, PdfRenderer, light_space, needs_inks
from rip.pages.pdf.file import File, check_ending
from rip.pages.pdf.geometry import Leaf, frame_of, leaves
from rip.pages.pdf.preflight import Preflight, PreflightReport
from rip.pages.pdf.syntax import Malformed
from rip.pages.request import Request


def read_pages(source: InputFile, request: Request) -> Iterator[Page]:
    check_ending(source)
    with ExitStack() as stack:
        document, file, pages = _open(source, request, stack)
        dispatcher = _Dispatcher(document, file, pages, request, stack)
        selected = (pair for pair in enumerate(pages, 1) if pair[0] in request.pages)
        submitted = itertools.starmap(dispatcher.submit, selected)
        ahead = deque(itertools.islice(submitted, 1))
        while ahead:
            ahead.extend(itertools.islice(submitted, 1))  # The renderer need never wait for us.
            renderer, drawing = ahead.popleft()
            yield Page(
                drawing.name,
                *drawing.size_px,
                drawing.space,
                RowReader(renderer.begin(drawing)),
                drawing.dpi,
                size_pt=drawing.size_pt,
                trim_pt=drawing.trim_pt,
                separated=drawing.space is Space.CMYK,
            )
            renderer.finish(drawing)
        dispatcher.conclude()


def _open(
    source: InputFile, request: Request, stack: ExitStack
) -> tuple[SharedFile, File, list[Leaf]]:
    """An encrypted or untidy file is copied first, so that we and both renderers see the same."""
    document = stack.enter_context(closing(SharedFile(source.name, source)))
    fault = ""
    try:
        file = File(source)
        if "Encrypt" not in file.trailer:
            return document, file, _leaves(file)
    except Malformed as error:
        fault = str(error)
    copy = stack.enter_context(closing(SharedFile(source.name)))
    rewrite(document, copy, request)
    try:
        file = File(copy.source)
        pages = _leaves(file)
    except Malformed as error:
        raise damaged(source.name, str(error)) from error
    if fault:
        request.notify(f"{source.name}: the file needed repair ({fault}); check the print")
    return copy, file, pages


def _leaves(file: File) -> list[Leaf]:
    pages = list(itertools.islice(leaves(file), MAX_PAGES + 1))
    check_page_count(file.source.name, len(pages))
    if not pages:
        raise InputError(f"{file.source.name}: the file holds no page")
    return pages


class _Dispatcher:
    """Looks at each page and gives it to a renderer. No other page affects the choice."""

    def __init__(
        self,
        document: SharedFile,
        file: File,
        pages: list[Leaf],
        request: Request,
        stack: ExitStack,
    ) -> None:
        self._name, self._file, self._request = file.source.name, file, request
        self._count = len(pages)
        self._preflight = Preflight(file)
        self._pdfium = stack.enter_context(closing(PdfiumRenderer(document, request)))
        self._ghostscript = None
        if request.renderer != "pdfium" and ghostscript.program():
            renderer = GhostscriptRenderer(document, file, pages, request)
            self._ghostscript = stack.enter_context(closing(renderer))
        elif request.renderer == "ghostscript":
            raise InputError(f"{self._name}: {ghostscript.INSTALL}, or choose another renderer")
        elif request.renderer == "auto":
            request.notify(
                f"{self._name}: Ghostscript is not installed, so the built-in renderer draws it, "
                "in RGB and without overprint"
            )
        self._told: set[tuple[str, str]] = set()

    def submit(self, number: int, leaf: Leaf) -> tuple[PdfRenderer, Drawing]:
        name = page_name(self._name, number, self._count)
        try:
            return self._submit(name, number, leaf)
        except Malformed as error:
            raise damaged(name, str(error)) from error

    def conclude(self) -> None:
        if self._ghostscript:
            self._ghostscript.conclude()

    def _submit(self, name: str, number: int, leaf: Leaf) -> tuple[PdfRenderer, Drawing]:
        entries = leaf.entries(self._file)
        frame = frame_of(self._file, entries)
        preflight = self._preflight.preflight(entries)
        rendering = self._request.plan(name, frame.size_pt, Uses.BITMAP in preflight.uses)
        size_pt = frame.size_pt[::-1] if rendering.turned else frame.size_pt
        width_px, height_px = (
            max(1, round(side_pt * dpi / PT_PER_INCH))
            for side_pt, dpi in zip(size_pt, rendering.dpi, strict=True)
        )
        check_page_size(name, width_px, height_px)
        self._report(name, preflight)
        renderer, space = self._choose(name, preflight.uses)
        to_raster = frame.to_raster(rendering)
        drawing = Drawing(
            name,
            number,
            frame,
            preflight,
            space,
            size_pt,
            (width_px, height_px),
            rendering.dpi,
            to_raster,
            frame.trim_pt(rendering.turned),
        )
        renderer.submit(drawing)
        return renderer, drawing

    def _news(self, topic: str, things: Iterable[str] = ("",)) -> list[str]:
        """Those that no earlier page of the file has given notice of."""
        new = {(topic, thing) for thing in things} - self._told
        self._told |= new
        return sorted(thing for _, thing in new)

    def _report(self, name: str, preflight: PreflightReport) -> None:
        notify = self._request.notify
        if spots := self._news("spot", preflight.spots):
            notify(ghostscript.spot_notice(name, spots))
        if fonts := self._news("font", preflight.missing_fonts):
            notify(f"{name}: fonts not embedded, and perhaps substituted: {', '.join(fonts)}")
        if Uses.BROKEN_PROFILE in preflight.uses and self._news("profile"):
            notify(f"{name}: an ICC profile is damaged or for another colour space, and is ignored")

    def _choose(self, name: str, uses: Uses) -> tuple[PdfRenderer, Space]:
        request = self._request
        inks, space = needs_inks(uses, request.color), light_space(uses, request.color)
        if self._ghostscript and (inks or Uses.INTRICATE in uses or request.renderer != "auto"):
            return self._ghostscript, Space.CMYK if inks else space
        if Uses.INKS in uses and self._news("inks"):
            request.notify(f"{name}: PDFium converts its CMYK to RGB; Ghostscript would keep it")
        return self._pdfium, space
